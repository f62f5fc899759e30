"""In which order of time a lidar's rays are listed, which matters while a base turns."""

import numpy as np

from ...support.arrays import Array
from ..position.stance import Moment, Stance
from .placed_scan import PlacedScan
from .rays import Rays

# They should be in the order of time. Some drivers list them against it, or as of one instant.
_ORDERS = (1, 0, -1)
# A turn of this much during a scan, in rad, tells which.
_TELLING = 0.1
# It is settled once one order is ahead by this much, in shares of rays over all those scans.
_AHEAD = 1.0
# This share of a turn during a scan is in doubt once it is settled, and that share before.
_BLUR = 0.1
_FIRST_BLUR = 0.5
# Without a map, a return agrees with a calm scan of up to this long ago, in s, if it is this near
# to one of that, in m.
_CALM_KEPT = 2.0
_AGREES = 0.08
# So many returns are compared at most, and it takes as many for a whole vote.
_COMPARED = 60
# Fewer than this share of them may be a walker's, and decide nothing.
_ENOUGH = 0.25


class RayOrder:
    """Each scan that is taken in a turn votes for the order with which it fits best."""

    def __init__(self) -> None:
        self._votes = np.zeros(len(_ORDERS))

    def skews(self, sweep: Stance) -> list[Stance]:
        """Return the moves from a scan's first ray to its last that are worth trying."""
        if abs(sweep.heading) > _TELLING and not self._is_settled:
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


class UnfittedScans:
    """Lays scans out where the position source says, for a robot that fits none to a map."""

    def __init__(self) -> None:
        self._order = RayOrder()
        self._calm: Array = np.zeros(0, complex)
        self._calm_at = -np.inf

    def place(self, rays: Rays, moment: Moment, sweep: Stance) -> PlacedScan:
        """Take a scan during which the base has moved by `sweep`."""
        blur = self._order.blur(sweep)
        skews = self._order.skews(sweep)
        is_a_guess = len(skews) > 1 and moment.time - self._calm_at > _CALM_KEPT
        if is_a_guess:
            # The wrong order is twice as far off as none.
            return PlacedScan(rays, moment.given, skews[0], 2 * blur)
        placed = [PlacedScan(rays, moment.given, skew, blur) for skew in skews]
        if abs(sweep.heading) < _TELLING / 2:
            self._calm = placed[0].returns
            self._calm_at = moment.time
        if len(placed) == 1:
            return placed[0]
        stride = 1 + len(rays.hits) // _COMPARED
        returns = np.array([each.returns[::stride] for each in placed])
        misses = abs(returns[..., None] - self._calm).min(-1, initial=np.inf)
        scores = (misses < _AGREES).sum(1) / _COMPARED
        self._order.vote(scores)
        return placed[int(scores.argmax())] if scores.max() > _ENOUGH else placed[0]
