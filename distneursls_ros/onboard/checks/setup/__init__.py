"""Whether the robots can really stand where they are said to, before the first `go`.

A check is a function that takes a `Setup`, and returns a cause with its remedy, or None. To add
one, write it in the file of its subject or in a new one, and list it in checklist.py.
"""

from .checklist import setup_refusal, setup_warning
from .facts import Setup

__all__ = ["Setup", "setup_refusal", "setup_warning"]
