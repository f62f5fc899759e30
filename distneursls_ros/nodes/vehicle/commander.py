"""Sending a base its command, in the message that it takes and with a stamp of its own clock."""

import contextlib
import math
import time
from typing import Any

import numpy as np
from geometry_msgs.msg import Twist, TwistStamped, WrenchStamped
from nav_msgs.msg import Odometry
from rclpy.duration import Duration
from rclpy.exceptions import InvalidHandle
from rclpy.qos import QoSProfile

from ...onboard.clock import RemoteClock
from ...onboard.messages import Reading
from ...scenario.model import Vehicle
from ...support.arrays import Array
from ..ros.cdr import read_odometry
from ..ros.runtime import PolledNode, best_effort
from ..ros.timing import SimulatedTime, WallTime, to_stamp
from .outlets import Outlets

_TWISTS = {"TwistStamped": TwistStamped, "Twist": Twist}


def command_type(vehicle: Vehicle, lockstep: bool) -> Any:
    """Return the type of a vehicle's command, or None if only the robot knows.

    Lock step needs a stamp.
    """
    if vehicle.drive.takes_force:
        return WrenchStamped
    return TwistStamped if lockstep else _TWISTS.get(vehicle.cmd_vel_type)


class Commander:
    """Publishes on `cmd_force` or `cmd_vel`. `fixed_type` is the `command_type`."""

    def __init__(
        self,
        node: PolledNode,
        vehicle: Vehicle,
        frame: str,
        fixed_type: Any,
        qos: QoSProfile,
        clock: WallTime,
    ) -> None:
        self._node = node
        self._vehicle = vehicle
        self._frame = frame
        self._may_stamp = fixed_type is not Twist
        self._time = clock
        self._base_clock = RemoteClock()
        self.outlets = Outlets(node, vehicle.command_topic, qos, fixed_type)
        self.is_driving = False
        """Whether the last command was not zero."""

    def follow_base_clock(self) -> None:
        """Listen to the base's odometry for its stamps, unless the position comes from there.

        The stamps of a tracker, or of tf, may be of another clock than the robot's.
        """
        if self._may_stamp and not self._vehicle.reads_odometry:
            topic = self._vehicle.odom_topic
            self._node.listen(Odometry, topic, best_effort(1), self._on_odometry, read_odometry)

    def hear_base(self, stamp: float, arrived: float) -> None:
        """Take the stamp of the base's odometry, and when it arrived."""
        if stamp:
            self._base_clock.excess_delay(stamp, arrived)

    def send(self, command: Array, stamp: float | None = None) -> None:
        """Publish the command of a drive, by default with the present time."""
        for publisher, message in self.outlets.all:
            self._fill(message, command, stamp)
            publisher.publish(message)
        self.is_driving = bool(command.any())

    def send_bare_zero(self) -> None:
        """Publish zero with no stamp. It changes nothing here, so another thread may call it."""
        for publisher, message in list(self.outlets.all):
            with contextlib.suppress(InvalidHandle):  # It has just been exchanged.
                publisher.publish(type(message)())

    def send_last_zero(self) -> None:
        """Stop the robot before the node ends.

        Zero is repeated for a best-effort base, and else awaited.
        """
        for _ in range(3):
            self.send(np.zeros(3))
            time.sleep(0.02)
        for outlet in self.outlets.all:
            outlet.publisher.wait_for_all_acked(Duration(seconds=1))

    def _fill(self, message: Any, command: Array, stamp: float | None) -> None:
        if isinstance(message, WrenchStamped):
            message.wrench.force.x, message.wrench.force.y, _ = command.tolist()
            message.header.frame_id = self._frame
            message.header.stamp = to_stamp(self._own_time() if stamp is None else stamp)
        else:
            twist = message
            if isinstance(message, TwistStamped):
                twist = message.twist
                message.header.stamp = to_stamp(self._base_time() if stamp is None else stamp)
            twist.linear.x, twist.linear.y, twist.angular.z = command.tolist()

    def _own_time(self) -> float:
        return self._time.now() + self._time.epoch()

    def _base_time(self) -> float:
        """Return the time on the base's clock, by which ros2_control drops an old command.

        Until that is known, zero will do: it means now to ros2_control, but fills its log.
        """
        if math.isfinite(self._base_clock.offset):
            return self._time.now() - self._base_clock.offset
        return self._own_time() if isinstance(self._time, SimulatedTime) else 0.0

    def _on_odometry(self, reading: Reading, arrived: float) -> None:
        self.hear_base(reading.stamp, self._time.at(arrived))
