"""In which order of time a lidar's rays are listed, which matters while a base turns."""

import numpy as np

from ...support.arrays import Array
from ..position.stance import Stance

# They should be in the order of time. Some drivers list them against it, or as of one instant.
_ORDERS = (1, 0, -1)
# A turn of this much during a scan, in rad, tells which.
TELLING = 0.1
# It is settled once one order is ahead by this much, in shares of rays over all those scans.
_AHEAD = 1.0
# This share of a turn during a scan is in doubt once it is settled, and that share before.
_BLUR = 0.1
_FIRST_BLUR = 0.5


class RayOrder:
    """Each scan that is taken in a turn votes for the order with which it fits best."""

    def __init__(self) -> None:
        self._votes = np.zeros(len(_ORDERS))

    def skews(self, sweep: Stance) -> list[Stance]:
        """Return the moves from a scan's first ray to its last that are worth trying."""
        if abs(sweep.heading) > TELLING and not self._is_settled:
            return [sweep.scaled(order) for order in _ORDERS]
        return [sweep.scaled(_ORDERS[self._votes.argmax()])]

    def vote(self, scores: Array) -> None:
        """Take how well a scan has fitted with each of its `skews`."""
        if len(scores) > 1:
            self._votes += scores

    def blur(self, sweep: Stance) -> float:
        """Return by how much a scan's rays may still be off, in rad."""
        return abs(sweep.heading) * (_BLUR if self._is_settled else _FIRST_BLUR)

    @property
    def _is_settled(self) -> bool:
        second, first = np.sort(self._votes)[-2:]
        return bool(first - second > _AHEAD)
