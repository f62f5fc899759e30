"""Deciding which measurements are sound.

Times are given by the caller, on a clock that never goes back.
"""

import itertools
import math
import statistics
from collections import deque
from typing import Any, NamedTuple

import numpy as np

from ...control.specs import force_limit
from ...scenario.model import Scenario, Vehicle
from ...scenario.placement import MAX_COORDINATE
from ...support.arrays import Array, rotate
from ..clock import RemoteClock

JUMPED = "has jumped"
STALE = "is stale"
# What noise or a localiser's correction may add to a true move, in m.
_SLACK = 0.3
# What they may add to a true turn, in rad.
_TURN_SLACK = 0.5
# A robot may exceed its limits by this factor.
_OVERSPEED = 2.0
# An odometry this near to its origin reads zero, in m.
_ZERO = 0.02
# So many jumps in a short time are no stray outliers.
_FLICKERS = 10
# That time, in s.
_FLICKER_SECONDS = 3.0
# The usual gap between measurements may be this share of the timeout. The rest is for jitter.
_USUAL_GAP = 0.9


class Pose(NamedTuple):
    """A position and a heading.

    It is also the frame that has this pose. A simulation holds a batch of them in one.
    """

    position: Array
    heading: Any

    def then(self, local: "Pose") -> "Pose":
        """Return a pose that is given in this frame, in the frame that this one is given in."""
        position = self.position + rotate(local.position, self.heading)
        return Pose(position, self.heading + local.heading)

    def inverse(self) -> "Pose":
        """Return the pose of the outer frame in this one."""
        return Pose(rotate(-self.position, -self.heading), -self.heading)


class Fix(NamedTuple):
    """A sound measurement."""

    pose: Pose
    """In the source's own frame."""
    velocity: Array
    """In the body's frame."""
    time: float
    """When it was taken."""


def heading_of(x: float, y: float, z: float, w: float) -> float:
    """Return the yaw of a quaternion, or NaN if it is no rotation, as for a tracker's lost body."""
    if not 0.8 < x * x + y * y + z * z + w * w < 1.2:
        return math.nan
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


def tilt_of(x: float, y: float, z: float, w: float) -> float:
    """Return the angle between a body's z axis and the world's."""
    return 2 * math.atan2(math.hypot(x, y), math.hypot(z, w))


class PositionGate:
    """Keeps the newest sound measurement, and the reason if the latest was not."""

    def __init__(self, scenario: Scenario, vehicle: Vehicle) -> None:
        self.fix: Fix | None = None
        self.fault: str | None = None
        self.rejected = 0
        self.timeout = max(0.25, 0.1 + 1.5 * scenario.step)
        self.least_rate = math.ceil(1 / (_USUAL_GAP * self.timeout))
        self.clock = RemoteClock(stale=self.timeout)
        self._vehicle = vehicle
        self._acceleration = force_limit(scenario, vehicle) / vehicle.mass
        self._jumped_at: float | None = None
        self._previous: Fix | None = None
        self._recent: deque[tuple[float, ...]] = deque([(math.nan,)], 200)
        self._jumps: deque[float] = deque(maxlen=_FLICKERS)
        self._times: deque[float] = deque(maxlen=6)

    @property
    def rate(self) -> float:
        """The usual number of sound measurements a second, or zero before the third."""
        gaps = [after - before for before, after in itertools.pairwise(self._times)]
        return 1 / max(statistics.median(gaps), 1e-6) if len(gaps) > 1 else 0.0

    def offer(
        self, pose: Pose, velocity: Array, stamp: float, arrived: float, continuous: bool = True
    ) -> bool:
        """Take a measurement, and return whether it is sound. A zero stamp means unstamped.

        Unless it must be `continuous`, it may be anywhere: a robot that stands by can be carried.
        """
        if (np.abs([*pose.position, pose.heading, *velocity]) <= 10 * MAX_COORDINATE).all():
            self._count_jump(Fix(pose, velocity, arrived))
            taken = arrived - self._delay(pose, stamp, arrived)
            self._judge(Fix(pose, velocity, taken), arrived, continuous)
        else:
            self.fault = "is not finite, or has no valid orientation"
        if self.fault is not None:
            self.rejected += 1
        return self.fault is None

    def is_sound(self, now: float) -> bool:
        """Whether there is a measurement young enough to drive on."""
        return self.fix is not None and now - self.fix.time <= self.timeout

    def is_too_slow(self, now: float) -> bool:
        """Whether measurements keep coming, but so seldom that the robot stops between them."""
        rate = self.rate
        return 0 < rate < 1 / (_USUAL_GAP * self.timeout) and now - self._times[-1] < 3 / rate

    def flickers(self, now: float) -> bool:
        """Whether the source keeps jumping."""
        return len(self._jumps) == _FLICKERS and now - self._jumps[0] < _FLICKER_SECONDS

    def _judge(self, new: Fix, arrived: float, continuous: bool) -> None:
        """Keep a finite measurement, or note why not."""
        is_late = arrived - new.time > self.timeout
        is_overtaken = self._times and new.time < self._times[-1]
        if is_late or is_overtaken:
            self.fault = STALE
        elif continuous and self.fix and self._is_impossible(self.fix, new):
            self.fault = JUMPED
        else:
            self.fix = new
            self.fault = None
            self._jumped_at = None
            self._times.append(new.time)

    def _delay(self, pose: Pose, stamp: float, arrived: float) -> float:
        """Return how much longer than the quickest this message took, in s."""
        if not stamp:
            return 0.0
        content = (stamp, *pose.position.tolist())
        # A stamp that stands still, or a message that has come before, says nothing of its clock.
        if stamp == self._recent[-1][0] or content in self._recent:
            return math.inf
        self._recent.append(content)
        return self.clock.excess_delay(stamp, arrived)

    def _count_jump(self, new: Fix) -> None:
        last = self._previous
        self._previous = new
        if last and self._is_out_of_reach(last, new, max(new.time - last.time, 0)):
            self._jumps.append(new.time)

    def _is_impossible(self, last: Fix, new: Fix) -> bool:
        # The robot may have driven on while its source was silent, but not while we rejected it:
        # then it was stopped.
        self._jumped_at = self._jumped_at or new.time
        seconds = max(min(new.time, self._jumped_at + self.timeout) - last.time, 0)
        return self._has_restarted(last, new) or self._is_out_of_reach(last, new, seconds)

    def _has_restarted(self, last: Fix, new: Fix) -> bool:
        """Odometry that has started again reads zero, however long it was away."""
        if self._vehicle.position != "odometry":
            return False
        reads_zero = math.hypot(*new.pose.position) < _ZERO
        return reads_zero and math.hypot(*last.pose.position) > _SLACK / 2

    def _is_out_of_reach(self, last: Fix, new: Fix, seconds: float) -> bool:
        speed = self._vehicle.max_speed
        if math.isinf(speed):
            speed = math.hypot(*last.velocity) + self._acceleration * (seconds + 0.1)
        moved = math.dist(new.pose.position, last.pose.position)
        turned = abs(math.remainder(new.pose.heading - last.pose.heading, math.tau))
        longest_move = _SLACK + _OVERSPEED * speed * seconds
        widest_turn = _TURN_SLACK + _OVERSPEED * self._vehicle.max_turn_rate * (seconds + 1e-3)
        is_too_fast = math.hypot(*new.velocity) > 1 + _OVERSPEED * speed
        return moved > longest_move or turned > widest_turn or is_too_fast
