"""Reading the messages of every step straight from their CDR bytes.

rclpy takes ten times as long to build a message's objects as DDS does to deliver it. Tests hold each reader against
rclpy's own.
"""

import struct
from collections.abc import Callable
from typing import Any

from rclpy.serialization import deserialize_message, serialize_message

from ..onboard.messages import Reading

Reader = Callable[[bytes], Any]

# Plain CDR in little-endian order. Two bytes of options follow, and each value is aligned to its size from there.
ENCODING, START = b"\0\1", 4


def read(kind: type, reader: Reader, data: bytes) -> Any:
    """Return what a reader makes of a serialized message, or None if that is not of its type."""
    try:
        return reader(data if data.startswith(ENCODING) else serialize_message(deserialize_message(data, kind)))
    except (struct.error, RuntimeError):
        return None


def read_time(data: bytes) -> float:
    """Return the seconds of a Clock, or of the stamp with which a message begins."""
    whole, nanoseconds = struct.unpack_from("<iI", data, START)
    return float(whole + nanoseconds * 1e-9)


def read_pose(data: bytes) -> Reading:
    """Return what a PoseStamped says."""
    stamp, frame, at = header(data)
    pose = struct.unpack_from("<7d", data, aligned(at, 8))
    return Reading(pose[:3], pose[3:], (0.0, 0.0), stamp, frame)


def read_odometry(data: bytes) -> Reading:
    """Return what an Odometry says."""
    stamp, frame, at = header(data)
    # The child's frame comes first, and the pose's covariance lies between the pose and the twist.
    values = struct.unpack_from("<7d288x2d", data, aligned(_text(data, at)[1], 8))
    return Reading(values[:3], values[3:7], values[7:], stamp, frame)


def header(data: bytes) -> tuple[float, str, int]:
    """Return the stamp, the frame and where the header ends."""
    return read_time(data), *_text(data, START + 8)


def sequence(data: bytes, at: int, code: str) -> tuple[tuple[Any, ...], int]:
    """Return a sequence of values of one `struct` code, and where it ends."""
    at, size = aligned(at, 4) + 4, struct.calcsize(code)
    (count,) = struct.unpack_from("<I", data, at - 4)
    at = aligned(at, size) if count else at
    return struct.unpack_from(f"<{count}{code}", data, at), at + count * size


def aligned(at: int, size: int) -> int:
    """Return where the next value of this size lies."""
    return at + (START - at) % size


def _text(data: bytes, at: int) -> tuple[str, int]:
    at = aligned(at, 4) + 4
    end = at + struct.unpack_from("<I", data, at - 4)[0]
    return data[at : end - 1].decode(errors="replace"), end
