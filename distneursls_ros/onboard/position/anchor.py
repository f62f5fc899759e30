"""Where a robot's odometry frame lies in the world, kept on disk for a node that restarts."""

import contextlib
import json
import math
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...support.errors import InputError
from ...support.files import atomic_write
from .gate import Fix, Pose

# After this long without a node, in s, somebody may have picked the robot up.
_KEPT_FOR = 120.0
_SAVE_PERIOD = 1.0


class Record(NamedTuple):
    """The file of an anchor, and the clocks by which to tell its age."""

    path: Path
    calendar: Callable[[], float]
    """A clock that outlives the node."""
    began: float
    """The node's own time when it starts."""


class Anchor:
    """Unset until the first `go`, when the robot stands on its start.

    From then on it is either known or lost. A node that crashed or was killed keeps it. One that
    was shut down loses it, because robots get carried between runs, and odometry cannot tell.
    """

    def __init__(self, start: Pose, record: Record | None) -> None:
        self.frame: Pose | None = None
        self.lost = False
        self.last_fix: Fix | None = None
        self._start = start
        self._record = record
        self._saved = -math.inf
        if record and record.path.exists():
            self.lost = True
            with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
                self._recall(record)

    def to_world(self, odometry: Pose) -> Pose:
        """Return the pose in the world."""
        return self.frame.then(odometry) if self.frame else self._start

    def place(self, fix: Fix, now: float) -> None:
        """Say that the robot stands on its start.

        This fails, and changes nothing, if it cannot be remembered.
        """
        frame = self._start.then(fix.pose.inverse())
        self._write(frame, fix, now, durable=True)
        self.frame = frame
        self.lost = False

    def remember(self, fix: Fix, now: float, closing: bool, fitted: Pose | None) -> None:
        """Note the latest odometry now and then, with the frame as a lidar has corrected it.

        If the disk fails, the record ages and the anchor is lost with it.
        """
        if self.frame and (closing or now - self._saved > _SAVE_PERIOD):
            self._saved = now
            with contextlib.suppress(OSError, InputError):
                self._write(None if closing else fitted or self.frame, fix, now, durable=False)

    def _write(self, frame: Pose | None, fix: Fix, now: float, durable: bool) -> None:
        if not self._record:
            return
        poses = {"frame": frame, "odometry": fix.pose, "start": self._start}
        stored = {name: _to_numbers(pose) for name, pose in poses.items() if pose}
        with atomic_write(self._record.path, durable=durable) as file:
            json.dump(stored | {"time": self._record.calendar() - (now - fix.time)}, file)

    def _recall(self, record: Record) -> None:
        stored = json.loads(record.path.read_text())
        frame = _from_numbers(stored["frame"])
        odometry = _from_numbers(stored["odometry"])
        start = _from_numbers(stored["start"])
        age = record.calendar() - stored["time"]
        is_recent = 0 <= age < _KEPT_FOR
        is_finite = np.isfinite(_to_numbers(frame)).all()
        is_same_start = np.allclose(_to_numbers(start), _to_numbers(self._start))
        if is_recent and is_finite and is_same_start:
            self.frame = frame
            self.lost = False
            self.last_fix = Fix(odometry, np.zeros(2), record.began - age)


def _to_numbers(pose: Pose) -> list[float]:
    return [*pose.position.tolist(), pose.heading]


def _from_numbers(stored: object) -> Pose:
    numbers = np.array(stored, float).reshape(3)
    return Pose(numbers[:2], numbers[2])
