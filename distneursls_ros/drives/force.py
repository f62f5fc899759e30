"""The paper's vehicle: a point mass that is pushed."""

import numpy as np

from ..support.arrays import Array, length
from ..support.numbers import joined
from .drive import Drive

# Below this speed, in m/s, a paused vehicle only brakes: the filter may not set it moving.
_AT_REST = 0.05


class Force(Drive):
    """Its command is (fx, fy, 0) in the world frame, and its velocity has to be measured."""

    name = "force"
    takes_force = True
    default_position = "world_odometry"

    def command(self, force: Array, velocity: Array, heading: float | Array) -> Array:
        return joined([force, np.zeros_like(force[..., :1])])

    def twist(self, command: Array) -> Array:
        return 0 * command

    def velocity(self, measured: Array, commanded: Array) -> Array:
        return measured

    def needs_braking(self, velocity: Array) -> Array:
        return length(velocity) > _AT_REST

    def expected_velocity(self, velocity: Array, steered: Array) -> Array:
        # One that stands by is expected to stay put, so that no sensor bias adds up while it waits.
        return velocity * steered[..., None]
