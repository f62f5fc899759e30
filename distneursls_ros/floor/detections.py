"""What a lidar sees now, as part of the floor."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..support.arrays import Array, length

# Fills up a list of points: too far off to matter.
_NOWHERE = 1e6


class Detections(NamedTuple):
    """For each vehicle, the nearest returns about it, of shape (..., points, 2)."""

    points: Array
    movers: Array
    """The nearest of those that move."""

    @classmethod
    def stacked(cls, each: Sequence["Detections | None"], batch: tuple[int, ...]) -> "Detections":
        """Return those of single vehicles as one batch. A vehicle without a lidar sees nothing."""
        nothing = cls(np.zeros((0, 2)), np.zeros((0, 2)))
        singles = [detections or nothing for detections in each]
        points = _padded([single.points for single in singles], batch)
        movers = _padded([single.movers for single in singles], batch)
        return cls(points, movers)

    def of(self, chosen: Array) -> "Detections":
        """Return those of some vehicles."""
        return Detections(self.points[chosen], self.movers[chosen])

    def distance(self, places: Array) -> Array:
        """Return the distance to the nearest return, from any number of places of each vehicle."""
        each = places.reshape(*self.points.shape[:-2], -1, 1, 2)
        distances = length(each - self.points[..., None, :, :])
        return distances.min(-1, initial=np.inf).reshape(places.shape[:-1])


def _padded(lists: Sequence[Array], batch: tuple[int, ...]) -> Array:
    """Return lists of points of any lengths as one array (*batch, points, 2)."""
    rows = np.full((len(lists), max(map(len, lists)), 2), _NOWHERE)
    for row, points in zip(rows, lists):
        row[: len(points)] = points
    return rows.reshape(*batch, *rows.shape[1:])
