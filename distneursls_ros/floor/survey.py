"""The distance to the walls, and to what a lidar has found, at each point of a lattice."""

import numpy as np

from ..support.arrays import Array, dot
from .fields import Field
from .shapes import bounds
from .walls import Floor

# A larger floor gets a coarser lattice, so that planning keeps within its memory.
MAX_POINTS = 4_000_000


def survey(floor: Floor, spacing: float, places: Array, border: float) -> Field:
    """Return the distance to the walls on a lattice.

    Without a map it holds the places too, and a border round all. A shape is measured only up to
    twice the border, so that many small ones take no longer than a large one.
    """
    sight = 2 * border
    low, high = _extent(floor, places, border)
    spacing = max(spacing, float(np.prod(high - low) / MAX_POINTS) ** 0.5)
    # Off centre, so that no two ways round a symmetric layout are exactly alike.
    low = low - spacing * np.array([0.31, 0.17])
    points = _lattice(low, high, spacing)
    room = Field(low, spacing, Floor(map=floor.map).distance(points).astype(np.float32))
    if floor.shapes:
        np.minimum(room.values, sight, out=room.values)
    for shape in floor.shapes:
        least, most = bounds(shape)
        left, bottom = room.cell(np.subtract(least, sight))
        right, top = room.cell(np.add(most, sight))
        near = np.s_[left : right + 1, bottom : top + 1]
        room.values[near] = np.minimum(room.values[near], Floor((shape,)).distance(points[near]))
    return room


def on_ridges(floor: Floor, room: Field, least: float, most: float) -> Field:
    """Return a survey in which each point beside the middle of a gap has the room of that middle.

    A lattice misses the middle, and would shut a gap that is only just wide enough. Only points
    that could come to have between the `least` and the `most` room are looked at.
    """
    # Points this near to a line join up along it, however it is turned.
    stride = 0.85 * room.spacing
    lowest = max(least - stride, 0.51 * room.spacing)
    cells = np.argwhere((room.values >= lowest) & (room.values < most))
    points = room.low + room.spacing * cells
    here, outward = floor.separation(points)
    # The ridge is where the nearest wall and that of a point beyond are equally far.
    beyond, inward = floor.separation(points + 2 * stride * outward)
    slope = np.minimum(dot(outward, inward), 0.5)
    to_ridge = (beyond - 2 * stride * slope - here) / (1 - slope)
    is_beside = to_ridge <= stride
    middles = points[is_beside] + to_ridge[is_beside, None] * outward[is_beside]
    values = room.values.copy()
    values[tuple(cells[is_beside].T)] = np.maximum(floor.distance(middles), here[is_beside])
    return room._replace(values=values)


def distance_to(room: Field, points: Array, sight: float) -> Array:
    """Return the distance to some points on a survey's lattice.

    Beyond `sight` it may be infinite.
    """
    values = np.full_like(room.values, np.inf)
    xs = np.arange(values.shape[0]) * room.spacing
    ys = np.arange(values.shape[1]) * room.spacing
    for x, y in (points - room.low).tolist():
        columns = slice(*xs.searchsorted([x - sight, x + sight]))
        rows = slice(*ys.searchsorted([y - sight, y + sight]))
        distances = np.hypot(xs[columns, None] - x, ys[rows] - y)
        values[columns, rows] = np.minimum(values[columns, rows], distances)
    return values


def _extent(floor: Floor, places: Array, border: float) -> tuple[Array, Array]:
    corners = floor.corners()
    if floor.map:
        return corners.min(0), corners.max(0)
    corners = np.concatenate([corners, places])
    return corners.min(0) - border, corners.max(0) + border


def _lattice(low: Array, high: Array, spacing: float) -> Array:
    """Return points (x, y, 2) that begin at `low` and reach at least to `high`."""
    counts = np.ceil((high - low) / spacing) + 1
    axes = [first + spacing * np.arange(count) for first, count in zip(low, counts)]
    return np.stack(np.meshgrid(*axes, indexing="ij"), -1)
