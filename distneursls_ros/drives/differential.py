"""A base on two wheels, such as a TurtleBot."""

import math

import numpy as np

from ..support.arrays import Array, rotate
from .drive import Drive, PerVehicle


class Differential(Drive):
    """It is steered by a point ahead of its axle, which it can move sideways by turning."""

    name = "differential"

    @classmethod
    def settled_look_ahead(cls, stated: float | None, track: float) -> float:
        return track / 2 if stated is None else stated

    @property
    def speed_limit(self) -> PerVehicle:
        by_wheels = self.max_speed / math.hypot(1, self.track / (2 * self.look_ahead))
        return min(by_wheels, self.look_ahead * self.max_turn_rate)

    def command(self, force: Array, velocity: Array, heading: float | Array) -> Array:
        # The speed limit keeps both wheels and the turn rate in range, so nothing is clipped here.
        planar = rotate(velocity, -heading)
        command = np.zeros((*planar.shape[:-1], 3))
        command[..., 0] = planar[..., 0]
        command[..., 2] = planar[..., 1] / self.look_ahead
        return command

    def obeyed(self, twist: Array) -> Array:
        return twist * (1, 0, 1)

    def is_reversing(self, way: complex) -> bool:
        return way.real < -abs(way.imag) / 2
