"""A vehicle with every setting resolved."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from ..drives.choice import make_drive
from ..drives.drive import Drive
from .motors import MotorRange
from .settings.vehicle import Trip, VehicleSettings


@dataclass(frozen=True, kw_only=True)
class Vehicle(VehicleSettings, Trip):
    """One vehicle: its settings, and what follows from them. A limit that it lacks is infinite.

    With `derived_gains`, its mass and friction are not the user's: they are chosen to shape its
    velocity command.
    """

    name: str
    derived_gains: bool
    drive_name: str
    motor_range: MotorRange

    @cached_property
    def drive(self) -> Drive:
        """Its base, which owns its footprint, its limits and its command."""
        return make_drive(self.drive_name, self)

    @property
    def stated_mass(self) -> float:
        """The mass that the file gives it, whatever was derived."""
        return 1.0 if self.derived_gains else self.mass

    @property
    def stated_friction(self) -> float:
        """The friction that the file gives it, whatever was derived."""
        return 1.0 if self.derived_gains else self.friction

    @property
    def reach(self) -> float:
        """The radius about the steered point that covers the body."""
        return self.drive.reach

    @property
    def speed_limit(self) -> float:
        """The speed of the steered point that is within the drive's limits in every direction."""
        return self.drive.speed_limit

    @property
    def cruise_speed(self) -> float:
        """The highest speed that it can keep up."""
        if not self.friction:
            return self.speed_limit
        return min(self.speed_limit, self.max_force / self.friction)

    @property
    def position_topic(self) -> str:
        """The topic that it is measured on."""
        return {"mocap": self.pose_topic, "tf": self.tf_topic}.get(self.position, self.odom_topic)

    @property
    def reads_odometry(self) -> bool:
        """Whether that is its odometry topic, whose stamps give the base's own time."""
        return self.position in ("odometry", "world_odometry")

    @property
    def uses_tf(self) -> bool:
        """Whether it listens to tf: for its own pose, or for that of its lidar."""
        return self.position == "tf" or bool(self.scan_topic)

    @property
    def command_topic(self) -> str:
        """The topic that it is commanded on."""
        return f"/{self.name}/cmd_force" if self.drive.takes_force else self.cmd_vel_topic

    def with_body(self, mass: float, friction: float) -> "Vehicle":
        """Return it with this body, and the force limit that then keeps its acceleration limit."""
        force = math.inf if self.derived_gains else self.max_force
        if math.isfinite(self.max_acceleration):
            # Friction adds to a braking force, so the force has to leave room for it.
            force = min(force, mass * self.max_acceleration - friction * self.max_speed)
        return replace(self, mass=mass, friction=friction, max_force=force)
