"""Between our own ROS messages and those of onboard/."""

import functools
import operator
import struct

from rclpy.serialization import deserialize_message

from distneursls_ros.msg import FleetRoster, VehicleState

from ...onboard.messages import RosterMessage, Signal, State
from .cdr import ENCODING, START, aligned, header, sequence

_CODES = {"double": "d", "uint64": "Q", "uint32": "I", "uint8": "B"}
_STATE_TYPES = dict(list(VehicleState.get_fields_and_field_types().items())[1:])
_as_sent = operator.attrgetter(*_STATE_TYPES)
_as_state = operator.itemgetter(*map(list(_STATE_TYPES).index, State._fields[1:]))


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
    z, at = sequence(data, START + 16, "d")
    return Signal._make([*struct.unpack_from("<QII", data, START), z, sequence(data, at, "H")[0]])


def read_roster(data: bytes) -> RosterMessage:
    """Return what a FleetRoster says."""
    message = deserialize_message(data, FleetRoster)
    return RosterMessage._make(getattr(message, name) for name in RosterMessage._fields)


@functools.lru_cache(16)
def _state_layout(at: int) -> struct.Struct:
    """Return the layout of the fields that follow a header which ends here."""
    codes = "<"
    for code in map(_CODES.__getitem__, _STATE_TYPES.values()):
        end = at + struct.calcsize(codes)
        codes += f"{aligned(end, struct.calcsize(code)) - end}x{code}"
    return struct.Struct(codes)
