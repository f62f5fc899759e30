"""The robots that drive a layout in training, with the flaws of their motors and radio."""

from typing import NamedTuple

import numpy as np

from ...control.laws.routes.law import body_of
from ...control.laws.routes.steering import TRAITS, Body
from ...scenario.model import Scenario
from ...simulation.sampling import draw_lags
from ...support.arrays import Array

_WORST_LOSS = 0.5


class Robots(NamedTuple):
    """Columns (vehicles, 1)."""

    body: Body
    lag: Array
    """The motor lag that its controller assumes."""
    true_lag: Array
    loss: Array
    """The share of its messages that is lost."""


def draw_robots(linked: Array, rng: np.random.Generator) -> Robots:
    """Return robots of one kind, whose reach, cruise speed and friction are 1.

    Every robot scales to such a one.
    """

    def between(low: float, high: float) -> float:
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    step = rng.uniform(0.15, 0.4)
    lag = between(0.05, 1.2)
    reaction = 2 * lag + rng.uniform(0.5, 2) * step
    mass = np.clip(reaction * between(0.5, 2.2), 1.2 * step, TRAITS["response"][1])
    goal_gain = np.clip(between(0.15, 0.8) / mass, *TRAITS["goal"])
    # A scenario whose springs are too stiff for its step is refused, so none is drawn.
    stiffest = (0.9 / step - goal_gain) / max(2 * linked.sum(1).max(), 1)
    link_gain = min(goal_gain * between(0.25, 1.2), stiffest)
    max_force = between(1, TRAITS["force"][1]) if rng.random() < 0.4 else 100.0

    def column(value: float) -> Array:
        return np.full((len(linked), 1), value)

    body = Body(
        reach=column(1.0),
        speed=column(1.0),
        mass=column(mass),
        friction=column(1.0),
        goal_gain=column(goal_gain),
        link_gain=column(link_gain),
        max_force=column(max_force),
        reaction=column(reaction),
        step=column(step),
    )
    doublings = rng.uniform(-1, 1, (len(linked), 1))
    true_lag = lag * 2**doublings if rng.random() < 0.5 else column(lag)
    return Robots(body, column(lag), true_lag, column(_draw_loss(rng)))


def own_robots(scenario: Scenario, rng: np.random.Generator) -> Robots:
    """Return a scenario's robots, with true lags from its certified range."""
    body = body_of(scenario, np.arange(len(scenario.vehicles)), scenario.formation.speed_limits)
    lag = scenario.each("motor_lag")[:, None]
    return Robots(body, lag, draw_lags(scenario, 1, rng).T, np.full(lag.shape, _draw_loss(rng)))


def _draw_loss(rng: np.random.Generator) -> float:
    loss = rng.uniform(0, _WORST_LOSS)
    return loss if rng.random() < 0.5 else 0.0
