"""A vehicle's own position, from odometry or motion capture."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry

from ..arrays import Array, rotate
from ..control.drives import steered_point
from ..control.position import Pose, PositionGate, heading_of
from ..scenario.model import Scenario, Vehicle
from .anchor import Anchor
from .runtime import PolledNode, best_effort, from_stamp, lossless


class Measurement(NamedTuple):
    """The steered point, the velocity and the heading in the world frame, and when they were measured."""

    position: Array
    velocity: Array
    heading: float
    time: float


class Locator:
    """Listens to the vehicle's source. In lock step, time is the simulator's stamp."""

    def __init__(
        self, node: PolledNode, scenario: Scenario, vehicle: Vehicle, start: Array, lockstep: bool, record: Path | None
    ) -> None:
        self.gate = PositionGate(scenario, vehicle)
        self.anchor = Anchor(Pose(start, vehicle.heading), record) if vehicle.position == "odometry" else None
        self.under_way = False
        self._vehicle, self._lockstep, self._confirmed = vehicle, lockstep, False
        self.gate.fix = self.anchor.last_fix if self.anchor else None
        kind = PoseStamped if vehicle.position == "mocap" else Odometry
        node.listen(kind, vehicle.position_topic, lossless(2) if lockstep else best_effort(5), self._on_message)

    def measurement(self) -> Measurement | None:
        """Return the newest sound measurement, however old."""
        fix = self.gate.fix
        if fix is None or not self._confirmed or (self.anchor and self.anchor.lost):
            return None
        pose = self.anchor.to_world(fix.pose) if self.anchor else fix.pose
        return Measurement(
            steered_point(self._vehicle, *pose), rotate(fix.velocity, pose.heading), pose.heading, fix.time
        )

    def problem(self, now: float) -> str | None:
        """Return why the position cannot be driven on, if it cannot."""
        source = f"{'pose' if self._vehicle.position == 'mocap' else 'odometry'} on {self._vehicle.position_topic}"
        placing = "put the robot on its start and send `go --placed`"
        if not (self._confirmed and self.gate.is_sound(now)):
            if self.gate.fault == "has jumped":
                return f"the {source} has jumped: if it stays so, {placing if self.anchor else 'send `stop` and `go`'}"
            return f"the {source} {self.gate.fault}" if self.gate.fault else f"no {source}"
        return f"its place is unknown since its node restarted: {placing}" if self.anchor and self.anchor.lost else None

    def forget(self) -> None:
        """Take the robot to be on its start again, as before the first `go`."""
        if self.anchor:
            self.anchor.frame, self.anchor.lost = None, False

    def fix_anchor(self) -> None:
        """Tie the odometry to the start, unless it is tied already."""
        if self.anchor and self.gate.fix and not self.anchor.frame:
            self.anchor.place(self.gate.fix)

    def remember(self, closing: bool = False) -> None:
        """Keep the anchor's record current."""
        if self.anchor and self.gate.fix:
            self.anchor.remember(self.gate.fix, closing)

    def _on_message(self, message: Odometry | PoseStamped, arrived: float) -> None:
        pose = message.pose.pose if isinstance(message, Odometry) else message.pose
        turn, velocity, stamp = pose.orientation, np.zeros(2), from_stamp(message.header.stamp)
        if self._vehicle.takes_force:
            velocity[:] = message.twist.twist.linear.x, message.twist.twist.linear.y
        reading = Pose(np.array([pose.position.x, pose.position.y]), heading_of(turn.x, turn.y, turn.z, turn.w))
        continuous = not self._lockstep and (self.anchor.frame is not None if self.anchor else self.under_way)
        self._confirmed |= self.gate.offer(reading, velocity, stamp, stamp if self._lockstep else arrived, continuous)
