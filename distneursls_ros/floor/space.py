"""Where a vehicle of one size can go on a lattice, and the quickest ways there."""

from functools import cached_property

import numpy as np

from ..support.arrays import Array, length
from ..support.errors import RunError
from .fields import Field
from .shapes import bounds
from .walls import Floor

# A larger floor gets a coarser lattice, so that planning keeps within its memory.
MAX_POINTS = 4_000_000
# The share of its speed with which a vehicle is planned to pass where it only just fits.
_TIGHTEST = 0.1


def survey(floor: Floor, spacing: float, places: Array, border: float) -> Field:
    """Return the distance to the walls on a lattice.

    Without a map it holds the places too, and a border round all.

    A shape is measured only up to twice the border, so that many small ones take no longer than a
    large one.
    """
    sight = 2 * border
    corners, border = (
        (floor.corners(), 0.0) if floor.map else (np.concatenate([floor.corners(), places]), border)
    )
    low = corners.min(0) - border
    high = corners.max(0) + border
    spacing = max(spacing, float(np.prod(high - low) / MAX_POINTS) ** 0.5)
    # Off centre, so that no two ways round a symmetric layout are exactly alike.
    low = low - spacing * np.array([0.31, 0.17])
    axes = (
        first + spacing * np.arange(np.ceil((last - first) / spacing) + 1)
        for first, last in zip(low, high)
    )
    points = np.stack(np.meshgrid(*axes, indexing="ij"), -1)
    room = Field(low, spacing, Floor(map=floor.map).distance(points).astype(np.float32))
    if floor.shapes:
        np.minimum(room.values, sight, out=room.values)
    for shape in floor.shapes:
        least, most = bounds(shape)
        (left, bottom) = room.cell(np.subtract(least, sight))
        (right, top) = room.cell(np.add(most, sight))
        near = slice(left, right + 1), slice(bottom, top + 1)
        room.values[near] = np.minimum(room.values[near], Floor((shape,)).distance(points[near]))
    return room


def distance_to(room: Field, points: Array, sight: float) -> Array:
    """Return the distance to some points on a survey's lattice.

    Beyond `sight` it may be infinite.
    """
    values = np.full_like(room.values, np.inf)
    (xs, ys) = (np.arange(size) * room.spacing for size in room.values.shape)
    for x, y in (points - room.low).tolist():
        columns, rows = (
            slice(*axis.searchsorted([at - sight, at + sight])) for axis, at in ((xs, x), (ys, y))
        )
        values[columns, rows] = np.minimum(
            values[columns, rows], np.hypot(xs[columns, None] - x, ys[rows] - y)
        )
    return values


class Space:
    """The lattice points that have at least this clearance. `room` is a `survey`."""

    def __init__(self, room: Field, clearance: float) -> None:
        # With less, a way could step across a thin wall between two points.
        self.room = room
        self.clearance = max(clearance, 0.51 * room.spacing)
        self.passable = room.values >= self.clearance

    @cached_property
    def _nearest(self) -> Array:
        """The flat index of the passable point that stands for each point, or −1 if none is near enough."""
        from scipy import ndimage

        distance, (x, y) = ndimage.distance_transform_edt(~self.passable, return_indices=True)
        near = (distance * self.room.spacing <= self.clearance) & self.passable.any()
        return np.where(near, x * self.passable.shape[1] + y, -1)

    @cached_property
    def _regions(self) -> Array:
        from scipy import ndimage

        return np.append(ndimage.label(self.passable)[0], 0)[self._nearest]

    def joins(self, start: Array, goal: Array) -> bool:
        """Return whether there is a way between two places."""
        return bool(
            self._regions[self.room.cell(start)] == self._regions[self.room.cell(goal)] != 0
        )

    def largest_region(self) -> Array:
        """Return the places of the most passable points that are joined to each other."""
        labels = self._regions * self.passable
        largest = labels == np.bincount(labels[self.passable], minlength=1).argmax()
        return self.room.low + self.room.spacing * np.argwhere(largest & self.passable)

    def ease(self, elbow_room: float) -> Array:
        """Return a speed that rises to 1 where there is this much more than the clearance.

        It keeps ways off walls.
        """
        return np.clip((self.room.values - self.clearance) / elbow_room, _TIGHTEST, 1)

    def march(self, sources: Array, speed: Array, limit: float = 0.0) -> Array:
        """Return the time from the nearest source at these speeds, by fast marching.

        It is infinite past a limit.
        """
        try:
            import skfmm
        except ImportError:
            remedy = "Run `pip install scikit-fmm`, or install python3-scikit-fmm where apt has it."
            raise RunError(f"planning routes needs scikit-fmm. {remedy}") from None

        # scikit-fmm silently misreads arrays that are not in C order.
        signs, speed, walls = map(
            np.ascontiguousarray, (np.where(sources, -1.0, 1.0), speed, ~self.passable)
        )
        front = np.ma.masked_array(signs, walls)
        try:
            found = skfmm.travel_time(
                front, speed.astype(float), self.room.spacing, order=1, narrow=limit
            )
        except ValueError:  # No source has a passable neighbour.
            found = np.full(sources.shape, np.inf)
        return np.where(sources & self.passable, 0.0, np.ma.filled(found, np.inf))

    def toward(self, goal: Array, speed: Array) -> Field:
        """Return the cost to go, and the unit direction in which it falls.

        All three are zero where there is no way.
        """
        sources = np.zeros(self.passable.shape, bool)
        if (source := self._nearest[self.room.cell(goal)]) >= 0:
            sources.flat[source] = True
        cost = self.march(sources, speed).astype(np.float32)
        reached = np.isfinite(cost)
        around = np.pad(cost, 1, constant_values=np.inf)
        cost[~reached] = 0
        # Each point looks to its cheaper neighbour along each axis, so a ridge between two ways has
        # no flat top.
        sides = (around[:-2, 1:-1], around[2:, 1:-1]), (around[1:-1, :-2], around[1:-1, 2:])
        fall = np.stack(
            [
                np.maximum(cost - np.minimum(a, b), 0) * np.where(b < a, 1, np.float32(-1))
                for a, b in sides
            ],
            -1,
        )
        values = np.concatenate(
            [cost[..., None], fall / np.maximum(length(fall), 1e-30)[..., None]], -1
        )
        table = np.concatenate([values.reshape(-1, 3), np.zeros((1, 3))], dtype=np.float32)
        return Field(self.room.low, self.room.spacing, table[self._nearest])


def descend(field: Field, start: Array) -> Array:
    """Return the places on the way down a field that `Space.toward` made, less than a spacing apart."""
    x, y = field.cell(start)
    cells = [(float(x), float(y))]
    (columns, rows, _) = field.values.shape
    for _ in range(int(4 * field.values[x, y, 0] / field.spacing) + 4):
        at_x, at_y = cells[-1]
        cost, along_x, along_y = field.values[round(at_x), round(at_y)].tolist()
        if not cost:
            break
        cells.append(
            (
                min(max(at_x + 0.7 * along_x, 0), columns - 1),
                min(max(at_y + 0.7 * along_y, 0), rows - 1),
            )
        )
    return field.low + field.spacing * np.array(cells)
