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


class Belief:
    """It begins at a pose that is given."""

    def __init__(self, pose: Stance) -> None:
        self._mean = np.array([*as_row(pose), 0.0, 0.0, 0.0])
        self._covariance = np.diag(np.square([*_ON_ITS_MARK, *_ODOMETRY]))

    @property
    def pose(self) -> Array:
        """x, y and the heading."""
        return self._mean[:3].copy()

    @property
    def spread(self) -> Array:
        """The covariance of the pose."""
        return self._covariance[:3, :3]

    def move(self, move: Stance) -> None:
        """Go on by what the odometry has counted."""
        _, _, heading, longer, sharper, veer = self._mean.tolist()
        counted = move.place * cmath.rect(1, heading)
        way = (1 + longer) * counted
        metres = abs(counted)
        self._mean[:3] += way.real, way.imag, (1 + sharper) * move.heading + veer * metres
        slope = np.eye(6)
        slope[:2, 2] = -way.imag, way.real
        slope[:2, 3] = counted.real, counted.imag
        slope[2, 4:] = move.heading, metres
        added = _PER_METRE * metres + _PER_RADIAN * abs(move.heading) + _PER_SCAN
        self._covariance = slope @ self._covariance @ slope.T + np.diag(added)

    def hear(self, localised: Stance) -> None:
        """Take a localiser's pose. It counts only where scans have said nothing for a while."""
        offset = self.near(localised) - self.pose
        pull = np.linalg.solve(np.linalg.inv(self.spread) + _LOCALISER, _LOCALISER @ offset)
        self._mean[:3] += pull
        self._sharpen(_LOCALISER)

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
        self._sharpen(information)

    def _sharpen(self, information: Array) -> None:
        total = np.linalg.inv(self._covariance)
        total[:3, :3] += information
        covariance = np.linalg.inv(total)
        self._covariance = (covariance + covariance.T) / 2


def as_row(pose: Stance) -> Array:
    """Return x, y and the heading."""
    return np.array([pose.place.real, pose.place.imag, pose.heading])


def as_stance(row: Array) -> Stance:
    """Return the pose of such a row."""
    x, y, heading = row.tolist()
    return Stance(complex(x, y), heading)
