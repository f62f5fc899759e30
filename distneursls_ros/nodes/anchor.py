"""Where a robot's odometry frame lies in the world, remembered on disk for a node that restarts."""

import contextlib
import json
import math
import time
from pathlib import Path

import numpy as np

from ..control.position import Fix, Pose
from ..errors import InputError
from ..files import atomic_write

# After this long without a node, in s, somebody may have picked the robot up.
_KEPT_FOR = 120.0
_SAVE_PERIOD = 1.0


class Anchor:
    """Unset until the first `go`, when the robot stands on its start. From then on it is either known or lost.

    A node that crashed or was killed keeps it. One that was shut down loses it, because robots get carried between
    runs, and odometry cannot tell.
    """

    def __init__(self, start: Pose, path: Path | None) -> None:
        self.frame: Pose | None = None
        self.lost = False
        self.last_fix: Fix | None = None
        self._start, self._path, self._saved = start, path, -math.inf
        if path and path.exists():
            self.lost = True
            with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
                self._recall(json.loads(path.read_text()))

    def to_world(self, odometry: Pose) -> Pose:
        """Return the pose in the world."""
        return self.frame.then(odometry) if self.frame else self._start

    def place(self, fix: Fix) -> None:
        """Say that the robot stands on its start. This fails, and changes nothing, if it cannot be remembered."""
        frame = self._start.then(fix.pose.inverse())
        self._write(frame, fix, durable=True)
        self.frame, self.lost = frame, False

    def remember(self, fix: Fix, closing: bool = False) -> None:
        """Note the latest odometry now and then. If the disk fails, the record ages and the anchor is lost with it."""
        if self.frame and (closing or time.monotonic() - self._saved > _SAVE_PERIOD):
            self._saved = time.monotonic()
            with contextlib.suppress(OSError, InputError):
                self._write(None if closing else self.frame, fix, durable=False)

    def _write(self, frame: Pose | None, fix: Fix, durable: bool) -> None:
        if self._path:
            poses = {"frame": frame, "odometry": fix.pose, "start": self._start}
            record = {name: [*pose.position.tolist(), pose.heading] for name, pose in poses.items() if pose}
            with atomic_write(self._path, durable=durable) as file:
                json.dump(record | {"time": time.time() - (time.monotonic() - fix.time)}, file)

    def _recall(self, record: dict) -> None:
        frame, odometry, start = (np.array(record[name], float).reshape(3) for name in ("frame", "odometry", "start"))
        age = time.time() - record["time"]
        if 0 <= age < _KEPT_FOR and np.isfinite(frame).all() and np.allclose(start, np.append(*self._start)):
            self.frame, self.lost = Pose(frame[:2], frame[2]), False
            self.last_fix = Fix(Pose(odometry[:2], odometry[2]), np.zeros(2), time.monotonic() - age)
