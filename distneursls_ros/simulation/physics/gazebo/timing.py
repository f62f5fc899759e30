"""Fitting Gazebo's steps and sensors to a scenario's, so that all measure at the end of a step."""

from typing import NamedTuple

from ....scenario.model import Scenario
from ....support.errors import InputError

# Gazebo's step is the first of these that divides the scenario's, in ms.
_ITERATIONS = (5, 4, 2, 1)
# Gazebo cuts times down to whole ms or ns. This much more keeps rounding from costing one, in s.
_HAIR = 1e-10


class Timing(NamedTuple):
    """A `step` in s has so many `iterations` of the physics, and a scan comes every few steps."""

    step: float
    iterations: int
    steps_of_a_scan: int

    @classmethod
    def of(cls, scenario: Scenario) -> "Timing":
        """Scans that are due at uneven steps are rendered at every step."""
        milliseconds = round(1000 * scenario.step)
        if abs(milliseconds - 1000 * scenario.step) > 1e-9:
            cause = f"Gazebo counts whole milliseconds, and `step` is {scenario.step:g} s"
            raise InputError(f"{scenario.path}: {cause}. Round it.")
        iteration = next(length for length in _ITERATIONS if milliseconds % length == 0)
        between_scans = 1 / (scenario.simulation.scan_rate * scenario.step)
        is_even = abs(between_scans - round(between_scans)) < 1e-9
        return cls(scenario.step, milliseconds // iteration, round(between_scans) if is_even else 1)

    @property
    def iteration(self) -> float:
        """The length of one, in s."""
        return self.step / self.iterations + _HAIR

    @property
    def odometry_rate(self) -> float:
        """In Hz."""
        return 1 / (self.step + _HAIR)

    @property
    def scan_rate(self) -> float:
        """In Hz."""
        return 1 / (self.steps_of_a_scan * self.step + _HAIR)
