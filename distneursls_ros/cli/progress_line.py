"""Showing how a mission goes, on the standard error."""

import sys
import time

from ..onboard.diagnosis import remaining_words
from ..onboard.orders.issuer import Progress

# In s. A terminal has one line that is rewritten, and a file gets a new one each time.
_ON_A_TERMINAL = 0.5
_IN_A_FILE = 5.0
_ERASE = "\r\x1b[K"


class ProgressLine:
    """As a context, it takes its line off the terminal again."""

    def __init__(self) -> None:
        self._is_terminal = sys.stderr.isatty()
        self._due = time.monotonic() + _ON_A_TERMINAL

    def __enter__(self) -> "ProgressLine":
        return self

    def __exit__(self, *_: object) -> None:
        if self._is_terminal:
            print(_ERASE, end="", file=sys.stderr, flush=True)

    def show(self, progress: Progress) -> None:
        """Write it, if it is time to."""
        if time.monotonic() < self._due:
            return
        self._due = time.monotonic() + (_ON_A_TERMINAL if self._is_terminal else _IN_A_FILE)
        left = remaining_words(progress.distance, progress.seconds, progress.waypoints)
        line = f"At ({progress.x:.2f}, {progress.y:.2f}). Left: {left}."
        print(
            _ERASE + line if self._is_terminal else line + "\n", end="", file=sys.stderr, flush=True
        )
