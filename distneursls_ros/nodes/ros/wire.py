"""Between our own ROS messages and those of onboard/."""

import functools
import operator
import struct

from rclpy.serialization import deserialize_message

from distneursls_ros.msg import FleetRoster, MapFindings, VehicleState

from ...onboard.messages import Findings, RosterMessage, Signal, State
from .cdr import ENCODING, START, aligned, header, sequence

_CODES = {"double": "d", "uint64": "Q", "uint32": "I", "uint8": "B"}
# The fields that follow the header. A `State` has them in another order, after its stamp.
_STATE_TYPES = dict(list(VehicleState.get_fields_and_field_types().items())[1:])
_as_sent = operator.attrgetter(*_STATE_TYPES)
_as_state = operator.itemgetter(*map(list(_STATE_TYPES).index, State._fields[1:]))
_SIGNAL_HEAD = struct.Struct("<QII")


def state_bytes(state: State, frame: str) -> bytes:
    """Return a serialized VehicleState."""
    name = frame.encode() + b"\0"
    stamp = divmod(round(max(state.stamp, 0) * 1e9), 10**9)
    head = ENCODING + struct.pack("<2xiII", *stamp, len(name)) + name
    return head + _state_layout(len(head)).pack(*_as_sent(state))


def read_state(data: bytes) -> State:
    """Return what a VehicleState says."""
    stamp, _, at = header(data)
    return State(stamp, *_as_state(_state_layout(at).unpack_from(data, at)))


def read_signal(data: bytes) -> Signal:
    """Return what a ControllerSignal says."""
    policy, session, step = _SIGNAL_HEAD.unpack_from(data, START)
    z, at = sequence(data, START + _SIGNAL_HEAD.size, "d")
    listeners, _ = sequence(data, at, "H")
    return Signal(policy, session, step, z, listeners)


def read_roster(data: bytes) -> RosterMessage:
    """Return what a FleetRoster says."""
    message = deserialize_message(data, FleetRoster)
    return RosterMessage._make(getattr(message, name) for name in RosterMessage._fields)


def read_findings(data: bytes) -> Findings:
    """Return what a MapFindings says."""
    message = deserialize_message(data, MapFindings)
    return Findings._make(getattr(message, name) for name in Findings._fields)


@functools.lru_cache(16)
def _state_layout(at: int) -> struct.Struct:
    """Return the layout of the fields that follow a header which ends here."""
    codes = "<"
    for kind in _STATE_TYPES.values():
        code = _CODES[kind]
        end = at + struct.calcsize(codes)
        padding = aligned(end, struct.calcsize(code)) - end
        codes += f"{padding}x{code}"
    return struct.Struct(codes)
