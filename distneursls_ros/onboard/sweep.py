"""One scan laid out in the world: where its rays ended, and what they passed through. Places are complex numbers."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..scenario.model import Vehicle
from .messages import Scan

# Two returns are of one thing if they are this close, in m, beyond what the rays' spread puts between them. A surface
# that is seen at a slant spreads them by up to the second number, and a few rays between them may have failed.
_TOGETHER, _SLANT, _BRIDGED = 0.05, 4.0, 3
# A direction is clear only as far as these rays beside it are.
_BESIDE = np.arange(-2, 3)


class Mount(NamedTuple):
    """A lidar's place and heading on its base. The rays of one that hangs upside down go round the other way."""

    place: complex
    heading: float
    upside_down: bool = False


def stated_mount(vehicle: Vehicle) -> Mount:
    """Return the mount that the scenario or the robot's preset gives."""
    forward, left, turn = vehicle.scan_pose
    return Mount(complex(forward, left), turn)


class Sweep:
    """The base may have one `centre` and `heading`, or one for each ray, since it moves while the lidar turns."""

    def __init__(self, scan: Scan, mount: Mount, centre: complex | Array, heading: float | Array) -> None:
        ranges, count = np.asarray(scan.ranges, float), len(scan.ranges)
        sense, self._spread = -1 if mount.upside_down else 1, abs(scan.increment)
        bearings = mount.heading + sense * scan.first + sense * scan.increment * np.arange(count)
        angles = heading + bearings
        # The lidar is so near the axis that the base's turn in one scan hardly moves it.
        origins = centre + np.full(count, mount.place * cmath.rect(1, angles[count // 2] - bearings[count // 2]))
        farthest = scan.farthest if scan.farthest > 0 else math.inf
        valid = (ranges >= max(1e-6, scan.nearest)) & (ranges < farthest)
        self._rays, self._ranges = np.flatnonzero(valid), ranges[valid]
        self.returns: Array = origins[valid] + self._ranges * np.exp(1j * angles[valid])

        self._origin, self._nearest = complex(origins[count // 2]), scan.nearest
        self._first, self._sense = float(angles[0]), sense * math.copysign(1, scan.increment)
        self._turned = self._sense * (angles - self._first)
        self._is_round = count * self._spread > math.tau - 3 * self._spread
        self._clear = np.where(valid, ranges, farthest)

    def solid(self) -> Array:
        """Return the returns that a neighbouring ray confirms. A single one is dust, a reflection or an edge's echo."""
        if len(self.returns) < 2:
            return self.returns[:0]
        following = np.arange(1, len(self.returns) + 1) % len(self.returns)
        rays = (self._rays[following] - self._rays) % len(self._clear)
        near = _TOGETHER + _SLANT * self._spread * self._ranges
        joined = (rays <= _BRIDGED) & (abs(self.returns[following] - self.returns) < near)
        joined[following[joined]] = True
        return self.returns[joined]

    def shows_empty(self, places: Array, slack: float) -> Array:
        """Return which places the rays passed through, with nothing within `slack`."""
        if not len(places):
            return np.zeros(0, bool)
        distance, clear, is_in_view = self._towards(places)
        empty = is_in_view & (distance > self._nearest) & (clear > distance + slack)
        if empty.any():
            # A place that is only just outside a shadow may be inside it, by the error of the robot's pose.
            chosen = places[empty, None]
            aside = chosen + np.array([0.5j, -0.5j]) * slack * (chosen - self._origin) / distance[empty, None]
            is_lit = self._towards(aside)[1].min(1) > distance[empty]
            empty[empty] = is_lit & (abs(chosen - self.returns).min(1, initial=math.inf) > slack)
        return empty

    def is_blind_to(self, places: Array, slack: float) -> Array:
        """Return which places are outside its field of view, or too near, unless it sees what is behind them."""
        is_in_view = np.ones(len(places), bool) if self._is_round else self._towards(places)[2]
        blind = is_in_view & (abs(places - self._origin) < self._nearest + slack / 2)
        if blind.any() and len(self.returns):
            behind = np.angle((self.returns - self._origin) * np.conj(places[blind, None] - self._origin))
            blind[blind] = abs(behind).min(1) > self._spread
        return blind | ~is_in_view

    def _towards(self, places: Array) -> tuple[Array, Array, Array]:
        """Return each place's distance, how far its direction is clear, and whether any ray went that way."""
        offsets = places - self._origin
        turned = self._sense * (np.angle(offsets) - self._first) % math.tau
        rays = self._turned.searchsorted(turned)[..., None] + _BESIDE
        return abs(offsets), self._clear.take(rays, mode="wrap").min(-1), self._is_round | (turned <= self._turned[-1])
