"""Where a robot believes that it is, and how surely: an extended Kalman filter.

It also learns by how much the odometry errs, so that the robot strays less where it sees no wall.
"""

import cmath
import math

import numpy as np

from ....support.arrays import Array
from ...position.stance import Stance

# The standard deviations of a pose that is given, in m and rad.
_ON_ITS_MARK = (0.1, 0.1, 0.15)
# Those of an odometry's errors: the shares of ways and of turns, and the veer in rad a metre.
_ODOMETRY = (0.08, 0.08, 0.04)
# The variances that a metre adds, a radian, and a scan at rest, to the pose and to those errors.
_PER_METRE = np.array([0.04, 0.04, 0.04, 0.003, 0.003, 0.003]) ** 2
_PER_RADIAN = np.array([0.01, 0.01, 0.08, 0.0, 0.003, 0.0]) ** 2
_PER_SCAN = np.array([0.003, 0.003, 0.004, 0.0, 0.0, 0.0]) ** 2
# The information of a localiser's pose. It is small, since its error lasts for many scans.
_LOCALISER = np.diag(np.array([0.12, 0.12, 0.3]) ** -2)
# A pose that is this many standard deviations off is no drift, but a skid or a push.
_SURPRISE = 3.0
# Robots lean on each other at the same time, so each goes only this share of the way.
_LEANING = 0.5
# The standard deviation of a heading, in rad, up to which they vouch for it.
_VOUCHED = 0.1
_POSE = np.eye(3, 9)


class Belief:
    """It begins at a pose that is given.

    Its state is the pose, the odometry's three errors, and an earlier pose that is kept.
    """

    def __init__(self, pose: Stance) -> None:
        self._mean = np.array([*as_row(pose), *np.zeros(6)])
        self._covariance = np.diag(np.square([*_ON_ITS_MARK, *_ODOMETRY, 0.0, 0.0, 0.0]))

    @property
    def kept_pose(self) -> Array:
        """The pose at the last call of `keep_pose`, as well as it is known now."""
        return self._mean[6:].copy()

    @property
    def pose(self) -> Array:
        """x, y and the heading."""
        return self._mean[:3].copy()

    @property
    def spread(self) -> Array:
        """The covariance of the pose."""
        return self._covariance[:3, :3]

    @property
    def spread_from_kept(self) -> Array:
        """The covariance of the pose, if the kept one is right."""
        return self._from_kept @ self._covariance @ self._from_kept.T

    @property
    def _from_kept(self) -> Array:
        x, y, _ = self.pose - self.kept_pose
        return np.hstack([np.eye(3, 6), -np.array([[1, 0, -y], [0, 1, x], [0, 0, 1]])])

    def move(self, move: Stance) -> None:
        """Go on by what the odometry has counted."""
        _, _, heading, longer, sharper, veer = self._mean[:6].tolist()
        counted = move.place * cmath.rect(1, heading)
        way = (1 + longer) * counted
        metres = abs(counted)
        self._mean[:3] += way.real, way.imag, (1 + sharper) * move.heading + veer * metres
        slope = np.eye(9)
        slope[:2, 2] = -way.imag, way.real
        slope[:2, 3] = counted.real, counted.imag
        slope[2, 4:6] = move.heading, metres
        added = _PER_METRE * metres + _PER_RADIAN * abs(move.heading) + _PER_SCAN
        self._covariance = slope @ self._covariance @ slope.T
        self._covariance[:6, :6] += np.diag(added)

    def hear(self, localised: Stance) -> None:
        """Take a localiser's pose. It counts only where scans have said nothing for a while."""
        offset = self.near(localised) - self.pose
        self._mean[:3] += self._sharpen(_POSE, _LOCALISER)[:3] @ _LOCALISER @ offset

    def keep_pose(self) -> None:
        """Keep the present pose, to relate later ones to it."""
        copied = [*range(6), *range(3)]
        self._mean = self._mean[copied]
        self._covariance = self._covariance[np.ix_(copied, copied)]

    def relate(self, information: Array, pull: Array) -> None:
        """Take what two scans tell of the pose, if the kept one is right.

        The `pull` is their information times the shift that they ask for.
        """
        self._mean += self._sharpen(self._from_kept, information) @ pull

    def lean(self, information: Array, pull: Array, is_outvoted: bool) -> None:
        """Go part of the way to the pose that other robots suggest.

        They may all be wrong together, and have leant on this one. So it gets no surer of its
        place, however often they agree.
        """
        spread = np.linalg.inv(information)
        shift = spread @ pull
        if is_outvoted and shift @ np.linalg.solve(self.spread + spread, shift) > _SURPRISE**2:
            self._covariance[:3, :3] += np.outer(shift, shift)
        self._mean += _LEANING * self._gain(_POSE, information) @ pull
        lacking = 1 / _VOUCHED**2 - 1 / self.spread[2, 2]
        if lacking > 0:
            self._sharpen(_POSE, np.diag([0, 0, lacking]))

    def near(self, pose: Stance) -> Array:
        """Return a pose as a row, with the heading that is nearest to its own."""
        row = as_row(pose)
        row[2] = self._mean[2] + math.remainder(pose.heading - self._mean[2], math.tau)
        return row

    def settle(self, pose: Array, information: Array) -> None:
        """Take the pose that a fit has come to from this belief, and what the walls told of it."""
        shift = pose - self.pose
        weights = np.linalg.solve(self.spread, shift)
        if shift @ weights < _SURPRISE**2:
            self._mean[3:] += self._covariance[3:, :3] @ weights
        else:
            self._covariance[:3, :3] += np.outer(shift, shift)
        self._mean[:3] = pose
        self._sharpen(_POSE, information)

    def _sharpen(self, slope: Array, information: Array) -> Array:
        """Take information on three sums of the state. Return what a pull on those does to it."""
        gain = self._gain(slope, information)
        covariance = self._covariance - gain @ information @ slope @ self._covariance
        self._covariance = (covariance + covariance.T) / 2
        return gain

    def _gain(self, slope: Array, information: Array) -> Array:
        shared = self._covariance @ slope.T
        return shared @ np.linalg.inv(np.eye(3) + information @ slope @ shared)


def as_row(pose: Stance) -> Array:
    """Return x, y and the heading."""
    return np.array([pose.place.real, pose.place.imag, pose.heading])


def as_stance(row: Array) -> Stance:
    """Return the pose of such a row."""
    x, y, heading = row.tolist()
    return Stance(complex(x, y), heading)
