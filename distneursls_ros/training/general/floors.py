"""Generated floors, with partitions, doors and furniture.

Their unit of length is a vehicle's reach.
"""

import math

import numpy as np

from ...floor.grid_map import GridMap
from ...floor.walls import Floor
from ...support.arrays import Array

SIDE = 50.0
_CELL = 0.25
_DOORS = (3.4, 3.8, 4.5, 5.5, 7.0, 10.0, 17.0)
_FURNITURE = (0.5, 1.0, 2.0, 3.5, 6.0, 9.0)
_AXIS = np.arange(_CELL / 2, SIDE, _CELL, dtype=np.float32)


def draw_floor(rng: np.random.Generator) -> Floor:
    """Return a walled square, from an empty hall to a flat of small rooms."""
    walls = np.zeros((len(_AXIS), len(_AXIS)), bool)
    for _ in range(rng.integers(4)):
        walls |= _draw_partition(rng)
    for _ in range(rng.integers(14)):
        walls |= _draw_furniture(rng)
    return Floor(map=GridMap.enclosing(~walls, _CELL, (0.0, 0.0)))


def _draw_partition(rng: np.random.Generator) -> Array:
    """Return the cells of a wall across the whole floor, which has a few doors."""
    along, across = _seen_from(rng.uniform(0.25 * SIDE, 0.75 * SIDE, 2), rng)
    partition = abs(across) < rng.uniform(0.2, 0.8)
    for door in rng.uniform(-SIDE / 2, SIDE / 2, rng.integers(2, 5)):
        partition &= abs(along - door) > rng.choice(_DOORS) / 2
    return partition


def _draw_furniture(rng: np.random.Generator) -> Array:
    """Return the cells of a disc or a box."""
    centre = rng.uniform(0, SIDE, 2)
    half_length, half_width = rng.choice(_FURNITURE, 2) / 2
    along, across = _seen_from(centre, rng)
    if rng.random() < 0.2:
        return along**2 + across**2 < half_length**2
    return (abs(along) < half_length) & (abs(across) < half_width)


def _seen_from(centre: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """Return both coordinates of every cell in the frame of an object.

    Most stand square to the walls.
    """
    angle = rng.integers(2) * np.pi / 2 if rng.random() < 0.75 else rng.uniform(0, np.pi)
    cos = math.cos(angle)
    sin = math.sin(angle)
    x = _AXIS[:, None] - float(centre[0])
    y = _AXIS - float(centre[1])
    return cos * x - sin * y, sin * x + cos * y
