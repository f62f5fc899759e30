"""Runs on motors that are not those of the scenario."""

import numpy as np
from numpy.typing import ArrayLike

from distneursls_ros import Policy, Scenario, Trajectory, load_cases
from distneursls_ros.control.laws.choice import choose_law
from distneursls_ros.onboard.network.impairment import Impairment
from distneursls_ros.simulation.closed_loop import run_loop
from distneursls_ros.simulation.physics.choice import make_physics
from distneursls_ros.simulation.physics.interface import Bodies, Physics
from distneursls_ros.support.arrays import Array

_TICKS = 5


class _LateAndScaled:
    """Hands each command on some steps late, and scaled, through a velocity smoother."""

    def __init__(self, physics: Physics, late: Array, speed: Array, most: Array) -> None:
        self._physics = physics
        self._late = late[None, ..., None]
        self._speed = speed[..., None]
        self._most = most
        self._smoothed = np.zeros((*late.shape, 3))
        self._commands = np.zeros((late.max() + 1, *late.shape, 3))

    @property
    def truth(self) -> Bodies:
        return self._physics.truth

    @property
    def odometry(self) -> Bodies:
        return self._physics.odometry

    def carry(self, drift: Array) -> None:
        self._physics.carry(drift)

    def advance(self, commands: Array) -> None:
        # A smoother runs faster than the fleet's steps.
        ticks = []
        for _ in range(_TICKS):
            most = self._most / _TICKS
            self._smoothed = np.clip(commands, self._smoothed - most, self._smoothed + most)
            ticks.append(self._smoothed)
        commands = np.mean(ticks, 0) if np.isfinite(self._most).any() else commands
        self._commands = np.concatenate([commands[None], self._commands[:-1]])
        self._physics.advance(self._speed * np.take_along_axis(self._commands, self._late, 0)[0])


def lags_across_the_range(scenario: Scenario, runs: int, rng: np.random.Generator) -> Array:
    """Draw lags (runs, vehicles) from the certified range, a third of them on its ends."""
    shares = rng.uniform(-0.25, 1.25, (runs, len(scenario.vehicles))).clip(0, 1)
    shortest, longest = scenario.each("motor_range")[:, :2].T
    return shortest + shares * (longest - shortest)


def run_with_motors(
    scenario: Scenario,
    policy: Policy | None,
    lag: Array,
    late: ArrayLike = 0,
    speed: ArrayLike = 1.0,
    *,
    seconds: float,
    physics: str = "model",
    smoother: tuple[float, float] = (np.inf, np.inf),
) -> Trajectory:
    """Run the scenario's own case with these lags (runs, vehicles), steps of delay and speeds.

    The `smoother` has its limits of acceleration in m/s² and rad/s².
    """
    cases = load_cases(None, scenario).repeated(len(lag))
    cases = cases._replace(motor_lag=lag)
    late = np.broadcast_to(late, lag.shape)
    speed = np.broadcast_to(speed, lag.shape)
    most = scenario.step * np.repeat(smoother, (2, 1))
    plant = _LateAndScaled(make_physics(physics, scenario, cases), late, speed, most)
    steps = round(seconds / scenario.step)
    return run_loop(choose_law(scenario, policy), cases, plant, steps, Impairment())
