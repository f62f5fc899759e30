"""The publishers on a command topic, which follow those who listen to it."""

import re
import time
from collections import defaultdict
from typing import Any, NamedTuple

from geometry_msgs.msg import Twist, TwistStamped

from ..ros.runtime import PolledNode, own_participant

try:
    from rclpy.event_handler import PublisherEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import PublisherEventCallbacks

# These nodes only look on. Of any other, nothing in ROS says whether it drives wheels.
_ONLOOKERS = re.compile("(?i)record|rosbag|logger|_ros2cli|rqt|rviz|plotjuggler|foxglove")
_OTHER_TYPE = {Twist: TwistStamped, TwistStamped: Twist}
# While no base is known at all, each type is offered for this long, in s.
_OFFER_SECONDS = 4.0
_LOOK_PERIOD = 0.5


class Outlet(NamedTuple):
    """A publisher and its message. Filling one costs far less than making one."""

    publisher: Any
    message: Any

    @property
    def type_name(self) -> str:
        """As in `Twist`."""
        return type(self.message).__name__


class Outlets:
    """Offers the `fixed` type, or else each type of twist that something like a base listens to."""

    def __init__(self, node: PolledNode, topic: str, qos: Any, fixed: Any) -> None:
        self._node = node
        self._topic = topic
        self._qos = qos
        self._fixed = fixed
        self._offered = time.monotonic()
        self._looked = self._offered
        self._matches: list[int] = []
        self.all = [self._outlet(node, fixed or TwistStamped)]
        self.problem: str | None = self._nobody([])
        """Why commands reach no base, if they do not."""

    def discover(self) -> None:
        """See who listens now."""
        matches = [outlet.publisher.get_subscription_count() for outlet in self.all]
        is_fresh = time.monotonic() - self._looked < _LOOK_PERIOD
        if is_fresh and matches == self._matches and not self.problem:
            return
        self._looked = time.monotonic()
        self._matches = matches

        bases, onlookers = self._listeners()
        self.problem = self._problem(bases, onlookers)
        if not self._fixed and len(self.all) == 1:
            self._follow(bases)

    def _listeners(self) -> tuple[set[str], dict[str, list[str]]]:
        """Return the types that bases listen for, and the names of the onlookers by type."""
        bases = set()
        onlookers = defaultdict(list)
        for info in self._node.get_subscriptions_info_by_topic(self._topic):
            type_name = info.topic_type.rpartition("/")[2]
            if _ONLOOKERS.search(info.node_name):
                onlookers[type_name].append(info.node_name)
            else:
                bases.add(type_name)
        return bases, onlookers

    def _problem(self, bases: set[str], onlookers: dict[str, list[str]]) -> str | None:
        reached = {outlet.type_name for outlet, count in zip(self.all, self._matches) if count}
        # A subscriber can be matched before the graph lists it.
        if reached & bases or reached - onlookers.keys():
            return None
        if any(outlet.type_name in bases for outlet in self.all):
            return f"{self._nobody([])} with a QoS that fits, which is a volatile one"
        return self._nobody([name for names in onlookers.values() for name in names])

    def _follow(self, bases: set[str]) -> None:
        """Under a discovery server, a node may learn of no subscriber that it does not match."""
        present = type(self.all[0].message)
        other = _OTHER_TYPE[present]
        is_waiting_in_vain = self.problem and time.monotonic() - self._offered > _OFFER_SECONDS
        if present.__name__ in bases:
            if other.__name__ in bases:
                self._add(other)
        elif other.__name__ in bases or is_waiting_in_vain:
            self._node.destroy_publisher(self.all.pop().publisher)
            self.all.append(self._outlet(self._node, other))
            self._offered = time.monotonic()

    def _add(self, kind: Any) -> None:
        """One participant of DDS cannot have a topic with two types, so this takes a second."""
        warning = f"{self._topic} has listeners for Twist and for TwistStamped, so both are sent"
        self._node.get_logger().warning(f"{warning}. `cmd_vel_type` chooses one.")
        name = f"{self._node.get_name()}_commands"
        participant = own_participant(name, self._node.get_namespace())
        self.all.append(self._outlet(self._node.companions.enter_context(participant), kind))

    def _outlet(self, node: PolledNode, kind: Any) -> Outlet:
        # The executor can hold on to a handler of events. Its publisher then outlives its
        # destruction, and the topic cannot be given another type.
        events = PublisherEventCallbacks(use_default_callbacks=False)
        publisher = node.create_publisher(kind, self._topic, self._qos, event_callbacks=events)
        return Outlet(publisher, kind())

    def _nobody(self, onlookers: list[str]) -> str:
        wanted = f" for {self._fixed.__name__}" if self._fixed else ""
        others = f", apart from {' and '.join(sorted(set(onlookers)))}" if onlookers else ""
        return f"nobody is listening to {self._topic}{wanted}{others}"
