"""Following a robot across a map, from one scan's fit to the next."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....support.arrays import Array
from ...position.stance import Moment, Stance
from ..ray_order import RayOrder
from ..rays import Rays
from ..turrets import Matches
from .belief import Belief, as_stance
from .company import heed
from .landmarks import Landmarks
from .walls import WIDTHS, Sample, Tally, Walls

# Wheels slip at any time. So if this share of the rays end on walls, and those alone tell the
# heading to this much, in rad, the belief holds it less firmly than it has a right to.
_PLENTY = 0.3
_TOLD = 0.015
_SLIP = np.diag([0.0, 0.0, 0.05**2])
# If they also tell the place to this much, in m, other robots have nothing to add.
_PINNED = 0.05
# With few on walls, a scan is held against an earlier one, unless a turn blurs it by this, in rad.
_SHARP = 0.02
# Most scans need only one step: those whose pose is known to this much, in m and rad, and which
# put hardly fewer rays on walls than the last did.
_QUICK = WIDTHS[-1:]
_KNOWN = 0.04
_FLUTTER = 0.06
# A fit is good enough if this share of the returns lie on walls. Otherwise more poses are tried.
_GOOD = 0.85
# They are drawn from the belief, and turned by these angles, since wheels skid.
_CLOUD = 1.5 * np.random.default_rng(0).normal(size=(200, 3))
_SKIDS = np.outer(np.radians(np.arange(-72, 73, 4)), [0, 0, 1])
# Another pose has to do better by this share of the rays for each squared standard deviation.
_PER_DEVIATION = 0.015
# Where this share of the rays no longer pass through walls there, it has to do better by that share
# at most. Without such evidence, a box would be taken for the nearest wall.
_CONTRADICTED = 0.04
_LEAP = 0.08
# Fewer returns than this fit anywhere.
_LEAST_RETURNS = 4


class Fit(NamedTuple):
    """Where a scan was taken, as a `PlacedScan` needs it, and how it agrees with the map there."""

    pose: Stance
    skew: Stance
    blur: float
    sample: Sample
    tally: Tally
    move: Stance
    """That of the odometry since the last scan."""
    expected: Stance
    """Where that has led."""


class Matcher:
    """One robot's."""

    def __init__(self, walls: Walls) -> None:
        self._walls = walls
        self._belief = Belief(Stance())
        self._landmarks = Landmarks()
        self._own_motion: Stance | None = None
        self._on_walls = 1.0
        self._may_slip = True
        self._is_pinned = False
        self._order = RayOrder()

    def begin_at(self, pose: Stance) -> None:
        """Take the next scan to be from about this pose."""
        self._belief = Belief(pose)
        self._landmarks = Landmarks()
        self._own_motion = None

    def fit(self, rays: Rays, moment: Moment, sweep: Stance, localised: Stance | None) -> Fit:
        """Take a scan, with the moment half way through it and the odometry's move during it."""
        belief = self._belief
        move = (self._own_motion or moment.own).move_to(moment.own)
        self._own_motion = moment.own
        belief.move(move)
        if localised:
            belief.hear(localised)
        expected = belief.pose

        skews = self._order.skews(sweep)
        sample = Sample.of(rays, skews)
        starts = np.tile(expected, (len(skews), 1))
        poses, informations, tally = self._tried(sample, starts, 1, _QUICK)
        is_routine = self._is_routine(tally, poses - starts)
        if not is_routine:
            poses, informations, tally = self._tried(sample, starts, 1, WIDTHS)
        best = int(tally.score.argmax())
        self._order.vote(tally.score)
        sample = sample.with_ends([best])
        pose = poses[best]
        information = informations[best]
        tally = Tally(*(shares[best] for shares in tally))
        if not is_routine and tally.on_walls < _GOOD * sample.is_hit.mean():
            pose, information, tally = self._searched(sample, pose, information, tally, localised)
        belief.settle(pose, information)
        self._on_walls = float(tally.on_walls)
        variances = np.linalg.inv(information + np.eye(3)).diagonal()
        self._may_slip = bool(variances[2] < _TOLD**2 and self._on_walls > _PLENTY)
        self._is_pinned = self._may_slip and bool(variances.max() < _PINNED**2)

        blur = self._order.blur(sweep)
        if self._on_walls < _PLENTY and blur < _SHARP:
            self._landmarks.steady(belief, rays, skews[best], moment.time)
        return Fit(
            as_stance(belief.pose), skews[best], blur, sample, tally, move, as_stance(expected)
        )

    def heed(self, matches: Matches) -> None:
        """Take what the scan that was just fitted shows of other robots."""
        if not self._is_pinned:
            heed(self._belief, matches)

    def _is_routine(self, tally: Tally, shifts: Array) -> bool:
        """Return whether one step has been enough, since the pose was as good as known."""
        is_known = (
            self._belief.spread.diagonal().max() < _KNOWN**2 and abs(shifts).max() < _KNOWN / 2
        )
        is_as_good = tally.on_walls.max() > self._on_walls - _FLUTTER
        return bool(is_known and is_as_good and tally.through.min() < _CONTRADICTED)

    def _tried(
        self, sample: Sample, starts: Array, leeway: float, widths: Sequence[float]
    ) -> tuple[Array, Array, Tally]:
        """Fit from each start, which may be off by this multiple of the belief's covariance."""
        if sample.is_hit.sum() < _LEAST_RETURNS:
            return starts, np.zeros((len(starts), 3, 3)), self._walls.tally(sample, starts)
        doubt = leeway * (self._belief.spread + _SLIP * self._may_slip)
        poses, informations = self._walls.aligned(sample, starts, doubt, widths)
        return poses, informations, self._walls.tally(sample, poses)

    def _searched(
        self,
        sample: Sample,
        pose: Array,
        information: Array,
        tally: Tally,
        localised: Stance | None,
    ) -> tuple[Array, Array, Tally]:
        """Return a better fit than this one, or else this one."""
        belief = self._belief
        cloud = _CLOUD @ np.linalg.cholesky(belief.spread).T
        guesses = [pose[None], belief.pose + cloud, belief.pose + _SKIDS]
        if localised:
            guesses.append(belief.near(localised) + _SKIDS)
        starts = np.vstack(guesses)
        is_contradicted = bool(tally.through > _CONTRADICTED)
        promise = self._walls.nearness(sample, starts) - self._cost(starts, is_contradicted)
        if not promise.argmax():
            return pose, information, tally
        found, informations, other = self._tried(sample, starts[[promise.argmax()]], 20, WIDTHS)
        may_leap = bool(other.through < min(tally.through - _CONTRADICTED, tally.through / 2))
        cost, own_cost = self._cost(np.vstack([found, pose]), may_leap)
        if other.score - cost <= tally.score - own_cost:
            return pose, information, tally
        return found[0], informations[0], Tally(*(shares[0] for shares in other))

    def _cost(self, poses: Array, may_leap: bool) -> Array:
        offsets = poses - self._belief.pose
        deviations = (offsets @ np.linalg.inv(self._belief.spread) * offsets).sum(1)
        return np.minimum(_PER_DEVIATION * deviations, _LEAP if may_leap else np.inf)
