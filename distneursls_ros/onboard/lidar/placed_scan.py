"""One scan laid out in the world: where its rays ended, and what they passed through.

Places are complex numbers.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from ...scenario.model import Vehicle
from ...support.arrays import Array
from ..messages import Scan

# Two returns are of one thing if they are this close, in m, beyond what the rays' spread explains.
_TOGETHER = 0.05
# A surface that is seen at a slant spreads them by up to this factor.
_SLANT = 4.0
# They may be up to this many rays apart, since those between them may have failed.
_BRIDGED = 3
# A direction is clear only as far as these rays beside it are.
_BESIDE = np.arange(-2, 3)
# Some drivers state no nearest range, so a lidar is taken to be blind up to at least this, in m.
_BLIND = 0.16


class Mount(NamedTuple):
    """A lidar's place and heading on its base.

    The rays of one that hangs upside down go round the other way.
    """

    place: complex
    heading: float
    upside_down: bool = False


def stated_mount(vehicle: Vehicle) -> Mount:
    """Return the mount that the scenario or the robot's preset gives."""
    forward, left, turn = vehicle.scan_pose
    return Mount(complex(forward, left), turn)


class PlacedScan:
    """A scan from a base with this centre and heading.

    Its rays may be off by `blur`, in rad, as the base turned.
    """

    def __init__(
        self, scan: Scan, mount: Mount, centre: complex, heading: float, blur: float = 0.0
    ) -> None:
        sense = -1 if mount.upside_down else 1
        self._count = len(scan.ranges)
        self.blur = blur
        self._origin = centre + mount.place * cmath.rect(1, heading)
        self._first = heading + mount.heading + sense * scan.first
        self._increment = sense * scan.increment
        self._nearest = max(_BLIND, scan.nearest)
        self._farthest = scan.farthest if scan.farthest > 0 else math.inf
        ranges = np.asarray(scan.ranges, float)
        self._spread = abs(scan.increment)
        valid = (ranges >= max(1e-6, scan.nearest)) & (ranges < self._farthest)
        self._rays = np.flatnonzero(valid)
        self._ranges = ranges[valid]
        self._clear = np.where(valid, ranges, self._farthest)
        self._is_round = (self._count + 3) * self._spread > math.tau
        angles = self._first + self._increment * self._rays
        self._returns = self._origin + self._ranges * np.exp(1j * angles)

    def solid(self) -> Array:
        """Return the returns that a neighbouring ray confirms.

        A single one is dust, a reflection or an edge's echo.
        """
        if len(self._returns) < 2:
            return self._returns[:0]
        following = np.arange(1, len(self._returns) + 1) % len(self._returns)
        rays = (self._rays[following] - self._rays) % self._count
        near = _TOGETHER + _SLANT * self._spread * self._ranges
        joined = (rays <= _BRIDGED) & (abs(self._returns[following] - self._returns) < near)
        joined[following[joined]] = True
        return self._returns[joined]

    def shows_empty(self, places: Array, slack: float, blur: float = 0.0) -> Array:
        """Return which places the rays passed through, with nothing within `slack`.

        They may have their own `blur`.
        """
        if not len(places):
            return np.zeros(0, bool)
        distance, clear, is_in_view = self._towards(places)
        slacks = slack + (self.blur + blur) * distance
        would_show = (distance > self._nearest) | (clear < self._farthest)
        empty = is_in_view & (clear > distance + slacks) & would_show
        if empty.any():
            # A place that is only just outside a shadow may be inside it, by the pose's error.
            chosen = places[empty, None]
            slacks = slacks[empty]
            distance = distance[empty]
            angles = (slacks - slack / 2) / np.maximum(distance, slack)
            turns = np.exp(np.multiply.outer(angles, [1j, -1j]))
            aside = self._origin + (chosen - self._origin) * turns
            is_lit = self._towards(aside)[1].min(1) > distance
            empty[empty] = is_lit & (abs(chosen - self._returns).min(1, initial=math.inf) > slacks)
        return empty

    def is_blind_to(self, places: Array, slack: float) -> Array:
        """Return which places are out of view, or too near with no return from there or beyond."""
        is_near = abs(places - self._origin) < self._nearest + slack / 2
        if self._is_round and not is_near.any():
            return is_near
        _, clear, is_in_view = self._towards(places)
        return ~is_in_view | (is_near & (clear >= self._farthest))

    def _towards(self, places: Array) -> tuple[Array, Array, Array]:
        """Look in the direction of each place.

        Return its distance, how far that direction is clear, and whether a ray surely went there.
        """
        offsets = places - self._origin
        ray = (np.angle(offsets) - self._first) / self._increment % (math.tau / self._spread)
        clear = self._clear.take(np.rint(ray).astype(int)[..., None] + _BESIDE, mode="wrap").min(-1)
        # A base that turns may leave a wedge unseen between the last ray and the first.
        edge = self.blur / self._spread
        last = math.tau / self._spread if self._is_round else self._count - 1
        return abs(offsets), clear, (edge <= ray) & (ray <= last - edge)
