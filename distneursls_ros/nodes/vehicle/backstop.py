"""Zero for a base whose node is stuck in a step."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator

# A node takes a turn every 0.05 s. After this long without one, in s, its base gets zero.
_PATIENCE = 0.5
_PERIOD = 0.05


class Backstop:
    """A thread, so it needs Python's lock. A call that holds that too is left to the watchdog."""

    def __init__(self, send_zero: Callable[[], None]) -> None:
        self._send_zero = send_zero
        self._last_turn = time.monotonic()
        self._done = threading.Event()

    @contextlib.contextmanager
    def guarding(self) -> Iterator[None]:
        """Within the context, send zero for as long as turns are missing."""
        self.note_turn()
        threading.Thread(target=self._guard, daemon=True).start()
        try:
            yield
        finally:
            self._done.set()

    def note_turn(self) -> None:
        """Say that the node has taken a turn."""
        self._last_turn = time.monotonic()

    def _guard(self) -> None:
        while not self._done.wait(max(self._left(), _PERIOD)):
            if self._left() <= 0:
                self._send_zero()

    def _left(self) -> float:
        return self._last_turn + _PATIENCE - time.monotonic()
