"""The check itself, through which every command and every measurement of a robot passes."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from ....control.controller import StateEstimate
from ....scenario.cases import Cases
from ....scenario.model import Scenario
from ....support.arrays import Array
from .causes import explain_commands, explain_twist
from .dead_band import DeadBand
from .models import choose_model
from .ramp import RampWatch

# Across a gap in the measurements of two steps and this long, in s, nothing is compared: the base
# may have timed out.
_GAP = 0.4


class _Measurement(NamedTuple):
    point: complex
    heading: float
    time: float


class MotionCheck:
    """Holds a point of one robot against its commands. `fault` says why it must halt."""

    def __init__(self, scenario: Scenario, index: int, case: Cases) -> None:
        self.fault: str | None = None
        self.is_parked = False
        """Whether its command is withheld, since it has been seen not to follow one as slow."""
        self._vehicle = scenario.vehicles[index]
        self._drive = self._vehicle.watched_drive
        self._further_ahead = self._drive.look_ahead - self._vehicle.drive.look_ahead
        self._dead_band = DeadBand(self._vehicle.speed_limit)
        self._model = choose_model(scenario, index, case, self._dead_band.speed)
        self._longest_gap = _GAP + 2 * scenario.step
        self._goal: object = None
        self._last: _Measurement | None = None
        self._wanted = 0j
        self._ramp = RampWatch()
        self._sent = np.zeros(3)
        self._coasts_until = -math.inf
        self._step = scenario.step

    def restart(self) -> None:
        """Forget the evidence, at a `go`."""
        self.fault = None
        self._dead_band.retry()
        self._model.forgive()
        self._ramp.forget()

    def aim_at(self, goal: object) -> None:
        """Give slow commands another try for each new goal."""
        if goal != self._goal:
            self._goal = goal
            self._dead_band.retry()

    def vetted(self, command: Array, now: float) -> Array:
        """Take a command, and return what to send."""
        steered = complex(*self._drive.steered_velocity(command))
        self._wanted = self._model.wanted_velocity(steered)
        self.is_parked = self._dead_band.withholds(self._wanted)
        if self.is_parked:
            self._wanted = 0j
            command = np.zeros(3)
        self._model.by_commands.want(self._wanted, now)
        twist = self._drive.twist(command)
        if self._sent.any() and not twist.any():
            self._coasts_until = max(self._coasts_until, now + self._braking_time() - self._step)
        self._sent = twist
        return command

    def see(self, estimate: StateEstimate, driving: bool) -> None:
        """Take a measurement of the steered point, in the world frame.

        It is evidence only while `driving`, and once the base has braked from the last stop.
        """
        last = self._last
        heading = float(estimate.heading)
        point = complex(*estimate.position) + cmath.rect(self._further_ahead, heading)
        new = _Measurement(point, heading, estimate.time)
        self._last = new
        way = self._model.by_commands.take_way(new.time)
        velocity = complex(*estimate.velocity)
        is_evidence = driving and new.time >= self._coasts_until
        if last is None or not is_evidence or new.time - last.time > self._longest_gap:
            self._model.take_twist(velocity, new.time, is_evidence=False)
        else:
            self._model.take_twist(velocity, new.time, is_evidence=True)
            self._compare(way, last, new)

    def _braking_time(self) -> float:
        """Return how long the last command takes to die away, if the base keeps its stated limits.

        A stop sends zero at once, and whether the base keeps them then is not known.
        """
        limits = self._vehicle.route_limits
        forward, left, turn = self._sent.tolist()
        moving = math.hypot(forward, left) / limits.max_acceleration
        return float(max(moving, abs(turn) / limits.max_turn_acceleration))

    def _compare(self, way: Array, last: _Measurement, new: _Measurement) -> None:
        """Hold the move between two measurements against each motor's predicted way."""
        model = self._model
        seconds = new.time - last.time
        facing = model.facing(last.heading, new.heading)
        moved = (new.point - last.point) / facing
        fastest = max(abs(self._wanted), np.abs(model.by_commands.velocity).max())
        is_slow = bool(fastest <= self._dead_band.speed)
        self._dead_band.see(new.point, way[0] * facing if is_slow else 0j)
        model.by_commands.add(way, moved, facing, seconds, optional=is_slow)
        if not self._drive.takes_force:
            self._ramp.add(seconds, self._wanted, complex(way[len(way) // 2]), moved)
        if model.by_commands.is_too_large:
            self.fault = explain_commands(self._vehicle, model, self._ramp.sees_a_ramp())
        elif model.twist_disagrees(moved, facing, seconds):
            self.fault = explain_twist(self._vehicle)
