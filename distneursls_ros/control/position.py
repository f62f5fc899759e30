"""Deciding which measurements are sound. Times are given by the caller, on its monotonic clock."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array, length, rotate
from ..scenario.model import Scenario, Vehicle
from ..scenario.placement import MAX_COORDINATE
from .clock import RemoteClock
from .safety import force_limit

# What noise may add to a true move, in m and rad, and how far a robot may exceed its stated limits.
_SLACK, _TURN_SLACK, _OVERSPEED = 0.15, 0.5, 2.0
# Stamps that went back and have since advanced for this long are a clock that was set, in s.
_CLOCK_STEP_SECONDS = 1.0


class Pose(NamedTuple):
    """A position and a heading. It is also the frame that has this pose."""

    position: Array
    heading: float

    def then(self, local: "Pose") -> "Pose":
        """Return a pose that is given in this frame, in the frame that this one is given in."""
        return Pose(self.position + rotate(local.position, self.heading), self.heading + local.heading)

    def inverse(self) -> "Pose":
        """Return the pose of the outer frame in this one."""
        return Pose(rotate(-self.position, -self.heading), -self.heading)


class Fix(NamedTuple):
    """A sound measurement: the pose in the source's own frame, the velocity in the body's, and when it was taken."""

    pose: Pose
    velocity: Array
    time: float


def heading_of(x: float, y: float, z: float, w: float) -> float:
    """Return the yaw of a quaternion, or NaN if it is no rotation, which is how trackers report a lost body."""
    if not 0.8 < x * x + y * y + z * z + w * w < 1.2:
        return math.nan
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


class PositionGate:
    """Keeps the newest sound measurement, and the reason if the latest was not."""

    def __init__(self, scenario: Scenario, vehicle: Vehicle) -> None:
        self.fix: Fix | None = None
        self.fault: str | None = None
        self.rejected = 0
        self.timeout = max(0.25, 0.1 + 1.5 * scenario.step)
        self._vehicle, self._acceleration = vehicle, force_limit(scenario, vehicle) / vehicle.mass
        self._clock, self._stamp = RemoteClock(), -math.inf
        self._set_back: tuple[float, float] | None = None
        self._jumped_at: float | None = None

    def offer(self, pose: Pose, velocity: Array, stamp: float, arrived: float, continuous: bool = True) -> bool:
        """Take a measurement, and return whether it is sound. A zero stamp means unstamped.

        Unless it must be `continuous`, it may be anywhere: a robot that stands by can be carried.
        """
        delay = self._delay(stamp, arrived) if stamp else 0.0
        if not (np.abs([*pose.position, pose.heading, *velocity]) <= 10 * MAX_COORDINATE).all():
            self.fault = "is not finite, or has no valid orientation"
        elif delay > self.timeout:
            self.fault = "is stale"
        elif continuous and self.fix and self._is_impossible(self.fix, Fix(pose, velocity, arrived - delay)):
            self.fault = "has jumped"
        else:
            self.fix, self.fault, self._jumped_at = Fix(pose, velocity, arrived - delay), None, None
        self.rejected += self.fault is not None
        return self.fault is None

    def is_sound(self, now: float) -> bool:
        """Whether there is a measurement young enough to drive on."""
        return self.fix is not None and now - self.fix.time <= self.timeout

    def _delay(self, stamp: float, arrived: float) -> float:
        if stamp <= self._stamp:
            since, previous = self._set_back or (arrived, stamp)
            self._set_back = (since if stamp > previous else arrived), stamp
            if arrived - self._set_back[0] < _CLOCK_STEP_SECONDS:
                return math.inf
            self._clock = RemoteClock()
        self._stamp, self._set_back = stamp, None
        return self._clock.excess_delay(stamp, arrived)

    def _is_impossible(self, last: Fix, new: Fix) -> bool:
        # The robot may have driven on while its source was silent, but not while we rejected it: then it was stopped.
        self._jumped_at = self._jumped_at or new.time
        seconds = max(min(new.time, self._jumped_at + self.timeout) - last.time, 0)
        speed = self._vehicle.max_speed
        if math.isinf(speed):
            speed = float(length(last.velocity)) + self._acceleration * (seconds + 0.1)
        moved = length(new.pose.position - last.pose.position)
        turned = abs(math.remainder(new.pose.heading - last.pose.heading, math.tau))
        # Odometry that has started again reads zero, however long it was away.
        reset = self._vehicle.position == "odometry" and length(new.pose.position) < 0.02 and moved > _SLACK
        return bool(
            reset
            or moved > _SLACK + _OVERSPEED * speed * seconds
            or turned > _TURN_SLACK + _OVERSPEED * self._vehicle.max_turn_rate * (seconds + 1e-3)
            or length(new.velocity) > 1 + _OVERSPEED * speed
        )
