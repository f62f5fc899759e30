"""One scan on its base: what each ray has measured, and which returns confirm each other.

Places are complex numbers.
"""

import math

import numpy as np

from ...support.arrays import Array
from ..messages import Scan
from .mount import Mount

# A scan with more rays is thinned to about this many.
_RAYS_USED = 720
# Two returns are of one thing if they are this close, in m, beyond what the rays' spread explains.
_TOGETHER = 0.05
# A surface that is seen at a slant spreads them by up to this factor.
_SLANT = 4.0
# They may be up to this many rays apart, since those between them may have failed.
_BRIDGED = 3
# Some drivers state no nearest range, so a lidar is taken to be blind up to at least this, in m.
_BLIND = 0.16
# No ray is followed further than this, in m.
_FARTHEST = 100.0
# An object that is too near to measure is put at least this far outside the body, in m.
_TOUCHING = 0.01
# A speck is nearer than the returns on both sides by this much, in m.
_SPECK = 0.04
# With so many specks within this angle on either side, in rad, a direction is dazzled.
_SPECKS = 3
_DAZZLED = 0.4
# What is wider than this, in rad, is believed even there.
_WIDE = 0.2


class Rays:
    """The rays of a scan, from a robot of this radius.

    `lengths` says how far each went. One that `is_lost` says nothing, and has the greatest length.
    `hits` are the rays with a confirmed return. Those with the same number in `pieces` are of one
    surface.
    """

    def __init__(self, scan: Scan, mount: Mount, radius: float) -> None:
        stride = math.ceil(len(scan.ranges) / _RAYS_USED)
        ranges = np.array(scan.ranges[::stride], float)
        sense = -1 if mount.upside_down else 1
        self.count = len(ranges)
        self.origin = mount.place
        self.first = mount.heading + sense * scan.first
        self.increment = sense * stride * scan.increment
        self.spread = abs(self.increment)
        self.is_round = (self.count + _BRIDGED) * self.spread > math.tau
        self.nearest = max(_BLIND, scan.nearest)
        self.farthest = scan.farthest if 0 < scan.farthest < _FARTHEST else _FARTHEST
        self.directions = np.exp(1j * (self.first + self.increment * np.arange(self.count)))

        least = min(max(1e-6, scan.nearest), self.farthest)
        is_too_near = ranges == -np.inf
        self.is_lost = ~(ranges >= least) & ~is_too_near
        self.lengths = np.where(self.is_lost, self.farthest, np.minimum(ranges, self.farthest))
        outside = radius + _TOUCHING - (self.origin / self.directions[is_too_near]).real
        self.lengths[is_too_near] = np.maximum(outside, least)
        self.has_returned = self.lengths < self.farthest
        if mount.rise:
            self._end_at_the_floor(scan, mount, stride)
        self.ends = self.origin + self.lengths * self.directions
        # A lidar may see posts and cables of its own robot.
        self.has_returned &= abs(self.ends) > radius
        self.hits, self.pieces, self._specks = self._confirmed(np.flatnonzero(self.has_returned))

    def leave_out(self, is_own: Array) -> None:
        """Take some of the hits for parts of the robot."""
        self.has_returned[self.hits[is_own]] = False
        self.hits = self.hits[~is_own]
        self.pieces = self.pieces[~is_own]

    def are_dazzled(self) -> Array:
        """Return which hits lie among so many specks that chance may have confirmed them."""
        if len(self._specks) < _SPECKS or not len(self.hits):
            return np.zeros(len(self.hits), bool)
        alike = (self.directions[self.hits, None] / self.directions[self._specks]).real
        is_as_near = self.lengths[self.hits, None] < 3 * self.lengths[self._specks]
        is_narrow = np.bincount(self.pieces)[self.pieces] * self.spread < _WIDE
        return is_narrow & (((alike > math.cos(_DAZZLED)) & is_as_near).sum(1) >= _SPECKS)

    def _end_at_the_floor(self, scan: Scan, mount: Mount, stride: int) -> None:
        angles = scan.first + stride * scan.increment * np.arange(self.count)
        fall = -(mount.rise * np.exp(-1j * angles)).real
        to_floor = mount.height / np.maximum(fall, 1e-9)
        self.has_returned &= self.lengths < to_floor
        self.lengths = np.minimum(self.lengths, to_floor)

    def _confirmed(self, rays: Array) -> tuple[Array, Array, Array]:
        """Return the rays that a neighbour confirms, their pieces, and the rays that are specks.

        A single return is dust, a reflection or an edge's echo.
        """
        if len(rays) < 2:
            return rays[:0], rays[:0], rays
        following = np.concatenate([rays[1:], rays[:1]])
        before = np.arange(-1, len(rays) - 1)
        is_beside = (following - rays) % self.count <= _BRIDGED
        is_beside[-1] &= self.is_round
        near = _TOGETHER + _SLANT * self.spread * self.lengths[rays]
        goes_on = is_beside & (abs(self.ends[following] - self.ends[rays]) < near)
        pieces = np.cumsum(~goes_on[before])
        if goes_on[-1]:
            pieces[pieces == pieces[-1]] = 0
        is_confirmed = goes_on | goes_on[before]
        rise = self.lengths[following] - self.lengths[rays]
        is_speck = (~is_beside | (rise > _SPECK)) & (~is_beside | (rise < -_SPECK))[before]
        return rays[is_confirmed], pieces[is_confirmed], rays[is_speck]
