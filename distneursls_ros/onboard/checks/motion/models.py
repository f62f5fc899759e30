"""How a robot should answer its commands: as motors do, or as a mass that is pushed."""

import cmath
import math
from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from ....scenario.cases import Cases
from ....scenario.model import Scenario
from .allowance import Allowance
from .residual import Residual

# The share of the way that is forgiven for slip and a slightly wrong heading, beside the certified
# error.
_SLIP = 0.15
# No more than this share is forgiven for the certified error.
_MAX_ERROR = 0.3
# So many lags span the certified range.
_LAGS = 5


class MotionModel(ABC):
    """What the check has to know of a kind of robot.

    A rehearsal's case may leave the certified range on purpose, so a model allows for the case's
    true values too.
    """

    by_commands: Residual
    """The measured way against that which the commands predict."""
    turns_with_heading: ClassVar[bool]
    """Whether commands are in the body's frame, so that a wrong heading turns the way."""

    @abstractmethod
    def wanted_velocity(self, command: complex) -> complex:
        """Return the velocity that the steered point approaches under its part of a command."""

    @abstractmethod
    def facing(self, last_heading: float, heading: float) -> complex:
        """Return what turns the commands' frame to the world's, between two measurements."""

    @abstractmethod
    def take_twist(self, velocity: complex, time: float, is_evidence: bool) -> None:
        """Take the velocity of a measurement."""

    @abstractmethod
    def twist_disagrees(self, moved: complex, facing: complex, seconds: float) -> bool:
        """Take the way since the last measurement, and return whether the twists belie it."""

    def forgive(self) -> None:
        """Forget the evidence."""
        self.by_commands.forgive()


class Motors(MotionModel):
    """A base that follows a velocity with a lag. Its twist is not read."""

    turns_with_heading = True

    def __init__(self, scenario: Scenario, index: int, case: Cases, dead_band: float) -> None:
        shortest, longest, delay, error = scenario.vehicles[index].motor_range
        slowest = max(longest, case.motor_lag[0, index]) + scenario.step + delay
        lags = np.linspace(shortest, slowest, _LAGS).tolist()
        forgiven = min(error, _MAX_ERROR) + _SLIP
        allowance = Allowance.of(scenario, index)
        self.by_commands = Residual(lags, forgiven, dead_band, allowance=allowance)

    def wanted_velocity(self, command: complex) -> complex:
        return command

    def facing(self, last_heading: float, heading: float) -> complex:
        midway = heading - math.remainder(heading - last_heading, math.tau) / 2
        return cmath.rect(1, midway)

    def take_twist(self, velocity: complex, time: float, is_evidence: bool) -> None:
        pass

    def twist_disagrees(self, moved: complex, facing: complex, seconds: float) -> bool:
        return False


class PushedMass(MotionModel):
    """A force f on a mass m with friction c is a command of f / c to a motor whose lag is m / c.

    The controller relies on its twist, so its pose is held against that too.
    """

    turns_with_heading = False

    def __init__(self, scenario: Scenario, index: int, case: Cases, dead_band: float) -> None:
        self._friction = float(case.friction[0, index])
        error = min(scenario.variation.model_error, _MAX_ERROR)
        lag = case.mass[0, index] / self._friction
        lags = lag * ((1 + error) / (1 - error)) ** np.linspace(-1, 1, _LAGS)
        forgiven = error / (1 - error) + _SLIP
        speed_limit = scenario.vehicles[index].speed_limit
        allowance = Allowance.of(scenario, index)
        self.by_commands = Residual(lags, forgiven, dead_band, speed_limit, allowance)
        self._by_twist = Residual([0, scenario.step], _SLIP, dead_band)
        self._reported_way = np.zeros(2, complex)

    def wanted_velocity(self, command: complex) -> complex:
        return command / self._friction

    def facing(self, last_heading: float, heading: float) -> complex:
        return 1

    def take_twist(self, velocity: complex, time: float, is_evidence: bool) -> None:
        self._by_twist.want(velocity, time)
        self._reported_way = self._by_twist.take_way(time)
        if not is_evidence:
            self.by_commands.velocity[:] = velocity

    def twist_disagrees(self, moved: complex, facing: complex, seconds: float) -> bool:
        self._by_twist.add(self._reported_way, moved, facing, seconds)
        return self._by_twist.is_too_large

    def forgive(self) -> None:
        super().forgive()
        self._by_twist.forgive()


def choose_model(scenario: Scenario, index: int, case: Cases, dead_band: float) -> MotionModel:
    """Return the model of one vehicle's drive."""
    kind = PushedMass if scenario.vehicles[index].drive.takes_force else Motors
    return kind(scenario, index, case, dead_band)
