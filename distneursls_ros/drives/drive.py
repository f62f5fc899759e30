"""What stands between a robot's body and the point mass that the controller steers."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ..support.arrays import Array, length, rotate

# One vehicle's number, or an array with one for each of several.
PerVehicle = Any


@dataclass(frozen=True)
class Drive(ABC):
    """A round base that is sent velocities. The fields are the vehicle's settings of these names.

    A command has three entries on its last axis. Unless a drive says otherwise, they are the
    speeds forward, to the left and of turning, in the body's frame.
    """

    radius: PerVehicle
    track: PerVehicle
    look_ahead: PerVehicle
    max_speed: PerVehicle
    max_turn_rate: PerVehicle

    name: ClassVar[str]
    takes_force: ClassVar[bool] = False
    """Whether it is a mass that is pushed. Any other has motors that follow a velocity."""
    default_position: ClassVar[str] = "odometry"
    route_settings: ClassVar[tuple[str, ...]] = ()
    """Those that it can obey, of the settings that need routes."""
    max_sideways_speed: ClassVar[float] = math.inf
    """Unless a setting says otherwise. With a limit, it faces its way on a route."""

    # The footprint

    @classmethod
    def settled_look_ahead(cls, stated: float | None, track: float) -> float:
        """Return how far ahead of its centre it is steered, given the vehicle's settings."""
        return 0.0

    @property
    def reach(self) -> PerVehicle:
        """The radius about the steered point that covers the body."""
        return self.radius + self.look_ahead

    def steered_point(self, centre: Array, heading: float | Array) -> Array:
        """Return the point that the controller steers."""
        if not np.any(self.look_ahead):
            return centre.copy(order="K")
        return centre + rotate(np.multiply.outer(self.look_ahead, (1, 0)), heading)

    def centre(self, steered_point: Array, heading: float | Array) -> Array:
        """Return the centre of the robot that has this steered point."""
        return self.steered_point(steered_point, heading + np.pi)

    def is_away(self, centre: Array, goal: Array, tolerance: float) -> Array:
        """Return whether its centre is too far off for the steered point to be at the goal."""
        return length(centre - goal) >= tolerance + self.look_ahead

    def body_normal(self, normal: Array, heading: Array) -> Array:
        """Return the centre's speed along a normal for each m/s of the steered point, by axis."""
        return normal

    # The limits

    @property
    def speed_limit(self) -> PerVehicle:
        """The speed of the steered point that is within the limits in every direction."""
        return self.max_speed

    # The command

    @abstractmethod
    def command(self, force: Array, velocity: Array, heading: float | Array) -> Array:
        """Return what to send for a force, which gives the model this next velocity."""

    def twist(self, command: Array) -> Array:
        """Return the velocity that a command asks of the base, as states and recordings tell it."""
        return command

    def obeyed(self, twist: Array) -> Array:
        """Return a velocity that is asked of it, less the part that it has no means to follow."""
        return twist

    def steered_velocity(self, command: Array) -> Array:
        """Return what a command asks of the steered point, in the command's frame."""
        velocity = command[..., :2].copy()
        velocity[..., 1] += command[..., 2] * self.look_ahead
        return velocity

    def is_reversing(self, way: complex) -> bool:
        """Return whether a way in the body's frame needs a reverse gear, which a base may lack."""
        return False

    # The model of its motion

    def velocity(self, measured: Array, commanded: Array) -> Array:
        """Return the velocity that the controller works with."""
        return commanded

    def needs_braking(self, velocity: Array) -> Array:
        """Return whether it would roll on if it were sent zero."""
        return np.zeros(velocity.shape[:-1], bool)

    def expected_velocity(self, velocity: Array, steered: Array) -> Array:
        """Return the velocity with which it should go in this step, `steered` or standing by."""
        return velocity
