"""A base on two wheels, such as a TurtleBot."""

import math

import numpy as np

from ..support.arrays import Array, dot, rotate
from ..support.numbers import pointing, zeros
from .drive import Drive, PerVehicle


class Differential(Drive):
    """On a route it is steered by its centre, and faces its way.

    Otherwise it is steered by a point ahead of its axle, which it can move sideways by turning.
    """

    name = "differential"
    route_settings = ("goal_heading", "max_turn_acceleration", "reverse")
    max_sideways_speed = 0.0

    @classmethod
    def settled_look_ahead(cls, stated: float | None, track: float) -> float:
        return track / 2 if stated is None else stated

    @property
    def speed_limit(self) -> PerVehicle:
        if not self.look_ahead:
            return self.max_speed
        by_wheels = self.max_speed / math.hypot(1, self.track / (2 * self.look_ahead))
        return min(by_wheels, self.look_ahead * self.max_turn_rate)

    def command(self, force: Array, velocity: Array, heading: float | Array) -> Array:
        # The speed limit keeps both wheels and the turn rate in range, so nothing is clipped here.
        planar = rotate(velocity, -heading)
        command = zeros(*planar.shape[:-1], 3)
        command[..., 0] = planar[..., 0]
        command[..., 2] = planar[..., 1] / np.where(self.look_ahead, self.look_ahead, np.inf)
        return command

    def obeyed(self, twist: Array) -> Array:
        return twist * (1, 0, 1)

    def body_normal(self, normal: Array, heading: Array) -> Array:
        ahead = pointing(heading[..., None])
        return dot(normal, ahead)[..., None] * ahead

    def is_reversing(self, way: complex) -> bool:
        return way.real < -abs(way.imag) / 2
