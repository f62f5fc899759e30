"""Sending a vehicle its command, in the message that it takes."""

import time
from typing import Any

import numpy as np
from geometry_msgs.msg import Twist, TwistStamped, WrenchStamped
from rclpy.duration import Duration

from ..arrays import Array
from ..scenario.model import Vehicle
from .runtime import PolledNode, lossless, to_stamp

_TWISTS = {"TwistStamped": TwistStamped, "Twist": Twist}


def command_type(vehicle: Vehicle, lockstep: bool) -> Any:
    """Return the type of a vehicle's command, or None if only the robot knows. Lock step needs a stamp."""
    if vehicle.takes_force:
        return WrenchStamped
    return TwistStamped if lockstep else _TWISTS.get(vehicle.cmd_vel_type)


class Commander:
    """The publisher on `cmd_force` or `cmd_vel`."""

    def __init__(self, node: PolledNode, vehicle: Vehicle, frame: str, lockstep: bool) -> None:
        self._node, self._topic, self._frame = node, vehicle.command_topic, frame
        # TurtleBots subscribe reliably. A depth of one keeps old commands from arriving after a stall.
        self._qos, self._fixed_type = lossless(2) if lockstep else 1, command_type(vehicle, lockstep)
        self._publisher = self._fixed_type and node.create_publisher(self._fixed_type, self._topic, self._qos)

    def discover(self) -> None:
        """While nobody listens, look at what the robot subscribes to."""
        if self._fixed_type or not self.problem():
            return
        wanted = {info.topic_type for info in self._node.get_subscriptions_info_by_topic(self._topic)}
        kind = next((kind for name, kind in _TWISTS.items() if f"geometry_msgs/msg/{name}" in wanted), None)
        if kind and (self._publisher is None or self._publisher.msg_type is not kind):
            if self._publisher:
                self._node.destroy_publisher(self._publisher)
            self._publisher = self._node.create_publisher(kind, self._topic, self._qos)

    def problem(self) -> str | None:
        """Return why commands reach nobody, if they do not."""
        if self._publisher and self._publisher.get_subscription_count():
            return None
        return f"nobody is listening to {self._topic}" + (
            f" for {self._fixed_type.__name__}" if self._fixed_type else ""
        )

    def send(self, command: Array, stamp: float | None = None) -> None:
        """Publish a `drive_command`. A velocity is stamped zero by default, which means now on any robot's clock."""
        if self._publisher is None:
            return
        message = self._publisher.msg_type()
        if isinstance(message, WrenchStamped):
            message.wrench.force.x, message.wrench.force.y, _ = command.tolist()
            message.header.frame_id = self._frame
            message.header.stamp = to_stamp(time.time() if stamp is None else stamp)
        else:
            twist = message
            if isinstance(message, TwistStamped):
                twist, message.header.stamp = message.twist, to_stamp(stamp or 0.0)
            twist.linear.x, twist.linear.y, twist.angular.z = command.tolist()
        self._publisher.publish(message)

    def send_last_zero(self) -> None:
        """Stop the robot before the node ends. Zero is repeated for a best-effort base, and else awaited."""
        for _ in range(3):
            self.send(np.zeros(3))
            time.sleep(0.02)
        if self._publisher:
            self._publisher.wait_for_all_acked(Duration(seconds=1))
