"""Between ROS messages and those of onboard/."""

import operator

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry

from distneursls_ros.msg import ControllerSignal, VehicleState

from ..onboard.messages import Reading, Signal, State
from .timing import from_stamp, to_stamp

_STATE_FIELDS = State._fields[1:]
_state_values = operator.attrgetter(*_STATE_FIELDS)


def reading_of(message: Odometry | PoseStamped) -> Reading:
    """Return what a position source says."""
    pose, velocity = message.pose, (0.0, 0.0)
    if isinstance(message, Odometry):
        pose, velocity = pose.pose, (message.twist.twist.linear.x, message.twist.twist.linear.y)
    at, turn, header = pose.position, pose.orientation, message.header
    return Reading(
        (at.x, at.y, at.z), (turn.x, turn.y, turn.z, turn.w), velocity, from_stamp(header.stamp), header.frame_id
    )


def state_of(message: VehicleState) -> State:
    """Return a vehicle's state."""
    return State(from_stamp(message.header.stamp), *_state_values(message))


def signal_of(message: ControllerSignal) -> Signal:
    """Return a vehicle's signal."""
    return Signal(message.policy, message.session, message.sequence, list(message.z))


def state_message(state: State, frame: str) -> VehicleState:
    """Return the message for a state."""
    message = VehicleState(**dict(zip(_STATE_FIELDS, state[1:])))
    message.header.stamp, message.header.frame_id = to_stamp(state.stamp), frame
    return message
