"""Driving the formation's frame by hand. Twists go in, and a stream of goals comes out."""

import math

import numpy as np

from ...support.arrays import Array, length, rotate
from ..status import OrderState
from ..supervisor import Mode
from .goal import FormationGoal
from .issuer import Statuses, progress_of

# The frame stands this long after the last twist, in s.
TIMEOUT = 0.5
# The fastest member goes at this share of the speed limit at most, so that it can catch up.
_CRUISE = 0.9
# The frame slows from the first to a standstill at the second, as a member is this many reaches off
# its place. What the frame covers in so many seconds is allowed beside that.
_OFF = 1.0, 3.0
_LATENCY = 0.4


class HandDrive:
    """`goal` only serves to judge poses. The twist is in the frame: forward is its front."""

    def __init__(self, goal: FormationGoal) -> None:
        self._goal = goal
        self._scenario = goal.law.scenario
        self._offsets = goal.shape - goal.shape.mean(0)
        self._twist = np.zeros(3)
        self._heard = -math.inf
        self._stepped = -math.inf
        self._pose: Array | None = None
        self.note = ""
        """Why the frame does not follow the twists, if it does not."""

    def hear(self, twist: Array, now: float) -> None:
        """Take the speeds forward, to the left and of turning."""
        self._twist = twist if (abs(twist) < 1e6).all() else np.zeros(3)
        self._heard = now

    def step(self, statuses: Statuses, now: float) -> Array | None:
        """Return the frame's next pose, unless it stands."""
        seconds = min(now - self._stepped, TIMEOUT / 2)
        self._stepped = now
        self.note = ""
        is_wanted = self._twist.any() and now - self._heard <= TIMEOUT
        if is_wanted:
            self.note = self._hindrance(statuses)
        if self.note or not is_wanted:
            self._pose = None
            return None
        pose = self._present_pose(statuses) if self._pose is None else self._pose
        twist = self._allowed(statuses, pose) * seconds
        moved = pose + np.append(rotate(twist[:2], pose[2] + twist[2] / 2), twist[2])
        moved[2] = math.remainder(moved[2], math.tau)
        if refusal := self._goal.refusal(moved[:2], moved[2], self._scenario.frame):
            self.note = f"the formation cannot go on: {refusal}"
            return None
        self._pose = moved
        return moved

    def _hindrance(self, statuses: Statuses) -> str:
        """A frame that moved on meanwhile would make the fleet rush off at the next `go`."""
        for name in self._scenario.names:
            if name not in statuses and self._scenario.halt_on_timeout:
                return f"{name} does not answer"
            if name in statuses and statuses[name].mode is not Mode.RUNNING:
                return f"{name} is {statuses[name].mode.value}"
        if self._twist[2] and not self._goal.law.turns_formation:
            return "this fleet's policy has learned its formation one way round, so it cannot turn"
        return "" if statuses else "no vehicle answers"

    def _present_pose(self, statuses: Statuses) -> Array:
        """Return the goal if the fleet is about there, and otherwise where it is."""
        now = progress_of(statuses)
        first = next(iter(statuses.values()))
        pose = np.array([first.frame_x, first.frame_y, first.frame_heading])
        is_there = self._furthest_off(statuses, pose) < _OFF[0]
        if is_there and first.order_state != OrderState.CANCELLED:
            return pose
        return np.array([now.x, now.y, now.heading])

    def _allowed(self, statuses: Statuses, pose: Array) -> Array:
        """Return the twist within the speed limit, and slowed for a member that is held up."""
        twist = self._twist
        limits = [each.speed_limit or math.inf for each in statuses.values()]
        limit = _CRUISE * min(float(self._scenario.formation.speed_limits.min()), *limits)
        fastest = length(twist[:2] + twist[2] * rotate(self._offsets, math.pi / 2)).max()
        speed = min(float(fastest), limit)
        off = self._furthest_off(statuses, pose, allowed=_LATENCY * speed)
        share = speed / fastest if fastest else 1.0
        return twist * share * np.interp(off, _OFF, (1.0, 0.0))

    def _furthest_off(self, statuses: Statuses, pose: Array, allowed: float = 0.0) -> float:
        """Return how far any member is off its place, beyond what is allowed, in its reaches."""
        places = self._goal.formation_at(pose).places
        reaches = [
            (length(place - (status.x, status.y)) - allowed) / vehicle.reach
            for vehicle, place in zip(self._scenario.vehicles, places)
            if (status := statuses.get(vehicle.name))
        ]
        return float(max(reaches))
