"""One scan laid out in the world: where its rays ended, and what they passed through.

Places are complex numbers.
"""

import cmath
import math

import numpy as np

from ...support.arrays import Array
from ..position.stance import Stance
from .rays import Rays

# A direction is clear only as far as these rays beside it are.
_BESIDE = np.arange(-2, 3)


def deskewed(rays: Rays, chosen: Array, skew: Stance) -> Array:
    """Return the ends of some rays as of the scan's middle.

    The base has moved by `skew` from the first ray of the list to the last.
    """
    share = chosen / rays.count - 0.5
    return rays.ends[chosen] * np.exp(1j * skew.heading * share) + skew.place * share


class PlacedScan:
    """A scan from a base that had this pose half way through it.

    Its rays may be off by `blur`, in rad, as the base turned.
    """

    def __init__(self, rays: Rays, pose: Stance, skew: Stance, blur: float = 0.0) -> None:
        self.rays = rays
        self.centre = pose.place
        self.blur = blur
        turn = cmath.rect(1, pose.heading)
        self.returns = pose.place + turn * deskewed(rays, rays.hits, skew)
        """The places of the rays' hits."""
        self.origin = pose.place + turn * rays.origin
        self._first = pose.heading + rays.first - skew.heading / 2
        self._increment = rays.increment + skew.heading / rays.count
        self._leaves_a_wedge = abs(self._increment) < rays.spread
        beside = np.arange(rays.count)[:, None] + _BESIDE
        self._clear = rays.lengths.take(beside, mode="wrap").min(1)

    def shows_empty(self, places: Array, slack: float) -> Array:
        """Return which places a measured ray passed through, with nothing within `slack`."""
        empty = self.shows_nothing(places, slack)
        empty[empty] = ~self.rays.is_lost[self._towards(places[empty])[1]]
        return empty

    def shows_nothing(self, places: Array, slack: float, blur: float = 0.0) -> Array:
        """Return the same, but take a lost ray for open space. Places may have their own `blur`."""
        if not len(places):
            return np.zeros(0, bool)
        distance, ray, is_in_view = self._towards(places)
        clear = self._clear[ray]
        slacks = slack + (self.blur + blur) * distance
        would_show = (distance > self.rays.nearest) | (clear < self.rays.farthest)
        empty = is_in_view & (clear > distance + slacks) & would_show
        if empty.any():
            # A place that is only just outside a shadow may be inside it, by the pose's error.
            chosen = places[empty, None]
            slacks = slacks[empty]
            distance = distance[empty]
            angles = (slacks - slack / 2) / np.maximum(distance, slack)
            turns = np.exp(np.multiply.outer(angles, [1j, -1j]))
            aside = self.origin + (chosen - self.origin) * turns
            is_lit = self._clear[self._towards(aside)[1]].min(1) > distance
            empty[empty] = is_lit & (abs(chosen - self.returns).min(1, initial=math.inf) > slacks)
        return empty

    def has_returns_at(self, places: Array, slack: float) -> Array:
        """Return at which places a ray ended on something."""
        distance, ray, is_in_view = self._towards(places)
        is_as_far = abs(self.rays.lengths[ray] - distance) < slack
        return is_in_view & self.rays.has_returned[ray] & is_as_far

    def is_blind_to(self, places: Array, slack: float) -> tuple[Array, Array]:
        """Return which places it cannot see, and to which its ray was lost.

        It cannot see what is out of view, or too near with no return from there or beyond.
        """
        distance, ray, is_in_view = self._towards(places)
        is_near = distance < self.rays.nearest + slack / 2
        is_unseen = ~is_in_view | (is_near & (self._clear[ray] >= self.rays.farthest))
        return is_unseen, self.rays.is_lost[ray]

    def _towards(self, places: Array) -> tuple[Array, Array, Array]:
        """Return each place's distance, its ray, and whether a ray surely went there."""
        offsets = places - self.origin
        spread = abs(self._increment)
        ray = (np.angle(offsets) - self._first) / self._increment % (math.tau / spread)
        # A base that turns may leave a wedge unseen between the last ray and the first.
        edge = self.blur / spread
        is_closed = self.rays.is_round and not self._leaves_a_wedge
        last = math.tau / spread if is_closed else self.rays.count - 1
        nearest_ray = np.rint(ray).astype(int) % self.rays.count
        return abs(offsets), nearest_ray, (edge <= ray) & (ray <= last - edge)
