"""Hearing single keys in the terminal."""

import contextlib
import os
import select
import termios
import time
from typing import Any

_INPUT = 0
# Places in what `tcgetattr` returns.
_INPUT_FLAGS = 0
_LOCAL_FLAGS = 3
_CHARACTERS = 6


class Keyboard:
    """Takes keys from standard input while that is a terminal with us in its foreground."""

    def __init__(self, wanted: bool) -> None:
        self.is_open = wanted and os.isatty(_INPUT)
        self._saved: list[Any] | None = None

    def __enter__(self) -> "Keyboard":
        return self

    def __exit__(self, *_: object) -> None:
        if self._saved and _in_foreground():
            with contextlib.suppress(termios.error):
                termios.tcsetattr(_INPUT, termios.TCSANOW, self._saved)

    def wait(self, seconds: float) -> bool:
        """Wait this long for a key, and return whether one came."""
        if not (self.is_open and _in_foreground()):
            time.sleep(seconds)
            return False
        try:
            self._take_single_keys()
            if not select.select([_INPUT], [], [], seconds)[0]:
                return False
            self.is_open = bool(os.read(_INPUT, 1024))
        except (OSError, termios.error):  # The terminal has gone.
            self.is_open = False
        return self.is_open

    def _take_single_keys(self) -> None:
        """Make Ctrl-Z and Ctrl-S keys like any other.

        They would freeze this program and leave the robots driving.
        """
        if self._saved is not None:
            return
        self._saved = termios.tcgetattr(_INPUT)
        mode = termios.tcgetattr(_INPUT)
        mode[_INPUT_FLAGS] &= ~termios.IXON
        mode[_LOCAL_FLAGS] &= ~(termios.ICANON | termios.ECHO)
        mode[_CHARACTERS][termios.VMIN] = 1
        mode[_CHARACTERS][termios.VTIME] = 0
        mode[_CHARACTERS][termios.VSUSP] = 0
        termios.tcsetattr(_INPUT, termios.TCSAFLUSH, mode)


def _in_foreground() -> bool:
    """A job in the background would be suspended for touching its terminal."""
    try:
        return os.tcgetpgrp(_INPUT) == os.getpgrp()
    except OSError:  # It is not our controlling terminal, so nothing keeps us from it.
        return True
