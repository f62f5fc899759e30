"""A robot's pose from the tf tree: its own motion, and a localiser's corrections of it."""

import math
from collections.abc import Sequence

import numpy as np

from ...scenario.model import Scenario
from ..messages import Reading
from .corrections import blended, is_far
from .gate import Pose, heading_of
from .rigid import Rigid
from .transforms import Hop, Transform, TransformTree

# A link that is not the robot's own motion may be this old, in s. A localiser speaks a few times a
# second.
_SILENCE = 2.0
# A message lists no more frames than this.
_LISTED = 6


class TfReader:
    """Splits the path from the world to the base at the link that moves with the robot.

    What lies above that link is held from the moment that the robot sets off. So its readings are
    continuous, and the checks judge them as they do odometry. `frame` then takes those to where the
    localiser says that the robot is.
    """

    def __init__(self, scenario: Scenario, index: int, tree: TransformTree) -> None:
        vehicle = scenario.vehicles[index]
        self._tree = tree
        self._topic = vehicle.tf_topic
        self._world = scenario.frame
        self._bases = scenario.frame_names(index, vehicle.base_frame)
        self._version = -1
        self._missing = ""
        self._speed = vehicle.speed_limit
        self._above: list[Hop] = []
        self._below: list[Hop] = []
        self._held: Rigid | None = None
        self._latest = Rigid()
        self._first: Rigid | None = None
        self.own_motion = Pose(np.zeros(2), 0.0)
        """The pose of the latest reading without any correction since the first."""
        self.localised = self.own_motion
        """That pose with all of them."""
        self._time = 0.0
        self.frame = Pose(np.zeros(2), 0.0)
        self.jump: str | None = None
        """Why it must halt, once a correction has gone too far."""
        self.is_backed = False
        """Whether a lidar vouches for the pose, so that no correction can mislead."""

    def read(self, news: Sequence[Transform], arrived: float, under_way: bool) -> Reading | None:
        """Return a reading if these transforms tell of the robot's motion.

        It leaves out the corrections since the robot set off.
        """
        self._trace()
        moving_frame = self._below[0].child if self._below else None
        moved = [transform for transform in news if transform.child == moving_frame]
        if not moved:
            return None
        above = self._tree.pose(self._above)
        below = self._tree.pose(self._below)
        if self._held is None or not under_way:
            self._held = above
            self._latest = above
            self.frame = Pose(np.zeros(2), 0.0)
            self.jump = None
        self._first = self._first or above
        self.own_motion = _planar(self._first.then(below))
        self.localised = _planar(above.then(below))
        reckoned = self._held.then(below)
        if not self.jump:
            self._correct(above, below, _planar(reckoned), max(arrived - self._time, 0))
        self._time = arrived
        return Reading(*reckoned, (0.0, 0.0), moved[-1].stamp)

    def problem(self, now: float) -> str | None:
        """Return which link is missing or silent, if any.

        The gate judges the one that moves with the robot.
        """
        self._trace()
        for hop in (*self._above, *self._below[1:]):
            if now - self._tree.links[hop.child].renewed > _SILENCE:
                remedy = "see if the localiser runs and gets its scans"
                return self.invalid() or f"the {self._named(hop)} is silent: {remedy}"
        return (self.invalid() or self._missing) if self._missing else None

    def invalid(self) -> str | None:
        """Return which link above the base was last sent as no pose, if any."""
        for base in self._bases:
            for frame in self._tree.ancestry(base):
                if bad := self._tree.invalid.get(frame):
                    link = f"the transform {bad.parent} → {frame} on {self._topic}"
                    return f"{link} is not finite, or has no valid orientation"
        return None

    def conflict(self, now: float) -> str | None:
        """Return why it must halt: two publishers disagree, or a correction has gone too far."""
        if conflict := self._tree.conflict([*self._bases, self._world], now):
            return f"on {self._topic}, {conflict}: end one of them. Then send `stop` and `go`"
        return self.jump

    def source(self) -> str | None:
        """Return the name of the link that moves with the robot, once that is known."""
        return self._named(self._below[0]) if self._below else None

    def _named(self, hop: Hop) -> str:
        return f"transform {self._parent(hop)} → {hop.child} on {self._topic}"

    def _parent(self, hop: Hop) -> str:
        return self._tree.links[hop.child].transform.parent

    def _correct(self, above: Rigid, below: Rigid, reckoned: Pose, seconds: float) -> None:
        before = _planar(self._latest.then(below))
        corrected = self.localised
        shift = math.dist(before.position, corrected.position)
        turn = abs(math.remainder(corrected.heading - before.heading, math.tau))
        if is_far(shift, turn) and not self.is_backed:
            size = f"{shift:.2f} m and {math.degrees(turn):.0f}°"
            cause = f"the localiser on {self._topic} has jumped by {size}"
            self.jump = f"{cause}: see that it has the robot's true pose. Then send `go`"
        else:
            self._latest = above
            self.frame = blended(self.frame, corrected, reckoned, seconds, self._speed)

    def _trace(self) -> None:
        """Find the path again if the tree has changed."""
        tree = self._tree
        if self._version == tree.version:
            return
        self._version = tree.version
        frames = tree.frames()
        base = next((name for name in self._bases if name in frames), None)
        path = tree.path(self._world, base) if base else None
        above, below = self._split(path or [])
        if (above, below) != (self._above, self._below):
            self._above = above
            self._below = below
            self._held = None
            self._first = None
        self._missing = "" if below else self._explain(base, path, frames)

    def _split(self, path: list[Hop]) -> tuple[list[Hop], list[Hop]]:
        """Return the path above the link that moves with the robot, and from it on, if any does."""
        moving = [k for k, hop in enumerate(path) if not self._tree.links[hop.child].is_static]
        if not moving:
            return [], []
        # By REP 105 it is the link from `odom`. A tracker has no such frame.
        from_odom = [k for k in moving if self._parent(path[k]).endswith("odom")]
        split = (from_odom or moving)[-1]
        return path[:split], path[split:]

    def _explain(self, base: str | None, path: list[Hop] | None, frames: set[str]) -> str:
        topic = self._topic
        if not frames:
            remedy = "start the robot's driver and its localiser, or set `tf_topic`"
            return f"no transforms on {topic}: {remedy}"
        if base is None:
            wanted = " or ".join(reversed(self._bases))
            remedy = "start the robot's driver, or set `base_frame`"
            return f"no frame {wanted} on {topic}, which has {_likely_bases(frames)}: {remedy}"
        if path is None:
            remedy = "start the localiser and give it an initial pose, or set `frame`"
            root = self._tree.ancestry(base)[-1]
            if root == base:
                remedy = "start the robot's driver and its localiser"
            return f"no transform {self._world} → {root} on {topic}: {remedy}"
        remedy = "start the robot's driver"
        return f"only static transforms lead from {self._world} to {base} on {topic}: {remedy}"


def _likely_bases(frames: set[str]) -> str:
    likely = sorted(frames, key=lambda frame: ("base" not in frame, frame))
    if len(likely) > _LISTED:
        likely = [*likely[:_LISTED], "…"]
    return ", ".join(likely)


def _planar(pose: Rigid) -> Pose:
    return Pose(np.array(pose.position[:2]), heading_of(*pose.orientation))
