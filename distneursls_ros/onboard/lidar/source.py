"""A lidar's messages: whether they are sound and on time, and when each scan was taken."""

import math

from ..clock import RemoteClock
from ..messages import Scan

# Scans may cease for a step and this long, in s. So one at 5 Hz may lose two in a row.
_SILENCE = 0.6
# No lidar takes longer to go round, in s.
_LONGEST_TURN = 0.3
# A stamp that is further off than this, in s, is of another clock than the position's.
_SAME_CLOCK = 1.2
# The position may be this much longer on its way than the scans, in s.
_POSITION_LATE = 0.3
_MIN_RAYS = 5
_MAX_RAYS = 100_000


class ScanSource:
    """Holds the newest sound scan until it is taken."""

    def __init__(self, topic: str, step: float) -> None:
        self._topic = topic
        self._timeout = _SILENCE + step
        self.clock = RemoteClock(stale=self._timeout)
        self.time = -math.inf
        """When the newest sound scan would have arrived without delay."""
        self._arrived = -math.inf
        self._stamp = math.nan
        self._fault = ""
        self._position_lag = 0.0
        self._unread: Scan | None = None

    def offer(self, scan: Scan, arrived: float) -> None:
        """Take a scan. A zero stamp means unstamped."""
        self._fault = _defect(scan)
        if self._fault:
            return
        delay = self._delay(scan.stamp, arrived)
        self._stamp = scan.stamp
        self._arrived = arrived
        if delay <= self._timeout:
            self._unread = scan
            self.time = arrived - delay

    def take(self, clock_offset: float) -> tuple[Scan, float, float] | None:
        """Return the newest scan, with when it began and ended, unless it has been taken.

        Adding the offset to a stamp of the position source gives a time.
        """
        scan = self._unread
        self._unread = None
        if scan is None:
            return None
        turn = scan.duration if 0 < scan.duration < _LONGEST_TURN else 0.0
        stamp = scan.stamp + clock_offset
        if not (scan.stamp and abs(stamp - self.time) < _SAME_CLOCK):
            stamp = self.time
        self._position_lag = stamp + turn / 2 - self.time
        # A stamp should be that of the first ray, but many are of the last.
        is_of_first_ray = stamp + 0.75 * turn < self.time
        ended = min(stamp + turn if is_of_first_ray else stamp, self.time)
        return scan, ended - turn, ended

    def problem(self, now: float) -> str | None:
        """Return why no scan can be driven on, if none can."""
        scan = f"the scan on {self._topic}"
        if now - self.time <= self._timeout:
            if self._position_lag <= _POSITION_LATE:
                return None
            remedy = "look for a slow link or driver, or synchronise the two clocks"
            return f"by their stamps, the position comes later than {scan}: {remedy}"
        if self._fault:
            return f"{scan} {self._fault}"
        if now - self._arrived <= self._timeout:
            return f"{scan} is stale: look for a slow link or driver. If it stays so, send `stop`"
        return f"no scan on {self._topic}: see if the lidar runs"

    def _delay(self, stamp: float, arrived: float) -> float:
        """Return how much longer than the quickest a scan took. A stamp must not stand still."""
        if not stamp:
            return 0.0
        if stamp == self._stamp:
            return math.inf
        return self.clock.excess_delay(stamp, arrived)


def _defect(scan: Scan) -> str:
    if len(scan.ranges) > _MAX_RAYS:
        return f"has more than {_MAX_RAYS:,} rays: have the lidar's driver send fewer"
    has_angles = scan.increment and math.isfinite(scan.first + scan.increment)
    if len(scan.ranges) < _MIN_RAYS or not has_angles:
        return "has no rays, or no valid angles: check the lidar's driver"
    return ""
