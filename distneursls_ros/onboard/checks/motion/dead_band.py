"""Withholding the slow commands that a robot has been seen not to follow.

A dead band and a frozen pose look alike at low speed. Zero costs the first nothing and ends the
second.
"""

import numpy as np

# A base may ignore speeds up to this, in m/s.
_WIDEST = 0.05
# It ignores no more than this share of its speed limit.
_WIDEST_SHARE = 1 / 3
# Ways that slow commands may add up to while the robot stands, in m. The last is out of the reach
# of noise.
_CREEP = (0.1, 0.18, 0.19)
# After each of those ways, commands are withheld up to this share of the band. So the share rises
# until it meets the base's true dead band.
_WITHHELD = (0, 0.8, 1.5)
# A robot stands until it has moved this far, in m.
_STANDING = 0.03
# Its position is smoothed at this rate a step, so that noise is no move.
_SMOOTHING = 0.2


class DeadBand:
    """The speeds up to `speed`, which a sound base may ignore."""

    def __init__(self, speed_limit: float) -> None:
        self.speed = min(_WIDEST, _WIDEST_SHARE * speed_limit)
        self._creep = 0j
        self._smoothed = 0j
        self._stands_at = 0j

    def retry(self) -> None:
        """Give slow commands another try."""
        self._creep = 0j

    def see(self, point: complex, slow_way: complex) -> None:
        """Add up the ways that slow commands ask for, for as long as the robot stands."""
        self._smoothed += _SMOOTHING * (point - self._smoothed)
        self._creep += slow_way
        if abs(self._smoothed - self._stands_at) > _STANDING:
            self._stands_at = self._smoothed
            self._creep = 0j

    def withholds(self, velocity: complex) -> bool:
        """Return whether the robot has been seen not to follow a command as slow as this."""
        unfollowed = abs(self._creep) - abs(self._smoothed - self._stands_at)
        return bool(abs(velocity) < self.speed * np.interp(unfollowed, _CREEP, _WITHHELD))
