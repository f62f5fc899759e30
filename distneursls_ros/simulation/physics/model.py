"""The simulator that moves vehicles as the controller's own model does."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from ...control.model import advance
from ...scenario.cases import Cases
from ...scenario.model import Scenario
from ...scenario.motors import motor_response
from ...support.arrays import Array, rotate
from ...support.numbers import zeros
from .interface import Bodies
from .rays import Sweep, cast


class ModelPhysics:
    """Point masses under force, and bases that follow a velocity with a first-order lag."""

    def __init__(self, scenario: Scenario, cases: Cases) -> None:
        self._step = scenario.step
        self._mass = cases.mass[..., None]
        self._friction = cases.friction[..., None]
        self._by_force = scenario.drives.takes_force[:, None]
        self._speed_limit = scenario.each("speed_limit")
        self._response = motor_response(scenario.step, cases.motor_lag[..., None])
        self._twist = zeros(*cases.mass.shape, 3)
        start = np.asfortranarray(cases.start)
        self._drift = np.zeros_like(start)
        self.truth = Bodies(start, np.zeros_like(start), np.asfortranarray(cases.heading))
        self._scenario = scenario
        self._seconds = np.zeros(len(cases.runs))
        steps_of_a_scan = math.ceil(scenario.simulation.scan_time / scenario.step - 1e-9)
        self._past = deque([self.truth], steps_of_a_scan + 1)

    @property
    def odometry(self) -> Bodies:
        return self.truth

    @property
    def scan_time(self) -> float:
        return min(self._scenario.simulation.scan_time, self._step * (len(self._past) - 1))

    def advance(self, commands: Array) -> None:
        position, velocity, heading = self.truth
        heading = heading + self._step * self._twist[..., 2]
        self._twist = self._twist + self._response * (commands - self._twist)
        next_velocity = rotate(self._twist[..., :2], heading) + self._drift
        if self._by_force.any():
            force = commands[..., :2] + self._friction * self._drift
            body = self._mass, self._friction, self._step, self._speed_limit
            next_velocity = np.where(self._by_force, advance(velocity, force, *body), next_velocity)
        self.truth = Bodies(position + self._step * velocity, next_velocity, heading)
        self._past.append(self.truth)

    def carry(self, drift: Array) -> None:
        """A mass feels it through its friction. A base is moved by it at once."""
        change = (drift - self._drift) * ~self._by_force
        self.truth = self.truth._replace(velocity=self.truth.velocity + change)
        self._drift = drift

    def move_unlisted(self, seconds: Array) -> None:
        self._seconds = seconds

    def ranges(self, run: int, vehicles: Sequence[int]) -> list[Array]:
        count = self._scenario.simulation.scan_rays
        ago = self.scan_time * (1 - np.arange(count) / count)
        # Each ray's share of each past pose.
        ages = self._step * np.arange(len(self._past))[::-1]
        shares = np.maximum(1 - abs(ago[:, None] - ages) / self._step, 0)
        centres = np.tensordot(shares, [bodies.position[run] for bodies in self._past], 1)
        headings = shares @ [bodies.heading[run] for bodies in self._past]
        sweep = Sweep(centres, headings, self._seconds[run], ago)
        return cast(self._scenario, sweep, vehicles)
