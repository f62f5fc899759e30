"""The simulator that moves vehicles as the controller's own model does."""

from collections.abc import Sequence

import numpy as np

from ...control.model import advance
from ...scenario.cases import Cases
from ...scenario.model import Scenario
from ...scenario.motors import motor_response
from ...support.arrays import Array, rotate
from .interface import Bodies
from .rays import cast


class ModelPhysics:
    """Point masses under force, and bases that follow a velocity with a first-order lag."""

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
        force = commands[..., :2]
        pushed = advance(velocity, force, self._mass, self._friction, self._step, self._speed_limit)
        driven = rotate(self._twist[..., :2], heading)
        next_velocity = np.where(self._by_force, pushed, driven)
        self.truth = Bodies(position + self._step * velocity, next_velocity, heading)

    def move_unlisted(self, seconds: Array) -> None:
        self._seconds = seconds

    def ranges(self, run: int, vehicles: Sequence[int]) -> list[Array]:
        centres = self.truth.position[run]
        headings = self.truth.heading[run]
        return [cast(self._scenario, centres, headings, i, self._seconds[run]) for i in vehicles]
