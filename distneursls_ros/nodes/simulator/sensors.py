"""Publishing what simulated robots sense, on the topics and in the frames that real ones use."""

import array
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan

from ...onboard.messages import Reading, Scan
from ...scenario.cases import Cases
from ...scenario.model import Scenario, Vehicle
from ...simulation.senses import Senses
from ...simulation.sources import Sources
from ..ros.runtime import PolledNode, lossless
from ..ros.tf import has_tf, static_topic, tf_message, tf_message_type
from ..ros.timing import to_stamp
from .pacing import Pacing


class SensorPublishers:
    """One publisher for each topic, which robots may share for tf."""

    def __init__(
        self, node: PolledNode, scenario: Scenario, case: Cases, senses: Senses, pacing: Pacing
    ) -> None:
        self._node = node
        self._vehicles = scenario.vehicles
        self._sources = Sources(scenario, case, senses)
        self._publishers: dict[str, Any] = {}
        if has_tf():
            self._advertise(tf_message_type(), "/tf", pacing.tf_qos)
        for vehicle in self._vehicles:
            if vehicle.position == "tf":
                self._advertise(tf_message_type(), vehicle.tf_topic, pacing.tf_qos)
            else:
                kind = Odometry if vehicle.reads_odometry else PoseStamped
                self._advertise(kind, vehicle.position_topic, pacing.qos)
            if vehicle.scan_topic:
                self._advertise(LaserScan, vehicle.scan_topic, pacing.qos)
        self._publish_lidar_mounts()

    def publish(self, stamp: float) -> None:
        """Publish one step's measurements, and the true frames if anyone listens."""
        frames = self._publishers.get("/tf")
        if frames and frames.get_subscription_count():
            frames.publish(tf_message(self._sources.bodies(stamp)))
        for index, vehicle in enumerate(self._vehicles):
            if vehicle.position == "tf":
                message = tf_message(self._sources.transforms(index, stamp))
            else:
                message = _position_message(vehicle, self._sources.reading(index, stamp), stamp)
            self._publishers[vehicle.position_topic].publish(message)
        for index, scan in self._sources.scans(stamp).items():
            self._publishers[self._vehicles[index].scan_topic].publish(_laser_scan(scan))

    def _advertise(self, kind: type, topic: str, qos: Any) -> None:
        if topic not in self._publishers:
            self._publishers[topic] = self._node.create_publisher(kind, topic, qos)

    def _publish_lidar_mounts(self) -> None:
        mounts: dict[str, list[Any]] = {}
        for index, vehicle in enumerate(self._vehicles):
            if vehicle.scan_topic:
                mounts.setdefault(static_topic(vehicle), []).append(self._sources.mount(index))
        for topic, transforms in mounts.items():
            self._advertise(tf_message_type(), topic, lossless(1))
            self._publishers[topic].publish(tf_message(transforms))


def _position_message(vehicle: Vehicle, reading: Reading, stamp: float) -> Odometry | PoseStamped:
    if vehicle.reads_odometry:
        message = Odometry(child_frame_id=f"{vehicle.name}/base_link")
        pose = message.pose.pose
        velocity = message.twist.twist.linear
        velocity.x, velocity.y = reading.velocity
    else:
        message = PoseStamped()
        pose = message.pose
    message.header.stamp = to_stamp(stamp)
    message.header.frame_id = reading.frame
    pose.position.x, pose.position.y, _ = reading.position
    _, _, pose.orientation.z, pose.orientation.w = reading.orientation
    return message


def _laser_scan(scan: Scan) -> LaserScan:
    message = LaserScan(angle_min=scan.first, angle_increment=scan.increment)
    message.header.stamp = to_stamp(scan.stamp)
    message.header.frame_id = scan.frame
    message.angle_max = scan.first + scan.increment * (len(scan.ranges) - 1)
    message.time_increment = scan.ray_time
    message.scan_time = scan.duration
    message.range_min = scan.nearest
    message.range_max = scan.farthest
    message.ranges = array.array("f", scan.ranges.tobytes())
    return message
