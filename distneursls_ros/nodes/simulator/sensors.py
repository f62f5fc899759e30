"""Publishing what simulated robots sense, on the topics and in the frames that real ones use."""

import array
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan

from ...onboard.messages import Scan
from ...scenario.cases import Cases
from ...scenario.model import Scenario
from ...simulation.senses import Senses
from ...simulation.sources import Sources
from ..ros.runtime import PolledNode, lossless
from ..ros.tf import TF_DEPTH, has_tf, static_topic, tf_message, tf_message_type
from ..ros.timing import to_stamp


class SensorPublishers:
    """One publisher for each topic, which robots may share for tf."""

    def __init__(
        self, node: PolledNode, scenario: Scenario, case: Cases, senses: Senses, lockstep: bool
    ) -> None:
        self._scenario = scenario
        self._sources = Sources(scenario, case, senses)
        qos = lossless(2) if lockstep else 1
        self._publishers = dict[str, Any]()
        mounts = dict[str, list[Any]]()

        def advertise(kind: type, topic: str, qos: Any) -> None:
            self._publishers[topic] = self._publishers.get(topic) or node.create_publisher(
                kind, topic, qos
            )

        tf_qos = lossless(TF_DEPTH) if lockstep else TF_DEPTH
        if has_tf():
            advertise(tf_message_type(), "/tf", tf_qos)
        for i, vehicle in enumerate(scenario.vehicles):
            if vehicle.position == "tf":
                advertise(tf_message_type(), vehicle.tf_topic, tf_qos)
            else:
                advertise(
                    Odometry if vehicle.reads_odometry else PoseStamped, vehicle.position_topic, qos
                )
            if vehicle.scan_topic:
                advertise(LaserScan, vehicle.scan_topic, qos)
                advertise(tf_message_type(), static_topic(vehicle), lossless(1))
                mounts.setdefault(static_topic(vehicle), []).append(self._sources.mount(i))
        for topic, transforms in mounts.items():
            self._publishers[topic].publish(tf_message(transforms))

    def publish(self, stamp: float) -> None:
        """Publish one step's measurements, and the true frames if anyone listens."""
        if (frames := self._publishers.get("/tf")) and frames.get_subscription_count():
            frames.publish(tf_message(self._sources.bodies(stamp)))
        for i, vehicle in enumerate(self._scenario.vehicles):
            publisher = self._publishers[vehicle.position_topic]
            if vehicle.position == "tf":
                publisher.publish(tf_message(self._sources.transforms(i, stamp)))
                continue
            reading = self._sources.reading(i, stamp)
            message = publisher.msg_type()
            message.header.stamp = to_stamp(stamp)
            message.header.frame_id = reading.frame
            pose = message.pose
            if isinstance(message, Odometry):
                pose = pose.pose
                message.child_frame_id = f"{vehicle.name}/base_link"
                message.twist.twist.linear.x, message.twist.twist.linear.y = reading.velocity
            pose.position.x, pose.position.y, _ = reading.position
            _, _, pose.orientation.z, pose.orientation.w = reading.orientation
            publisher.publish(message)
        for i, scan in self._sources.scans(stamp).items():
            self._publishers[self._scenario.vehicles[i].scan_topic].publish(_laser_scan(scan))


def _laser_scan(scan: Scan) -> LaserScan:
    message = LaserScan(angle_min=scan.first, angle_increment=scan.increment)
    message.header.stamp = to_stamp(scan.stamp)
    message.header.frame_id = scan.frame
    message.angle_max = scan.first + scan.increment * (len(scan.ranges) - 1)
    message.range_min = scan.nearest
    message.range_max = scan.farthest
    message.ranges = array.array("f", scan.ranges.tobytes())
    return message
