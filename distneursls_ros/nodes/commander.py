"""Sending a vehicle its command, in the message that it takes and with a stamp of its own clock."""

import math
import time
from typing import Any

import numpy as np
from geometry_msgs.msg import Twist, TwistStamped, WrenchStamped
from nav_msgs.msg import Odometry
from rclpy.duration import Duration

from ..onboard.clock import RemoteClock
from ..onboard.messages import Reading
from ..scenario.model import Vehicle
from ..support.arrays import Array
from .cdr import read_odometry
from .runtime import PolledNode, best_effort, lossless
from .timing import SimulatedTime, WallTime, to_stamp

_TWISTS = {"TwistStamped": TwistStamped, "Twist": Twist}
# While no subscriber is known at all, each type is offered for this long, in s.
_OFFER_SECONDS = 4.0


def command_type(vehicle: Vehicle, lockstep: bool) -> Any:
    """Return the type of a vehicle's command, or None if only the robot knows. Lock step needs a stamp."""
    if vehicle.takes_force:
        return WrenchStamped
    return TwistStamped if lockstep else _TWISTS.get(vehicle.cmd_vel_type)


class Commander:
    """The publisher on `cmd_force` or `cmd_vel`."""

    def __init__(self, node: PolledNode, vehicle: Vehicle, frame: str, lockstep: bool, clock: WallTime) -> None:
        self._node, self._topic, self._frame, self._time = node, vehicle.command_topic, frame, clock
        # TurtleBots subscribe reliably. A depth of one keeps old commands from arriving after a stall.
        self._qos, self._fixed_type = lossless(2) if lockstep else 1, command_type(vehicle, lockstep)
        self._offer(self._fixed_type or TwistStamped)
        self._base_clock = RemoteClock()
        if not vehicle.reads_odometry and not lockstep and self._fixed_type is not Twist:
            # The stamps of a tracker, or of tf, may be of another clock than the robot's.
            node.listen(Odometry, vehicle.odom_topic, best_effort(1), self._on_odometry, reader=read_odometry)

    def hear_base(self, stamp: float, arrived: float) -> None:
        """Take the stamp of the base's odometry, and when it arrived."""
        if stamp:
            self._base_clock.excess_delay(stamp, arrived)

    def discover(self) -> None:
        """While nobody listens, offer the type that the robot subscribes to, or else each in turn.

        Under a discovery server, a node learns of no subscriber that does not match a publisher of its own.
        """
        if self._fixed_type or not self.problem():
            return
        wanted = {info.topic_type for info in self._node.get_subscriptions_info_by_topic(self._topic)}
        kinds = [kind for name, kind in _TWISTS.items() if f"geometry_msgs/msg/{name}" in wanted]
        if not kinds and time.monotonic() - self._offered > _OFFER_SECONDS:
            kinds = [kind for kind in _TWISTS.values() if kind is not self._publisher.msg_type]
        if kinds and self._publisher.msg_type not in kinds:
            self._node.destroy_publisher(self._publisher)
            self._offer(kinds[0])

    def problem(self) -> str | None:
        """Return why commands reach nobody, if they do not."""
        if self._publisher.get_subscription_count():
            return None
        return f"nobody is listening to {self._topic}" + (
            f" for {self._fixed_type.__name__}" if self._fixed_type else ""
        )

    def send(self, command: Array, stamp: float | None = None) -> None:
        """Publish a `drive_command`, by default with the present time."""
        message = self._message
        if isinstance(message, WrenchStamped):
            message.wrench.force.x, message.wrench.force.y, _ = command.tolist()
            message.header.frame_id = self._frame
            message.header.stamp = to_stamp(self._time.now() + self._time.epoch() if stamp is None else stamp)
        else:
            twist = message
            if isinstance(message, TwistStamped):
                twist, message.header.stamp = message.twist, to_stamp(self._base_time() if stamp is None else stamp)
            twist.linear.x, twist.linear.y, twist.angular.z = command.tolist()
        self._publisher.publish(message)

    def send_last_zero(self) -> None:
        """Stop the robot before the node ends. Zero is repeated for a best-effort base, and else awaited."""
        for _ in range(3):
            self.send(np.zeros(3))
            time.sleep(0.02)
        self._publisher.wait_for_all_acked(Duration(seconds=1))

    def _base_time(self) -> float:
        """ros2_control drops a command that is old by its own clock. Zero means now to it, but fills its log."""
        if math.isfinite(self._base_clock.offset):
            return self._time.now() - self._base_clock.offset
        return self._time.now() + self._time.epoch() if isinstance(self._time, SimulatedTime) else 0.0

    def _offer(self, kind: Any) -> None:
        self._publisher, self._offered = self._node.create_publisher(kind, self._topic, self._qos), time.monotonic()
        self._message = kind()  # Filling one costs far less than making one.

    def _on_odometry(self, reading: Reading, arrived: float) -> None:
        self.hear_base(reading.stamp, self._time.at(arrived))
