"""Saying what keeps a vehicle from a goal that it cannot reach."""

import numpy as np

from ..support.arrays import Array, rotate
from .fields import Field
from .planner import Planner
from .space import Space, descend
from .survey import on_ridges
from .walls import Floor

_HALVINGS = 7


def bottleneck(planner: Planner, clearance: float, start: Array, goal: Array, width: float) -> str:
    """Describe the narrowest place on the widest way, to a vehicle of this clearance and width."""
    widest = _widest_space(
        on_ridges(planner.floor, planner.room, 0, clearance), clearance, start, goal
    )
    if widest is None:
        return "walls or unknown space close off every way"
    way = descend(widest.toward(goal, widest.ease(clearance)), start)
    spacing = planner.room.spacing
    distances = planner.floor.distance(way)
    tight = way[distances < distances.min() + spacing]
    gaps = (_gap_at(planner.floor, place, spacing) for place in tight)
    (x, y), gap = min(gaps, key=lambda found: found[1])
    found = f"the narrowest place, at ({x:.2f}, {y:.2f}), is {gap:.2f} m wide"
    return f"{found}, and it needs {width:.2f} m"


def _widest_space(room: Field, too_wide: float, start: Array, goal: Array) -> Space | None:
    """Return the space of the largest clearance that joins two places, if any does."""
    widest = Space(room, 0.0)
    if not widest.joins(start, goal):
        return None
    for _ in range(_HALVINGS):
        tried = Space(room, (widest.clearance + too_wide) / 2)
        if tried.joins(start, goal):
            widest = tried
        else:
            too_wide = tried.clearance
    return widest


def _gap_at(floor: Floor, place: Array, spacing: float) -> tuple[Array, float]:
    """Return the middle and the width of the gap in which a lattice point lies.

    The lattice misses the middle. That is the roomiest point on the line from the nearest wall.
    """
    around = rotate(np.array([spacing / 8, 0.0]), np.arange(64) * np.pi / 32)
    off_the_wall = -around[floor.distance(place + around).argmin()]
    across = place + np.linspace(0, 16, 129)[:, None] * off_the_wall
    distances = floor.distance(across)
    return across[distances.argmax()], 2 * distances.max()
