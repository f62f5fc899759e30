"""The general check of a position: does the robot move as its commands predict?

The residual is the measured way less the predicted one. It is summed for several motors that span
the certified range, and each sum is forgiven a share of the way. A sound robot keeps one of them
small. A wrong heading, a frozen pose, dead motors and a blocked wheel make all of them grow. Planar
vectors are complex numbers here.
"""

import cmath
import math
from collections.abc import Sequence

import numpy as np

from ...control.controller import StateEstimate
from ...scenario.cases import Cases
from ...scenario.model import Scenario, Vehicle
from ...support.arrays import Array

# The residual that halts a robot, in m. A localiser's correction of 0.25 m stays below it, however
# it is smoothed.
_LIMIT = 0.3
# The share of the way that is forgiven for slip and a slightly wrong heading, beside the certified
# speed error.
_SLIP = 0.15
# A residual of this much in one step, in m, is a localiser's correction, if the last was at least
# this long ago, in s.
_CORRECTION = 0.1
_CORRECTION_PERIOD = 0.4
# A fault makes the residual grow all the time. One that has not grown for this way, in m, is over
# and forgotten.
_CALM = 0.08
# So is one that has grown less in this time, in s, than this share of the dead band's speed would
# make it.
_CALM_SECONDS = 1.0
_CALM_SHARE = 0.4
# A base may ignore speeds up to this, in m/s, or up to this share of its limit.
_DEAD_BAND = 0.05
_DEAD_BAND_SHARE = 1 / 3
# By the way that such slow commands add up to while the robot stands, in m: the share of that speed
# up to which they are withheld. It rises until it meets the base's true dead band. The last is out
# of the reach of noise.
_CREEP = (0.1, 0.18, 0.19)
_WITHHELD = (0, 0.8, 1.5)
# A robot stands until it has moved this far, in m. Its position is smoothed at this rate a step.
_STANDING = 0.03
_SMOOTHING = 0.2
# Across a gap in the measurements of two steps and this long, in s, nothing is compared: the base
# may have timed out.
_GAP = 0.4


class Residual:
    """Runs a first-order motor for each lag on a wanted velocity, and sums what the measurements leave unexplained."""

    def __init__(
        self,
        lags: Sequence[float],
        forgiven: float,
        dead_band: float,
        speed_limit: float = math.inf,
    ) -> None:
        self._lags = np.maximum(lags, 1e-6)
        self._forgiven = forgiven
        self._speed_limit = speed_limit
        self._least_growth = _CALM_SHARE * dead_band * _CALM_SECONDS
        self._wanted = 0j
        self._time = 0.0
        self.velocity, self._way = np.zeros((2, len(lags)), complex)
        self._corrected = -math.inf
        self.forgive()

    def forgive(self) -> None:
        """Start the sums again."""
        self._sums = np.zeros(len(self._lags), complex)
        self.size = 0.0
        """The residual of the motor that fits best, in m."""
        self._peak = self._calm_way = self._mark = self._calm_seconds = 0.0
        # The ways in the motors' frame, and how the measured one follows the predicted.
        self.predicted = self.measured = self._correlation = 0j
        self._energy = 0.0

    @property
    def gain(self) -> complex:
        """The factor, with its angle, that takes the predicted way to the measured one."""
        return self._correlation / self._energy if self._energy else 0j

    def want(self, velocity: complex, now: float) -> None:
        """Take the velocity that the motors approach from now on."""
        seconds = max(now - self._time, 0)
        behind = self.velocity - self._wanted
        left = np.exp(-seconds / self._lags)
        self._way = self._way + _clipped(
            self._wanted * seconds + behind * self._lags * (1 - left),
            self._speed_limit * (seconds + 1e-9),
        )
        self.velocity = _clipped(self._wanted + behind * left, self._speed_limit)
        self._wanted = velocity
        self._time = now

    def take_way(self, time: float) -> Array:
        """Return each motor's way from the last measurement to one at this time."""
        self.want(self._wanted, max(time, self._time))
        since = self.velocity * (self._time - time)
        way = self._way - since
        self._way = since
        return way

    def add(
        self, way: Array, moved: complex, facing: complex, seconds: float, optional: bool = False
    ) -> None:
        """Compare the motors' ways in these seconds with the measured one.

        `facing` turns both to the world's frame.

        An `optional` way is forgiven whole.
        """
        middle = complex(way[len(way) // 2])
        sums = self._sums + (moved - way) * facing
        is_jump = abs(moved - middle) > _CORRECTION + 2 * abs(middle)
        if (
            is_jump
            and self._time - self._corrected > _CORRECTION_PERIOD
            and np.abs(sums).min() > self.size
        ):
            self._corrected = self._time
            return
        self._sums = sums - _clipped(
            sums, (1 if optional else self._forgiven) * np.abs(way) + 1e-12
        )
        self.predicted = self.predicted + middle
        self.measured = self.measured + moved
        self._correlation += moved * middle.conjugate()
        self._energy += abs(middle) ** 2
        self.size = float(np.abs(self._sums).min())
        self._forgive_if_calm(abs(middle), seconds)

    def _forgive_if_calm(self, way: float, seconds: float) -> None:
        self._calm_way = self._calm_way + way
        self._calm_seconds = self._calm_seconds + seconds
        if self.size > self._peak:
            self._peak = self.size
            self._calm_way = 0.0
        if self.size > self._mark + self._least_growth:
            self._mark = self.size
            self._calm_seconds = 0.0
        if self._calm_way > _CALM or self._calm_seconds > _CALM_SECONDS:
            self.forgive()


class MotionCheck:
    """Holds one robot's steered point against its commands. `fault` says why it must halt."""

    def __init__(self, scenario: Scenario, index: int, case: Cases) -> None:
        self._vehicle = vehicle = scenario.vehicles[index]
        self.fault: str | None = None
        self.is_parked = False
        """Whether its command is withheld, since the robot has been seen not to follow one as slow."""
        self._dead_band = min(_DEAD_BAND, _DEAD_BAND_SHARE * vehicle.speed_limit)
        self._longest_gap = _GAP + 2 * scenario.step
        self._goal: object = None
        self._last: tuple[complex, float, float] | None = None
        self._wanted = self._creep = self._smoothed = self._stand = 0j
        # A rehearsal's case may leave the range on purpose, so the check allows for its true values
        # too.
        self._friction = float(case.friction[0, index])
        self._by_twist = None
        if vehicle.drive.takes_force:
            # A force f is a command of f / c to a motor whose lag is m / c.
            error = min(scenario.variation.model_error, 0.3)
            lags = (
                case.mass[0, index]
                / self._friction
                * ((1 + error) / (1 - error)) ** np.linspace(-1, 1, 5)
            )
            self._by_commands = Residual(
                lags, error / (1 - error) + _SLIP, self._dead_band, vehicle.speed_limit
            )
            self._by_twist = Residual([0, scenario.step], _SLIP, self._dead_band)
        else:
            shortest, longest, delay, error = vehicle.motor_range
            slowest = max(longest, case.motor_lag[0, index]) + scenario.step + delay
            lags = np.linspace(shortest, slowest, 5)
            self._by_commands = Residual(lags.tolist(), min(error, 0.3) + _SLIP, self._dead_band)

    def restart(self) -> None:
        """Forget the evidence, at a `go`."""
        self.fault = None
        self._creep = 0j
        for residual in filter(None, (self._by_commands, self._by_twist)):
            residual.forgive()

    def aim_at(self, goal: object) -> None:
        """Give slow commands another try for each new goal."""
        if goal != self._goal:
            self._goal = goal
            self._creep = 0j

    def vetted(self, command: Array, now: float) -> Array:
        """Take a command, and return what to send.

        A dead band and a frozen pose look alike at low speed. Zero costs the first nothing and ends
        the second.
        """
        wanted = complex(*self._vehicle.drive.steered_velocity(command))
        self._wanted = wanted / self._friction if self._vehicle.drive.takes_force else wanted
        unfollowed = abs(self._creep) - abs(self._smoothed - self._stand)
        self.is_parked = bool(
            abs(self._wanted) < self._dead_band * np.interp(unfollowed, _CREEP, _WITHHELD)
        )
        if self.is_parked:
            self._wanted = 0j
            command = np.zeros(3)
        self._by_commands.want(self._wanted, now)
        return command

    def see(self, estimate: StateEstimate, driving: bool) -> None:
        """Take a measurement of the steered point, in the world frame.

        It is evidence only while `driving`.
        """
        point = complex(*estimate.position)
        speed = complex(*estimate.velocity)
        heading = float(estimate.heading)
        time = estimate.time
        last = self._last
        self._last = (point, heading, time)
        way = self._by_commands.take_way(time)
        if self._by_twist:
            self._by_twist.want(speed, time)
        reported = self._by_twist.take_way(time) if self._by_twist else way
        if last is None or not driving or time - last[2] > self._longest_gap:
            if self._by_twist:
                self._by_commands.velocity[:] = speed
            return

        midway = heading - math.remainder(heading - last[1], math.tau) / 2
        facing = 1 if self._vehicle.drive.takes_force else cmath.rect(1, midway)
        moved = (point - last[0]) / facing
        slow = bool(
            max(abs(self._wanted), np.abs(self._by_commands.velocity).max()) <= self._dead_band
        )
        self._note_creep(point, way[0] * facing * slow)
        self._by_commands.add(way, moved, facing, time - last[2], optional=slow)
        if self._by_commands.size > _LIMIT:
            self.fault = _explain(self._vehicle, self._by_commands)
        elif self._by_twist:
            self._by_twist.add(reported, moved, facing, time - last[2])
            if self._by_twist.size > _LIMIT:
                self.fault = (
                    f"the pose and the twist on {self._vehicle.position_topic} disagree: "
                    "check that the pose is live and has the right heading, and that the twist is in the body's frame"
                )

    def _note_creep(self, point: complex, way: complex) -> None:
        """Add up slow commands for as long as the robot stands.

        Its position is smoothed, so that noise is no move.
        """
        self._smoothed += _SMOOTHING * (point - self._smoothed)
        self._creep += way
        if abs(self._smoothed - self._stand) > _STANDING:
            self._stand = self._smoothed
            self._creep = 0j


def _explain(vehicle: Vehicle, residual: Residual) -> str:
    """Return the likely cause of a large residual, and its remedy."""
    topic = vehicle.position_topic
    gain = residual.gain
    predicted = residual.predicted
    again = (
        "put it on its start and send `go --placed`"
        if vehicle.position == "odometry"
        else "send `go`"
    )
    reversing = vehicle.drive.is_reversing(predicted)
    if abs(predicted) < _LIMIT / 3 < abs(residual.measured) / 2:
        cause = f"it moves on {topic} without a command: see if it was pushed, or the source follows something else"
    elif reversing and abs(residual.measured.real) < -predicted.real / 3:
        cause = f"it does not reverse on {topic}: allow the base to, or see if its motors are off or the pose is frozen"
    elif abs(gain) < 1 / 3:
        cause = f"it does not move on {topic}: see if its motors are off, it is blocked, or the pose is frozen"
    elif abs(cmath.phase(gain)) > 0.25 and not vehicle.drive.takes_force:
        cause = f"it moves in another direction than commanded: correct the heading on {topic}, or the motors' signs"
    else:
        cause = f"it does not move as commanded on {topic}: check the units, the wheels and the motors' speed and lag"
    return f"{cause}. Then {again}"


def _clipped(values: Array, limit: float | Array) -> Array:
    return values / np.maximum(1.0, np.abs(values) / limit)
