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
from ...onboard.position.rigid import Rigid
from ...onboard.position.transforms import Transform

Reader = Callable[[bytes], Any]

# Plain CDR in little-endian order. Two bytes of options follow, and each value is aligned to its
# size from there.
ENCODING = b"\0\1"
START = 4
# A position and a quaternion.
_POSE = struct.Struct("<7d")
# What a LaserScan has before its ranges, but for `angle_max` and `scan_time`.
_SCAN_HEAD = struct.Struct("<f4x2f4x2fI")


def read(kind: type, reader: Reader, data: bytes) -> Any:
    """Return what a reader makes of a serialized message, or None if that is not of its type."""
    try:
        if not data.startswith(ENCODING):
            data = serialize_message(deserialize_message(data, kind))
        return reader(data)
    except (struct.error, RuntimeError, ValueError):
        return None


def read_time(data: bytes, at: int = START) -> float:
    """Return the seconds of a Clock, or of the stamp with which a message begins."""
    whole, nanoseconds = struct.unpack_from("<iI", data, at)
    return float(whole + nanoseconds * 1e-9)


def read_pose(data: bytes) -> Reading:
    """Return what a PoseStamped says."""
    stamp, frame, at = header(data)
    pose = _POSE.unpack_from(data, aligned(at, 8))
    return Reading(pose[:3], pose[3:], (0.0, 0.0), stamp, frame)


def read_odometry(data: bytes) -> Reading:
    """Return what an Odometry says."""
    stamp, frame, at = header(data)
    _child_frame, at = _text(data, at)
    # The pose's covariance lies between the pose and the twist.
    values = struct.unpack_from("<7d288x2d", data, aligned(at, 8))
    return Reading(values[:3], values[3:7], values[7:], stamp, frame)


def read_transforms(data: bytes) -> list[Transform]:
    """Return what a TFMessage says. tf ignores a leading slash in a frame's name."""
    transforms = []
    (count,) = struct.unpack_from("<I", data, START)
    at = START + 4
    for _ in range(count):
        stamp, parent, at = header(data, at)
        child, at = _text(data, at)
        at = aligned(at, 8)
        pose = _POSE.unpack_from(data, at)
        at += _POSE.size
        rigid = Rigid(pose[:3], pose[3:])
        transforms.append(Transform(parent.lstrip("/"), child.lstrip("/"), rigid, stamp))
    return transforms


def read_scan(data: bytes) -> Scan:
    """Return what a LaserScan says."""
    stamp, frame, at = header(data)
    at = aligned(at, 4)
    first, increment, ray_time, nearest, farthest, count = _SCAN_HEAD.unpack_from(data, at)
    ranges = np.frombuffer(data, "<f4", count, at + _SCAN_HEAD.size)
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
