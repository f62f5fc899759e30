"""What a lidar sees now, as part of the floor."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..support.arrays import Array, length

# Fills up a list of points: too far off to matter.
_NOWHERE = 1e6


class Sight(NamedTuple):
    """For each vehicle, the nearest returns about it (..., points, 2), and the nearest of those that move."""

    points: Array
    movers: Array

    @classmethod
    def stacked(cls, sights: Sequence["Sight | None"], batch: tuple[int, ...]) -> "Sight":
        """Return those of single vehicles as one batch. A vehicle without a lidar sees nothing."""
        parts = []
        for lists in zip(*(sight or (np.zeros((0, 2)),) * 2 for sight in sights)):
            part = np.full((len(lists), max(map(len, lists)), 2), _NOWHERE)
            for row, points in zip(part, lists):
                row[: len(points)] = points
            parts.append(part.reshape(*batch, *part.shape[1:]))
        return cls(*parts)

    def of(self, chosen: Array) -> "Sight":
        """Return those of some vehicles."""
        return Sight(self.points[chosen], self.movers[chosen])

    def distance(self, places: Array) -> Array:
        """Return the distance to the nearest return, from any number of places for each vehicle."""
        each = places.reshape(*self.points.shape[:-2], -1, 1, 2)
        return length(each - self.points[..., None, :, :]).min(-1, initial=np.inf).reshape(places.shape[:-1])
