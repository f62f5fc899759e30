"""Relating another computer's stamps to our monotonic clock, however far apart the two are."""

import math

# The quickest delivery is forgotten at this rate, which is far more than any two clocks drift.
_DRIFT = 0.02


class RemoteClock:
    """Measures each message's delay against the quickest so far."""

    def __init__(self) -> None:
        self.offset, self._updated = math.inf, 0.0

    def excess_delay(self, stamp: float, arrived: float) -> float:
        """Return how much longer this message took than the quickest, in s."""
        self.offset = min(arrived - stamp, self.offset + _DRIFT * max(arrived - self._updated, 0))
        self._updated = arrived
        return arrived - stamp - self.offset
