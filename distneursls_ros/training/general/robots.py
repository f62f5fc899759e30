"""The robots that drive a layout in training, and how their motors and radio differ from what they assume."""

from typing import NamedTuple

import numpy as np

from ...control.laws.routes.law import body_of
from ...control.laws.routes.steering import TRAITS, Body
from ...scenario.model import Scenario
from ...simulation.sampling import draw_lags
from ...support.arrays import Array

_WORST_LOSS = 0.5


class Robots(NamedTuple):
    """Columns (vehicles, 1).

    `lag` is the motor lag that a controller assumes, and `loss` that of its messages.
    """

    body: Body
    lag: Array
    true_lag: Array
    loss: Array


def draw_robots(linked: Array, rng: np.random.Generator) -> Robots:
    """Return robots of one kind, whose reach, cruise speed and friction are 1.

    Every robot scales to such a one.
    """

    def between(low: float, high: float) -> float:
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    step, lag, ones = rng.uniform(0.15, 0.4), between(0.05, 1.2), np.ones((len(linked), 1))
    reaction = 2 * lag + rng.uniform(0.5, 2) * step
    mass = np.clip(reaction * between(0.5, 2.2), 1.2 * step, TRAITS["response"][1])
    goal_gain = np.clip(between(0.15, 0.8) / mass, *TRAITS["goal"])
    # A scenario whose springs are too stiff for its step is refused, so none is drawn.
    link_gain = min(
        goal_gain * between(0.25, 1.2), (0.9 / step - goal_gain) / max(2 * linked.sum(1).max(), 1)
    )
    max_force = between(1, TRAITS["force"][1]) if rng.random() < 0.4 else 100.0
    body = Body(
        *(
            value * ones
            for value in (1, 1, mass, 1, goal_gain, link_gain, max_force, reaction, step)
        )
    )
    true_lag = lag * 2 ** (rng.uniform(-1, 1, ones.shape) * (rng.random() < 0.5))
    return Robots(body, lag * ones, true_lag, _draw_loss(rng) * ones)


def own_robots(scenario: Scenario, rng: np.random.Generator) -> Robots:
    """Return a scenario's robots, with true lags from its certified range."""
    body = body_of(scenario, np.arange(len(scenario.vehicles)), scenario.formation.speed_limits)
    lag = scenario.each("motor_lag")[:, None]
    return Robots(body, lag, draw_lags(scenario, 1, rng).T, np.full(lag.shape, _draw_loss(rng)))


def _draw_loss(rng: np.random.Generator) -> float:
    return rng.uniform(0, _WORST_LOSS) * (rng.random() < 0.5)
