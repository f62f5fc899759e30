"""Holding a scan against an earlier one, so that what the map lacks steadies the pose as well.

This matters in a hall, where a box may be all that is in range. Places are complex numbers.
"""

import cmath

import numpy as np

from ....support.arrays import Array
from ...position.stance import Stance
from ..placed_scan import deskewed
from ..rays import Rays
from .belief import Belief, as_stance

# A surface's direction is taken from the returns this many rays to either side, if they are at
# least this far apart, in m. So a robot's turret is no landmark.
_BESIDE = 5
_LEAST_SPAN = 0.08
# About so many returns of a scan are compared, and it takes at least so many that agree.
_COMPARED = 60
_LEAST = 6
# Scans are compared at most this often, in s. A walker goes further than the odometry errs by then.
_PERIOD = 0.9
# A return agrees with a surface within about these distances in turn, and counts as having that
# error, in m.
_WIDTHS = (0.12, 0.07, 0.04)
_ERROR = 0.04
# Two normals are of one surface if the cosine of half their angle is above this.
_PARALLEL = 0.97
# The earlier scan is replaced once the robot is this far from it, in m.
_LEFT_BEHIND = 0.8


class Landmarks:
    """The wide things of one earlier scan, whose pose the belief keeps."""

    def __init__(self) -> None:
        self._points: Array = np.zeros(0, complex)
        self._normals: Array = np.zeros(0, complex)
        self._time = -np.inf

    def steady(self, belief: Belief, rays: Rays, skew: Stance, time: float) -> None:
        """Correct the belief with a scan, if it is time to."""
        if time - self._time < _PERIOD:
            return
        self._time = time
        points, normals = _surfaces(rays, skew)
        some = slice(None, None, 1 + len(points) // _COMPARED)
        agreeing = self._compare(belief, points[some], normals[some])
        if agreeing < _LEAST or np.hypot(*(belief.pose - belief.kept_pose)[:2]) > _LEFT_BEHIND:
            self._points = points
            self._normals = normals
            belief.keep_pose()

    def _compare(self, belief: Belief, points: Array, normals: Array) -> float:
        """Return how many points agree with the earlier scan."""
        if not (len(points) and len(self._points)):
            return 0.0
        kept = as_stance(belief.kept_pose)
        turn = cmath.rect(1, kept.heading)
        surfaces = kept.place + turn * self._points
        doubt = belief.spread_from_kept
        shift = np.zeros(3)
        for width in _WIDTHS:
            pose = as_stance(belief.pose + shift)
            own_turn = cmath.rect(1, pose.heading)
            arms = points * own_turn
            misses = (pose.place + arms)[:, None] - surfaces
            nearest = abs(misses).argmin(1)
            miss = misses[np.arange(len(points)), nearest]
            # With the mean of both normals, two places on one curve are no distance apart.
            both = turn * self._normals[nearest] + own_turn * normals
            normal = both / (abs(both) + 1e-12)
            agrees = (abs(both) > 2 * _PARALLEL) * np.exp(-((abs(miss) / width) ** 2) / 2)
            slope = np.array([normal.real, normal.imag, (arms.conj() * normal).imag])
            weighted = slope * agrees / _ERROR**2
            information = weighted @ slope.T
            pull = information @ shift - weighted @ (miss / normal).real
            shift = doubt @ np.linalg.solve(np.eye(3) + information @ doubt, pull)
        if agrees.sum() >= _LEAST:
            belief.relate(information, pull)
        return float(agrees.sum())


def _surfaces(rays: Rays, skew: Stance) -> tuple[Array, Array]:
    """Return the returns that lie inside wide pieces, in the base's frame, and their normals."""
    ends = deskewed(rays, rays.hits, skew)
    before = slice(None, -2 * _BESIDE)
    after = slice(2 * _BESIDE, None)
    along = ends[after] - ends[before]
    is_surface = (rays.pieces[after] == rays.pieces[before]) & (abs(along) > _LEAST_SPAN)
    along = along[is_surface]
    return ends[_BESIDE:-_BESIDE][is_surface], 1j * along / abs(along)
