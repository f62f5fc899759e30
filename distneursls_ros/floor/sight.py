"""Whether walls stand between two places."""

import numpy as np

from ..support.arrays import Array, polar, rotate
from .walls import Floor

# How far a way round may bend from the straight line, in lengths of that line.
_BENDS = np.array([-1, -0.5, -0.25, 0.25, 0.5, 1])


def in_sight(floor: Floor, starts: Array, ends: Array, width: float) -> Array:
    """Return for places (..., 2) whether the straight line keeps about `width` off every wall."""
    starts, ends = np.broadcast_arrays(starts, ends)
    left, direction = polar((ends - starts).reshape(-1, 2))
    at = starts.reshape(-1, 2).astype(float)
    is_clear = np.ones(len(at), bool)
    going = np.arange(len(at))
    # A step as long as the distance to the nearest wall cannot cross one.
    while len(going):
        room = floor.distance(at[going])
        is_clear[going] = room >= width
        left[going] -= room
        goes_on = is_clear[going] & (left[going] > 0)
        going = going[goes_on]
        at[going] += room[goes_on, None] * direction[going]
    return is_clear.reshape(starts.shape[:-1])


def parted(floor: Floor, starts: Array, ends: Array, width: float) -> Array:
    """Return for places (pairs, 2) whether a wall is between, and not just a pillar or a box.

    A way with one bend leads round those.
    """
    is_parted = ~in_sight(floor, starts, ends, width)
    first = starts[is_parted, None]
    second = ends[is_parted, None]
    across = rotate(second - first, np.pi / 2)
    bends = (first + second) / 2 + _BENDS[:, None] * across
    leads_round = in_sight(floor, first, bends, width) & in_sight(floor, second, bends, width)
    is_parted[is_parted] = ~leads_round.any(1)
    return is_parted
