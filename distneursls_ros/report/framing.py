"""How much of a floor and of a run is drawn, by whatever draws it."""

import numpy as np
from PIL import Image

from ..floor.grid_map import GridMap
from ..floor.shapes import bounds
from ..scenario.model import Scenario
from ..support.arrays import Array
from ..support.palette import OBSTACLE, ZONE

# Of a larger fleet, neither the names nor a curve for each vehicle can be read.
MAX_NAMED = 32
_MAX_SAMPLES = 1500
_MAX_POINTS = 200_000


def thinned(samples: int, vehicles: int) -> Array:
    """Return the samples to draw: evenly spread from first to last, fewer for a larger fleet."""
    return evenly_spread(samples, min(_MAX_SAMPLES, _MAX_POINTS // vehicles))


def evenly_spread(count: int, most: int) -> Array:
    """Return at most `most` of `count` indices, evenly spread from the first to the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def fineness(vehicles: int) -> float:
    """Return the factor by which marks shrink, so that a large fleet stays legible."""
    return float(min(1, (16 / vehicles) ** 0.3))


def extent(scenario: Scenario, *places: Array) -> tuple[Array, Array]:
    """Return the corners of a view that holds the obstacles and these places.

    Of a map it shows what is near them.
    """
    corners = [corner for obstacle in scenario.obstacles for corner in bounds(obstacle)]
    for some in places:
        if some.size:
            leading_axes = tuple(range(some.ndim - 1))
            corners += [some.min(leading_axes), some.max(leading_axes)]
    points = np.vstack(corners)
    border = (8 if scenario.floor.map else 3) * scenario.each("radius").max()
    centre = (points.max(0) + points.min(0)) / 2
    half = np.ptp(points, axis=0) / 2 + border
    half = np.maximum(half, half.max() / 2.5)
    return centre - half, centre + half


def map_picture(grid: GridMap) -> Image.Image:
    """Return a map with a pixel for each cell, and its first row at the origin."""
    kinds = grid.free if grid.zones is None else grid.free + 2 * grid.zones
    picture = Image.fromarray(kinds.T.astype(np.uint8))
    picture.putpalette([*bytes.fromhex(OBSTACLE[1:]), 255, 255, 255, *bytes.fromhex(ZONE[1:])])
    return picture
