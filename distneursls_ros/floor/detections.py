"""What a lidar sees now, as part of the floor."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..support.arrays import Array, length

# Fills up a list of points: too far off to matter.
_NOWHERE = 1e6


class Detections(NamedTuple):
    """For each vehicle, the nearest returns about it (..., points, 2), and the nearest of those that move."""

    points: Array
    movers: Array

    @classmethod
    def stacked(cls, each: Sequence["Detections | None"], batch: tuple[int, ...]) -> "Detections":
        """Return those of single vehicles as one batch. A vehicle without a lidar sees nothing."""
        parts = []
        for lists in zip(*(detections or (np.zeros((0, 2)),) * 2 for detections in each)):
            part = np.full((len(lists), max(map(len, lists)), 2), _NOWHERE)
            for row, points in zip(part, lists):
                row[: len(points)] = points
            parts.append(part.reshape(*batch, *part.shape[1:]))
        return cls(*parts)

    def of(self, chosen: Array) -> "Detections":
        """Return those of some vehicles."""
        return Detections(self.points[chosen], self.movers[chosen])

    def distance(self, places: Array) -> Array:
        """Return the distance to the nearest return, from any number of places for each vehicle."""
        each = places.reshape(*self.points.shape[:-2], -1, 1, 2)
        return (
            length(each - self.points[..., None, :, :])
            .min(-1, initial=np.inf)
            .reshape(places.shape[:-1])
        )
