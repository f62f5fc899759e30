"""What made an output. It holds no date and no path, so the same work gives the same bytes."""

import functools
import hashlib
from pathlib import Path
from typing import Any

from .version import version

MadeBy = dict[str, Any]
"""Plain values by name. docs/experiments.md lists them. `flags` is a dictionary of its own."""

_PACKAGE = Path(__file__).resolve().parents[1]


def digest(*parts: bytes) -> str:
    """Return 16 hexadecimal digits that stand for some data."""
    return hashlib.sha256(b"".join(parts)).hexdigest()[:16]


def made_by(**facts: Any) -> MadeBy:
    """Return these facts, after the package's version and the digest of its code."""
    return {"version": version(), "code_digest": _code_digest(), **facts}


def flat(facts: MadeBy) -> dict[str, str]:
    """Return each fact and flag that has a value, as text."""
    flags = facts.get("flags")
    together = facts | (flags if isinstance(flags, dict) else {})
    together.pop("flags", None)
    return {name: _text(value) for name, value in together.items() if value is not None}


def in_a_line(facts: MadeBy) -> str:
    """Return them as in `distneursls_ros version=1.2.0 scenario=rooms seed=0`."""
    return " ".join(["distneursls_ros", *(f"{name}={text}" for name, text in flat(facts).items())])


def _text(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


@functools.cache
def _code_digest() -> str:
    """Clones between two releases have the same version, and this tells them apart."""
    files = sorted(_PACKAGE.glob("*/**/*.py"))
    return digest(*(path.read_bytes() for path in files if _PACKAGE / "msg" not in path.parents))
