"""Poses in space, as tf has them."""

import math
from typing import NamedTuple

Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]


class Rigid(NamedTuple):
    """A pose in space. Its quaternion has w last."""

    position: Vector = (0.0, 0.0, 0.0)
    orientation: Quaternion = (0.0, 0.0, 0.0, 1.0)

    def then(self, local: "Rigid") -> "Rigid":
        """Return a pose that is given in this frame, in the frame that this one is given in."""
        x, y, z = self.position
        turn = self.orientation
        dx, dy, dz, _ = _product(_product(turn, (*local.position, 0.0)), _conjugate(turn))
        return Rigid((x + dx, y + dy, z + dz), _product(turn, local.orientation))

    def inverse(self) -> "Rigid":
        """Return the pose of the outer frame in this one."""
        x, y, z = self.position
        return Rigid(orientation=_conjugate(self.orientation)).then(Rigid((-x, -y, -z)))

    def normalised(self) -> "Rigid | None":
        """Return it with a quaternion of length 1, or None if it is no pose."""
        x, y, z, w = self.orientation
        size = math.hypot(x, y, z, w)
        if not (0.9 < size < 1.1 and math.isfinite(sum(self.position))):
            return None
        return Rigid(self.position, (x / size, y / size, z / size, w / size))

    def apart(self, other: "Rigid") -> float:
        """Return the way to another pose in m, or about the turn to it in rad if that is more."""
        alike = abs(sum(own * its for own, its in zip(self.orientation, other.orientation)))
        return max(math.dist(self.position, other.position), 2 * math.acos(min(alike, 1)))


def _conjugate(turn: Quaternion) -> Quaternion:
    return -turn[0], -turn[1], -turn[2], turn[3]


def _product(first: Quaternion, second: Quaternion) -> Quaternion:
    a, b, c, d = first
    x, y, z, w = second
    return (
        d * x + a * w + b * z - c * y,
        d * y + b * w + c * x - a * z,
        d * z + c * w + a * y - b * x,
        d * w - a * x - b * y - c * z,
    )
