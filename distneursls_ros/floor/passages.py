"""Saying what keeps a vehicle from a goal that it cannot reach."""

import numpy as np

from ..support.arrays import Array, rotate
from .planner import Planner
from .space import Space, descend

_HALVINGS = 7


def bottleneck(planner: Planner, clearance: float, start: Array, goal: Array, width: float) -> str:
    """Describe the narrowest place on the widest way between two places, for a vehicle of this clearance and width."""
    room = planner.room
    floor = planner.floor
    widest = Space(room, 0.0)
    too_wide = clearance
    if not widest.joins(start, goal):
        return "walls or unknown space close off every way"
    for _ in range(_HALVINGS):
        tried = Space(room, (widest.clearance + too_wide) / 2)
        widest, too_wide = (
            (tried, too_wide) if tried.joins(start, goal) else (widest, tried.clearance)
        )
    way = descend(widest.toward(goal, widest.ease(clearance)), start)
    place = way[floor.distance(way).argmin()]
    # The lattice misses the middle of the gap. That is the roomiest point on the line away from the
    # nearest wall.
    around = rotate(np.array([room.spacing / 8, 0.0]), np.arange(64) * np.pi / 32)
    across = place + np.arange(16)[:, None] * -around[floor.distance(place + around).argmin()]
    distances = floor.distance(across)
    x, y = across[distances.argmax()]
    return f"the narrowest place, at ({x:.2f}, {y:.2f}), is {2 * distances.max():.2f} m wide, and it needs {width:.2f} m"
