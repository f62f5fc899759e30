"""Where a vehicle of one size can go on a lattice, and the quickest ways there."""

from functools import cached_property

import numpy as np

from ..support.arrays import Array, length
from ..support.errors import RunError
from .fields import Field

# The share of its speed with which a vehicle is planned to pass where it only just fits.
_TIGHTEST = 0.1
# The steps down a field, in spacings.
_STRIDE = 0.7


class Space:
    """The lattice points that have at least this clearance. `room` is a `survey`."""

    def __init__(self, room: Field, clearance: float) -> None:
        self.room = room
        # With less, a way could step across a thin wall between two points.
        self.clearance = max(clearance, 0.51 * room.spacing)
        self.passable = room.values >= self.clearance

    @cached_property
    def _nearest(self) -> Array:
        """The flat index of the passable point that stands for each, or −1 if none is near."""
        from scipy import ndimage

        distance, (x, y) = ndimage.distance_transform_edt(~self.passable, return_indices=True)
        near = (distance * self.room.spacing <= self.clearance) & self.passable.any()
        return np.where(near, x * self.passable.shape[1] + y, -1)

    @cached_property
    def _regions(self) -> Array:
        """A number for each point, which joined points share. It is 0 where no way begins."""
        from scipy import ndimage

        return np.append(ndimage.label(self.passable)[0], 0)[self._nearest]

    def joins(self, start: Array, goal: Array) -> bool:
        """Return whether there is a way between two places."""
        region = self._regions[self.room.cell(start)]
        return bool(region != 0 and region == self._regions[self.room.cell(goal)])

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
        signs = np.ascontiguousarray(np.where(sources, -1.0, 1.0))
        walls = np.ascontiguousarray(~self.passable)
        speed = np.ascontiguousarray(speed, float)
        front = np.ma.masked_array(signs, walls)
        try:
            found = skfmm.travel_time(front, speed, self.room.spacing, order=1, narrow=limit)
        except ValueError:  # No source has a passable neighbour.
            found = np.full(sources.shape, np.inf)
        return np.where(sources & self.passable, 0.0, np.ma.filled(found, np.inf))

    def toward(self, goal: Array, speed: Array) -> Field:
        """Return the cost to go, and the unit direction in which it falls.

        All three are zero where there is no way.
        """
        sources = np.zeros(self.passable.shape, bool)
        source = self._nearest[self.room.cell(goal)]
        if source >= 0:
            sources.flat[source] = True
        cost = self.march(sources, speed).astype(np.float32)
        reached = np.isfinite(cost)
        around = np.pad(cost, 1, constant_values=np.inf)
        cost[~reached] = 0
        fall_x = _fall(cost, around[:-2, 1:-1], around[2:, 1:-1])
        fall_y = _fall(cost, around[1:-1, :-2], around[1:-1, 2:])
        fall = np.stack([fall_x, fall_y], -1)
        direction = fall / np.maximum(length(fall), 1e-30)[..., None]
        values = np.concatenate([cost[..., None], direction], -1)
        # The index −1 finds the last row, which stands for no way.
        table = np.concatenate([values.reshape(-1, 3), np.zeros((1, 3))], dtype=np.float32)
        return Field(self.room.low, self.room.spacing, table[self._nearest])


def _fall(cost: Array, before: Array, after: Array) -> Array:
    """Return how the cost falls along an axis, given that of the neighbours on either side.

    Each point looks to its cheaper neighbour, so a ridge between two ways has no flat top.
    """
    drop = np.maximum(cost - np.minimum(before, after), 0)
    return drop * np.where(after < before, 1, np.float32(-1))


def descend(field: Field, start: Array) -> Array:
    """Return the places on the way down a field of `Space.toward`, less than a spacing apart."""
    x, y = field.cell(start)
    cells = [(float(x), float(y))]
    columns, rows, _ = field.values.shape
    most_steps = int(4 * field.values[x, y, 0] / field.spacing) + 4
    for _ in range(most_steps):
        at_x, at_y = cells[-1]
        cost, along_x, along_y = field.values[round(at_x), round(at_y)].tolist()
        if not cost:
            break
        next_x = min(max(at_x + _STRIDE * along_x, 0), columns - 1)
        next_y = min(max(at_y + _STRIDE * along_y, 0), rows - 1)
        cells.append((next_x, next_y))
    return field.low + field.spacing * np.array(cells)
