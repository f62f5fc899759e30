"""Subscribing to a robot's position and its lidar."""

import functools
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan

from ...onboard.messages import Reading
from ...onboard.robot import Robot
from ..ros.cdr import Reader, read_odometry, read_pose, read_scan, read_transforms
from ..ros.runtime import Handler, PolledNode, lossless
from ..ros.tf import TF_DEPTH, static_topic, tf_message_type
from ..ros.timing import WallTime
from .qos import StepQos


def listen_to_senses(
    node: PolledNode,
    robot: Robot[Any],
    clock: WallTime,
    qos: StepQos,
    hear_base: Callable[[float, float], None],
) -> None:
    """Hand the robot all that it senses. `hear_base` gets the stamp and arrival of its odometry."""
    vehicle = robot.vehicle

    def listen(kind: type, topic: str, profile: Any, reader: Reader, sense: Handler) -> None:
        node.listen(kind, topic, profile, lambda message, at: sense(message, clock.at(at)), reader)

    def sense_odometry(reading: Reading, arrived: float) -> None:
        robot.sense(reading, arrived)
        hear_base(reading.stamp, arrived)

    if vehicle.position == "tf":
        listen(tf_message_type(), vehicle.tf_topic, qos.tf, read_transforms, robot.sense_transforms)
    elif vehicle.reads_odometry:
        listen(Odometry, vehicle.position_topic, qos.position, read_odometry, sense_odometry)
    else:
        listen(PoseStamped, vehicle.position_topic, qos.position, read_pose, robot.sense)
    if vehicle.uses_tf:
        sense_static = functools.partial(robot.sense_transforms, static=True)
        topic = static_topic(vehicle)
        listen(tf_message_type(), topic, lossless(TF_DEPTH), read_transforms, sense_static)
    if vehicle.scan_topic:
        listen(LaserScan, vehicle.scan_topic, qos.scan, read_scan, robot.sense_scan)
