"""What the fleet's lidars see moving."""

import numpy as np

from ...floor.detections import distinct_movers
from ...support.arrays import Array, polar, rotate

# A mover is drawn for this long after it was last told of, in s.
_SHOWN = 0.4
_CIRCLE = np.linspace(0, 2 * np.pi, 25)


class Movers:
    """Each is a row of x, y, vx, vy and the radius."""

    def __init__(self) -> None:
        self._told: dict[int, tuple[Array, float]] = {}

    def hear(self, i: int, rows: Array, now: float) -> None:
        """Take those that a vehicle sees."""
        self._told[i] = rows, now

    def rows(self, now: float) -> Array:
        """Return each once, though several vehicles may see it."""
        return distinct_movers(rows for rows, time in self._told.values() if now - time < _SHOWN)


def mover_outline(row: Array) -> Array:
    """Return a line that goes round a mover, and then on for its way in a second."""
    centre, velocity, radius = np.split(row, [2, 4])
    ring = centre + radius * rotate(polar(velocity)[1], _CIRCLE)
    return np.vstack([ring, ring[-1] + velocity])
