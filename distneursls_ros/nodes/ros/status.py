"""The topics on which a vehicle tells how it is, and its VehicleStatus in both directions."""

import time
from collections.abc import Callable
from typing import Any

from ...onboard.status import Goals, GoAnswer, LidarStatus, OrderState, RouteState, VehicleStatus
from ...onboard.supervisor import Mode
from .runtime import PolledNode, best_effort
from .timing import to_stamp

# In the order of the message's constants.
_MODES = (Mode.WAITING, Mode.RUNNING, Mode.STOPPED, Mode.HOLDING, Mode.PAUSED, Mode.HALTED)
_ROUTES = (RouteState.NONE, RouteState.PLANNING, RouteState.READY)
# All other fields are the same in the message and in the value.
_CONVERTED = ("mode", "route", "order_state", "goals", "lidar", "go_answer")
_PLAIN = [name for name in VehicleStatus._fields if name not in _CONVERTED]
# rclpy takes neither numpy's numbers nor an int for a float.
_CASTS = {"double": float, "boolean": bool, "string": str}


def status_type() -> Any:
    """Return the message's class. It is imported only now, since a command first has to load it."""
    from distneursls_ros.msg import VehicleStatus as Message

    return Message


def status_topic(node: PolledNode, name: str) -> str:
    """Return the topic of one vehicle's status."""
    return node.in_fleet(f"/{name}/status")


def presence_topic(node: PolledNode, name: str) -> str:
    """Return the topic on which the nodes for one vehicle say who they are."""
    return node.in_fleet(f"/{name}/presence")


def status_message(status: VehicleStatus, frame: str) -> Any:
    """Return a status as a message, with the present time."""
    fields: dict[str, Any] = {name: getattr(status, name) for name in _PLAIN}
    fields["mode"] = _MODES.index(status.mode)
    fields["route"] = _ROUTES.index(status.route)
    fields["order_state"] = status.order_state
    fields["goal_x"], fields["goal_y"] = status.goals.centre
    fields["goal_heading"] = status.goals.heading
    if status.goals.own:
        fields["has_own_goal"] = True
        fields["own_goal_x"], fields["own_goal_y"] = status.goals.own
        fields["own_goal_heading"] = status.goals.own_heading
    if status.lidar:
        fields["has_lidar"] = True
        fields["scan_age"], fields["scan_pose_from_tf"], fields["scan_fit"] = status.lidar
    if status.go_answer:
        fields["has_go_answer"] = True
        fields["go_number"], fields["go_refusal"] = status.go_answer

    message = status_type()()
    message.header.stamp = to_stamp(time.time())
    message.header.frame_id = frame
    types = message.get_fields_and_field_types()
    for name, value in fields.items():
        setattr(message, name, _CASTS.get(types[name], int)(value))
    return message


def read_status(message: Any) -> VehicleStatus | None:
    """Return what a message says, or None if it has a constant that we do not know."""
    constants = (message.mode, _MODES), (message.route, _ROUTES), (message.order_state, OrderState)
    if any(value >= len(known) for value, known in constants):
        return None
    own_goal = (message.own_goal_x, message.own_goal_y) if message.has_own_goal else None
    lidar = LidarStatus(message.scan_age, message.scan_pose_from_tf, message.scan_fit)
    answer = GoAnswer(message.go_number, message.go_refusal)
    return VehicleStatus(
        mode=_MODES[message.mode],
        route=_ROUTES[message.route],
        order_state=OrderState(message.order_state),
        goals=Goals(
            (message.goal_x, message.goal_y),
            message.goal_heading,
            own_goal,
            message.own_goal_heading,
        ),
        lidar=lidar if message.has_lidar else None,
        go_answer=answer if message.has_go_answer else None,
        **{name: getattr(message, name) for name in _PLAIN},
    )


def listen_for_status(
    node: PolledNode, name: str, on_status: Callable[[VehicleStatus, float], None]
) -> None:
    """Hand over each status of a vehicle, and when it arrived."""

    def on_message(message: Any, arrived: float) -> None:
        if status := read_status(message):
            on_status(status, arrived)

    node.listen(status_type(), status_topic(node, name), best_effort(4), on_message)


def has_status_publisher(node: PolledNode, name: str) -> bool:
    """Return whether anything offers a vehicle's status in the type that a node listens to.

    Its base may use that topic too, and an earlier release has fewer fields.
    """
    topic = status_topic(node, name)
    listeners = node.get_subscriptions_info_by_topic(topic)
    ours = {_type_of(each) for each in listeners if each.node_name == node.get_name()}
    return any(_type_of(each) in ours for each in node.get_publishers_info_by_topic(topic))


def _type_of(endpoint: Any) -> tuple[str, str]:
    """Humble tells no hash of a type."""
    return endpoint.topic_type, str(getattr(endpoint, "topic_type_hash", ""))
