"""What a lidar sees now, as part of the floor."""

import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..support.arrays import Array, length

# Fills up a list of points: too far off to matter.
_NOWHERE = 1e6
# Stands for the fit of a scan that has not been held against a map.
NO_FIT = -1.0


class Detections(NamedTuple):
    """What the lidar of each vehicle tells its controller."""

    points: Array
    """The nearest returns about it, of shape (..., points, 2)."""
    movers: Array
    """The centres of what moves, of shape (..., movers, 2)."""
    mover_velocity: Array
    mover_radius: Array
    peer_shift: Array
    """From each peer's own place to where it is seen, (..., peers, 2). It may be empty instead."""
    view: Array
    """The directions in which it may drive, from its heading: their middle and half width."""
    scan_fit: Array | np.float64
    """The share of its returns that lie on the map's walls, or NO_FIT."""
    is_lost: Array | np.bool_

    @classmethod
    def of_nothing(cls) -> "Detections":
        """Return those of one vehicle that sees nothing, and may drive anywhere."""
        return _NOTHING

    @classmethod
    def stacked(cls, each: Sequence["Detections"], batch: tuple[int, ...]) -> "Detections":
        """Return those of single vehicles as one batch."""
        points, movers, velocities, radii, shifts, *others = zip(*each)
        columns = [
            _padded(points, _NOWHERE),
            _padded(movers, _NOWHERE),
            _padded(velocities, 0.0),
            _padded(radii, 0.0),
            _padded(shifts, 0.0),
            *map(np.array, others),
        ]
        return cls(*(column.reshape(*batch, *column.shape[1:]) for column in columns))

    def of(self, chosen: Array) -> "Detections":
        """Return those of some vehicles."""
        return Detections(*(np.asarray(values)[chosen] for values in self))

    def mover_rows(self) -> Array:
        """Return x, y, vx, vy and the radius of each mover that one vehicle sees."""
        return np.column_stack([self.movers, self.mover_velocity, self.mover_radius])

    def distance(self, places: Array) -> Array:
        """Return the distance to the nearest return, from any number of places of each vehicle."""
        each = places.reshape(*self.points.shape[:-2], -1, 1, 2)
        distances = length(each - self.points[..., None, :, :])
        return distances.min(-1, initial=np.inf).reshape(places.shape[:-1])


_NOTHING = Detections(
    points=np.zeros((0, 2)),
    movers=np.zeros((0, 2)),
    mover_velocity=np.zeros((0, 2)),
    mover_radius=np.zeros(0),
    peer_shift=np.zeros((0, 2)),
    view=np.array([0, np.pi]),
    scan_fit=np.float64(NO_FIT),
    is_lost=np.False_,
)


def distinct_movers(told: Iterable[Array]) -> Array:
    """Return the `mover_rows` of several vehicles as one, with each mover once."""
    kept: list[Array] = []
    for row in itertools.chain(*told):
        if all(length(row[:2] - other[:2]) > row[4] + other[4] for other in kept):
            kept.append(row)
    return np.reshape(kept, (-1, 5))


def _padded(lists: Sequence[Array], filling: float) -> Array:
    """Return lists of any lengths as the rows of one array."""
    rows = np.full((len(lists), max(map(len, lists)), *lists[0].shape[1:]), filling)
    for row, values in zip(rows, lists):
        row[: len(values)] = values
    return rows
