"""How every view shows a heading: a nose on a robot, and a tick on its goal."""

import numpy as np

from ..support.arrays import Array, rotate

_AHEAD = np.array([1.0, 0.0])


def nose(place: Array, heading: float, radius: float) -> tuple[Array, float]:
    """Return the centre and the radius of the spot that marks a robot's front."""
    return place + rotate(0.65 * radius * _AHEAD, heading), radius / 4


def goal_tick(goal: Array, heading: float, radius: float) -> Array:
    """Return the ends of the line that points where a robot is to face."""
    return goal + rotate(np.outer([radius, 1.6 * radius], _AHEAD), heading)
