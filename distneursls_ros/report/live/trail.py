"""The way that a vehicle has come, in few points."""

import numpy as np

from ...support.arrays import Array, from_segment, length

_MOST_POINTS = 150


class Trail:
    """It stays within a few times `detail` of the true way.

    Only a way with too many corners loses its beginning.
    """

    def __init__(self, detail: float) -> None:
        self._detail = detail
        self.points: Array = np.zeros((0, 2))

    def extend(self, place: Array) -> None:
        """Take the vehicle's latest place."""
        if not len(self.points) or length(place - self.points[-1]) > 4 * self._detail:
            self.points = np.vstack([self.points, place])
        if len(self.points) > _MOST_POINTS:
            self.points = np.delete(self.points, self._least_missed(), 0)

    def _least_missed(self) -> int:
        """Return the corner that cuts off the least area, or else the oldest point."""
        before = self.points[:-2]
        after = self.points[2:]
        missed = length(from_segment(self.points[1:-1], before, after))
        area = np.where(missed < self._detail, missed * length(after - before), np.inf)
        return 1 + int(area.argmin()) if np.isfinite(area).any() else 0
