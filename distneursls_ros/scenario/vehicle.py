"""A vehicle with every setting resolved."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from ..drives.choice import make_drive
from ..drives.drive import Drive
from .motors import MotorRange
from .settings.vehicle import Trip, VehicleSettings


class RouteLimits(NamedTuple):
    """The settings of these names, as they hold on a route."""

    max_acceleration: float
    max_turn_acceleration: float
    max_sideways_speed: float
    reverse: bool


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
    route_limits: RouteLimits
    stated: frozenset[str]
    """The settings that the file itself gives it, and not a preset or a default."""
    is_piloted: bool = False
    namespace: str = ""
    """That of its fleet, as in `/lab`. It is empty for the root."""

    @cached_property
    def drive(self) -> Drive:
        """Its base, which owns its footprint, its limits and its command."""
        return make_drive(self.drive_name, self, by_centre=self.is_piloted)

    @cached_property
    def watched_drive(self) -> Drive:
        """Its base as measurements are held against it: by a point that also shows its turns."""
        if not self.faces_its_way:
            return self.drive
        return replace(self.drive, look_ahead=self.look_ahead or self.track / 2)

    @property
    def faces_its_way(self) -> bool:
        """Whether it turns to where it wants to go, and drives there forwards."""
        return self.is_piloted and math.isfinite(self.route_limits.max_sideways_speed)

    @property
    def is_steered_by_pilot(self) -> bool:
        """Whether a pilot steers it all along, and not only once it parks.

        To keep an acceleration limit by a force would take a mass that overshoots every goal.
        """
        is_gentle = self.derived_gains and math.isfinite(self.max_acceleration)
        return self.faces_its_way or (self.is_piloted and is_gentle)

    @property
    def needing_routes(self) -> list[str]:
        """The settings that its file states, and that only a vehicle on a route obeys."""
        idle = {"reverse"} if self.route_limits.reverse else set()
        return [name for name in self.drive.route_settings if name in self.stated - idle]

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
    def full_name(self) -> str:
        """Its name within its fleet's namespace, which is the namespace of its node."""
        return f"{self.namespace}/{self.name}"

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
        return f"{self.full_name}/cmd_force" if self.drive.takes_force else self.cmd_vel_topic

    def piloted(self) -> "Vehicle":
        """Return it as a pilot drives it. Without `max_speed`, its turn rate sets its speed."""
        max_speed = self.speed_limit if math.isinf(self.max_speed) else self.max_speed
        return replace(self, is_piloted=True, max_speed=max_speed)

    def with_body(self, mass: float, friction: float) -> "Vehicle":
        """Return it with this body, and the force limit that then keeps its acceleration limit."""
        force = math.inf if self.derived_gains else self.max_force
        if math.isfinite(self.max_acceleration):
            # Friction adds to a braking force, so the force has to leave room for it.
            force = min(force, mass * self.max_acceleration - friction * self.max_speed)
        return replace(self, mass=mass, friction=friction, max_force=force)
