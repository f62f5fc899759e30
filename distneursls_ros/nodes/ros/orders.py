"""The topics on which an operator commands the fleet."""

import array
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from std_msgs.msg import Bool, Float64MultiArray

from ...onboard.messages import OrderMessage
from ...onboard.orders.goal import FormationGoal
from ...onboard.orders.last_word import Go
from ...support.arrays import Array
from .runtime import PolledNode, best_effort

GOAL_TOPIC = "/goal_pose"
STOP_TOPIC = "/formation/stop"
GO_TOPIC = "/formation/go"
ORDER_TOPIC = "/formation/order"


def goal_message(frame: str, x: float, y: float, heading: float) -> PoseStamped:
    """Return a goal as RViz sends it."""
    goal = PoseStamped()
    goal.header.frame_id = frame
    goal.pose.position.x = x
    goal.pose.position.y = y
    goal.pose.orientation.z = math.sin(heading / 2)
    goal.pose.orientation.w = math.cos(heading / 2)
    return goal


def listen_for_goals(
    node: PolledNode, goal: FormationGoal, answer: Callable[[Array, str], None] | None = None
) -> None:
    """Have RViz, or any stream of poses, move this goal.

    `answer` gets each place that was asked for, and the note about it.
    """

    def on_goal(message: PoseStamped, _: float) -> None:
        place = _place_in(message)
        note = goal.request(place, message.header.frame_id, heading_in(message))
        if answer:
            answer(place, note)

    node.listen(PoseStamped, node.in_fleet(GOAL_TOPIC), 5, on_goal)


def order_type() -> Any:
    """Return the message's class. It is imported only now, since a command first has to load it."""
    from distneursls_ros.msg import FleetOrder

    return FleetOrder


def order_publisher(node: PolledNode) -> Callable[[OrderMessage], None]:
    """Return what sends an order to the whole fleet."""
    publisher = node.create_publisher(order_type(), node.in_fleet(ORDER_TOPIC), 2)

    def publish(order: OrderMessage) -> None:
        fields = order._replace(itinerary=array.array("d", order.itinerary))._asdict()
        publisher.publish(order_type()(**fields))

    return publish


def listen_for_orders(node: PolledNode, on_order: Callable[[OrderMessage, float], None]) -> None:
    """Hand over each order, and when it arrived."""

    def on_message(message: Any, arrived: float) -> None:
        on_order(
            OrderMessage._make(getattr(message, name) for name in OrderMessage._fields), arrived
        )

    node.listen(order_type(), node.in_fleet(ORDER_TOPIC), 5, on_message)


def own_goal_topic(name: str) -> str:
    """Return the topic on which one vehicle is sent somewhere."""
    return f"/{name}{GOAL_TOPIC}"


def listen_for_own_goals(node: PolledNode, name: str, goal: FormationGoal) -> None:
    """Have `go --vehicle`, or anyone else, send this node's vehicle somewhere."""

    def on_goal(message: PoseStamped, _: float) -> None:
        goal.request_own(_place_in(message), message.header.frame_id, heading_in(message))

    node.listen(PoseStamped, node.in_fleet(own_goal_topic(name)), 5, on_goal)


def listen_for_stops(node: PolledNode, on_button: Callable[[bool, float], None]) -> None:
    """Hand over whether the button is pressed, and its sender's time."""
    topic = node.in_fleet(STOP_TOPIC)
    node.listen_to_all(Bool, topic, lambda message, stamp: on_button(message.data, stamp))


def go_message(requests: list[Go]) -> Float64MultiArray:
    """Return the requests for several vehicles as one message."""
    return Float64MultiArray(data=[float(value) for request in requests for value in request])


def listen_for_go(node: PolledNode, on_request: Callable[[Go], None]) -> None:
    """Hand over each request of the command `go`."""

    def on_message(message: Float64MultiArray, _: float) -> None:
        size = len(Go._fields)
        for first in range(0, len(message.data) - size + 1, size):
            on_request(Go(*message.data[first : first + size]))

    node.listen(Float64MultiArray, node.in_fleet(GO_TOPIC), best_effort(5), on_message)


def _place_in(message: PoseStamped) -> Array:
    return np.array([message.pose.position.x, message.pose.position.y])


def heading_in(message: PoseStamped) -> float:
    """Return the yaw of a quaternion of any length."""
    q = message.pose.orientation
    sine = 2 * (q.w * q.z + q.x * q.y)
    cosine = q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z
    return math.atan2(sine, cosine)
