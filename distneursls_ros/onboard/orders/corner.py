"""Rounding the corner between two routed legs."""

import math

from ...support.arrays import Array, length

# A sharper turn than this, in rad, is not rounded. The vehicle drives up to the waypoint, and turns
# back there.
_SHARPEST = 2.4


class Corner:
    """Turns a vehicle evenly from the direction that it came with, over a quarter of a circle.

    It is at a `position`, and `before` the waypoint by so many metres.
    """

    def __init__(self, came: Array, goes: Array, position: Array, before: float) -> None:
        angle = math.atan2(came[1], came[0]) - math.atan2(goes[1], goes[0])
        self._angle = math.remainder(angle, math.tau)
        self._is_sharp = abs(self._angle) > _SHARPEST
        self._whole = before * (0.5 if self._is_sharp else math.pi / 2)
        self._left = self._whole
        self._position = position

    def veer(self, position: Array) -> float:
        """Take a step's position, and return the angle by which to keep off the new route."""
        self._left = max(self._left - float(length(position - self._position)), 0.0)
        self._position = position
        if not self._left:
            return 0.0
        return self._angle if self._is_sharp else self._angle * self._left / self._whole
