"""Reading the messages of every step straight from their CDR bytes.

rclpy takes ten times as long to build a message's objects as DDS does to deliver it. Tests hold
each reader against rclpy's own.
"""

import struct
from collections.abc import Callable
from typing import Any

import numpy as np
from rclpy.serialization import deserialize_message, serialize_message

from ...onboard.messages import Reading, Scan
from ...onboard.position.transforms import Rigid, Transform

Reader = Callable[[bytes], Any]

# Plain CDR in little-endian order. Two bytes of options follow, and each value is aligned to its
# size from there.
ENCODING = b"\0\1"
START = 4


def read(kind: type, reader: Reader, data: bytes) -> Any:
    """Return what a reader makes of a serialized message, or None if that is not of its type."""
    try:
        return reader(
            data
            if data.startswith(ENCODING)
            else serialize_message(deserialize_message(data, kind))
        )
    except (struct.error, RuntimeError, ValueError):
        return None


def read_time(data: bytes, at: int = START) -> float:
    """Return the seconds of a Clock, or of the stamp with which a message begins."""
    whole, nanoseconds = struct.unpack_from("<iI", data, at)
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


def read_transforms(data: bytes) -> list[Transform]:
    """Return what a TFMessage says. tf ignores a leading slash in a frame's name."""
    transforms = []
    at = START + 4
    for _ in range(struct.unpack_from("<I", data, START)[0]):
        stamp, parent, at = header(data, at)
        child, at = _text(data, at)
        pose = struct.unpack_from("<7d", data, aligned(at, 8))
        at = aligned(at, 8) + 56
        transforms.append(
            Transform(parent.lstrip("/"), child.lstrip("/"), Rigid(pose[:3], pose[3:]), stamp)
        )
    return transforms


def read_scan(data: bytes) -> Scan:
    """Return what a LaserScan says."""
    stamp, frame, at = header(data)
    first, increment, ray_time, nearest, farthest, count = struct.unpack_from(
        "<f4x2f4x2fI", data, aligned(at, 4)
    )
    ranges = np.frombuffer(data, "<f4", count, aligned(at, 4) + 32)
    return Scan(ranges, first, increment, nearest, farthest, ray_time, stamp, frame.lstrip("/"))


def header(data: bytes, at: int = START) -> tuple[float, str, int]:
    """Return the stamp, the frame and where the header ends."""
    return read_time(data, at), *_text(data, at + 8)


def sequence(data: bytes, at: int, code: str) -> tuple[tuple[Any, ...], int]:
    """Return a sequence of values of one `struct` code, and where it ends."""
    at = aligned(at, 4) + 4
    size = struct.calcsize(code)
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
