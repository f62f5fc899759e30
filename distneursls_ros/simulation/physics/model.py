"""Simulated fleets that take the commands of real ones."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ...control.model import advance
from ...scenario.cases import Cases
from ...scenario.model import Scenario
from ...scenario.motors import motor_response
from ...support.arrays import Array, rotate
from .rays import cast


class Bodies(NamedTuple):
    """Centres and world velocities (runs, vehicles, 2), and headings (runs, vehicles)."""

    position: Array
    velocity: Array
    heading: Array

    def with_some_of(self, other: "Bodies", chosen: Array) -> "Bodies":
        """Return these, with the chosen vehicles taken from the others."""
        position, velocity = (
            np.where(chosen[:, None], theirs, own) for theirs, own in zip(other[:2], self)
        )
        return Bodies(position, velocity, np.where(chosen, other.heading, self.heading))


class Physics(Protocol):
    """A batch of fleets."""

    @property
    def truth(self) -> Bodies:
        """Where the vehicles are."""

    @property
    def odometry(self) -> Bodies:
        """Where their wheels say that they are, given that they started where they did."""

    def advance(self, commands: Array) -> None:
        """Apply one step of commands, of shape (runs, vehicles, 3)."""

    def move_unlisted(self, seconds: Array) -> None:
        """Put the unlisted obstacles where they are this long after each run's fleet has set off."""

    def ranges(self, run: int, vehicles: Sequence[int]) -> list[Array]:
        """Return how far each ray of these vehicles' lidars goes, anticlockwise from the lidar's own heading."""


class ModelPhysics:
    """Point masses under force, and bases whose velocity follows the command with a first-order lag."""

    def __init__(self, scenario: Scenario, cases: Cases) -> None:
        self._step = scenario.step
        self._mass = cases.mass[..., None]
        self._friction = cases.friction[..., None]
        self._by_force = scenario.drives.takes_force[:, None]
        self._speed_limit = scenario.each("speed_limit")
        self._response = motor_response(scenario.step, cases.motor_lag[..., None])
        self._twist = np.zeros((*cases.mass.shape, 3))
        self.truth = Bodies(cases.start, np.zeros_like(cases.start), cases.heading)
        self._scenario = scenario
        self._seconds = np.zeros(len(cases.runs))

    @property
    def odometry(self) -> Bodies:
        return self.truth

    def advance(self, commands: Array) -> None:
        position, velocity, heading = self.truth
        heading = heading + self._step * self._twist[..., 2]
        self._twist = self._twist + self._response * (commands - self._twist)
        pushed = advance(
            velocity, commands[..., :2], self._mass, self._friction, self._step, self._speed_limit
        )
        following = np.where(self._by_force, pushed, rotate(self._twist[..., :2], heading))
        self.truth = Bodies(position + self._step * velocity, following, heading)

    def move_unlisted(self, seconds: Array) -> None:
        self._seconds = seconds

    def ranges(self, run: int, vehicles: Sequence[int]) -> list[Array]:
        centres = self.truth.position[run]
        headings = self.truth.heading[run]
        return [cast(self._scenario, centres, headings, i, self._seconds[run]) for i in vehicles]
