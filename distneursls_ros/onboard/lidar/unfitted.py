"""Laying out the scans of a robot that fits none to a map. Places are complex numbers."""

from collections import deque

import numpy as np

from ...support.arrays import Array
from ..position.stance import Moment, Stance
from .placed_scan import PlacedScan
from .ray_order import TELLING, RayOrder
from .rays import Rays

# A return agrees with an earlier scan if it is this near to one of that, in m.
_AGREES = 0.08
# So many returns are compared at most, and it takes as many for a whole vote.
_COMPARED = 60
# Fewer than this share may be a walker's, and decide nothing.
_ENOUGH = 0.25
# The rays' order is judged by a calm scan of up to this long ago, in s.
_CALM_KEPT = 2.0
# The heading is judged by a scan of up to this long ago, in s. It may have slipped by these angles.
_RECENT = 0.85
_SLIPS = np.radians(np.arange(-45, 46, 1.5))
# The least slip is taken that does as well as the best, but for this share of the rays.
_LEEWAY = 0.05


class UnfittedScans:
    """They lie where the position source says. Earlier ones tell how far that can be trusted."""

    def __init__(self) -> None:
        self._order = RayOrder()
        self._calm: Array = np.zeros(0, complex)
        self._calm_at = -np.inf
        self._recent: deque[tuple[float, PlacedScan]] = deque()

    def place(self, rays: Rays, moment: Moment, sweep: Stance) -> PlacedScan:
        """Take a scan during which the base has moved by `sweep`."""
        placed_scan = self._deskewed(rays, moment, sweep)
        recent = self._recent
        while recent and moment.time - recent[0][0] > _RECENT:
            recent.popleft()
        if recent:
            placed_scan.blur += _slip(recent[0][1], placed_scan)
        recent.append((moment.time, placed_scan))
        return placed_scan

    def _deskewed(self, rays: Rays, moment: Moment, sweep: Stance) -> PlacedScan:
        blur = self._order.blur(sweep)
        skews = self._order.skews(sweep)
        is_a_guess = len(skews) > 1 and moment.time - self._calm_at > _CALM_KEPT
        if is_a_guess:
            # The wrong order is twice as far off as none.
            return PlacedScan(rays, moment.given, skews[0], 2 * blur)
        placed = [PlacedScan(rays, moment.given, skew, blur) for skew in skews]
        if abs(sweep.heading) < TELLING / 2:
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


def _slip(earlier: PlacedScan, later: PlacedScan) -> float:
    """Return by how much the whole room seems to have turned, as it does when wheels skid."""
    stride = 1 + later.rays.count // _COMPARED
    arms = later.returns[::stride] - later.centre
    turned = later.centre + np.outer(np.exp(1j * _SLIPS), arms)
    shares = earlier.has_returns_at(turned, _AGREES).sum(1) * stride / later.rays.count
    is_as_good = shares >= shares.max() - _LEEWAY
    return float(abs(_SLIPS[is_as_good]).min()) if shares.max() > _ENOUGH else 0.0
