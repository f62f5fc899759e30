"""The outlines of what the fleet's lidars see moving."""

import numpy as np

from ...support.arrays import Array, length, polar, rotate

# A mover is drawn for this long after it was last told of, in s.
_SHOWN = 0.4
# Its line shows the way that it goes in this time, in s.
_AHEAD = 1.0
_CIRCLE = np.linspace(0, 2 * np.pi, 25)


class Movers:
    """Several vehicles may see the same one, which is drawn once."""

    def __init__(self) -> None:
        self._told: dict[int, tuple[Array, float]] = {}

    def hear(self, i: int, rows: Array, now: float) -> None:
        """Take x, y, vx, vy and the radius of each that a vehicle sees."""
        self._told[i] = rows, now

    def outlines(self, now: float) -> list[Array]:
        """Return for each a line that goes round it, and then on along its way."""
        shown: list[Array] = []
        for rows, time in self._told.values():
            for row in rows if now - time < _SHOWN else ():
                if all(length(row[:2] - other[:2]) > row[4] + other[4] for other in shown):
                    shown.append(row)
        return list(map(_outline, shown))


def _outline(row: Array) -> Array:
    centre, velocity, radius = np.split(row, [2, 4])
    ahead = polar(velocity)[1] if velocity.any() else np.array([1.0, 0.0])
    ring = centre + radius * rotate(ahead, _CIRCLE)
    return np.vstack([ring, ring[-1] + _AHEAD * velocity])
