"""The topics and the message of tf."""

import importlib.util
from typing import Any

from geometry_msgs.msg import TransformStamped

from ...onboard.position.rigid import Rigid
from ...onboard.position.transforms import Transform
from ...scenario.model import Vehicle
from ...support.errors import RunError
from .runtime import PolledNode, lossless
from .timing import to_stamp

# A whole fleet may share one topic.
TF_DEPTH = 200


def has_tf() -> bool:
    """Whether there is a TFMessage. Frames that only RViz needs are left out without one."""
    return importlib.util.find_spec("tf2_msgs") is not None


def tf_message_type() -> Any:
    """Return TFMessage.

    It is imported only where it is used, since ROS 2 from PyPI lacks it until we have built it.
    """
    try:
        from tf2_msgs.msg import TFMessage
    except ImportError:
        raise RunError(
            "`position: tf` and `scan_topic` need the package tf2_msgs. "
            "Install it, or start the node with `demo`, `fleet` or a launch file, which build it."
        ) from None
    return TFMessage


def static_topic(vehicle: Vehicle) -> str:
    """Return the topic of a vehicle's static transforms."""
    return f"{vehicle.tf_topic.rstrip('_')}_static"


def announce_world(node: PolledNode, frame: str) -> None:
    """Put RViz's fixed frame in tf, since it warns until that is there.

    A leaf of our own does so, and gives no other frame a parent.
    """
    if has_tf():
        leaf = Transform(frame, f"distneursls/{frame}", Rigid(), 0.0)
        publisher = node.create_publisher(tf_message_type(), "/tf_static", lossless(1))
        publisher.publish(tf_message([leaf]))


def tf_message(transforms: list[Transform]) -> Any:
    """Return a TFMessage."""
    message = tf_message_type()()
    message.transforms.extend(map(_stamped, transforms))
    return message


def _stamped(transform: Transform) -> TransformStamped:
    parent, child, (position, orientation), stamp = transform
    stamped = TransformStamped(child_frame_id=child)
    stamped.header.frame_id = parent
    stamped.header.stamp = to_stamp(stamp)
    at = stamped.transform.translation
    at.x, at.y, at.z = map(float, position)
    turn = stamped.transform.rotation
    turn.x, turn.y, turn.z, turn.w = map(float, orientation)
    return stamped
