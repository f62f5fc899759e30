"""The robots that drive a layout in training, with the flaws of their motors and radio."""

from typing import NamedTuple

import numpy as np

from ...control.handling import handling_of
from ...control.laws.routes.law import LEAST_SMOOTHING, body_of
from ...control.laws.routes.steering import Body
from ...control.laws.routes.traits import BODY_RANGES, TURNING_RANGES
from ...drives.handling import NO_LIMIT, Handling, turn_gain
from ...scenario.model import Scenario
from ...simulation.sampling import draw_lags
from ...support.arrays import Array

_WORST_LOSS = 0.5
_SPEED_ERROR = 0.1
# Where motors are off, this share of them is a step late too.
_LATE = 0.3
# In reaches.
_NOISE = 0.04
# In reaction times.
_MOST_SMOOTHING = 12.0
# The shares of fleets that are holonomic, differential and mixed.
_KINDS = {"holonomic": 0.35, "differential": 0.5, "mixed": 0.15}
# In a mixed fleet, this share of the bases that face their way can also step sideways.
_LEGGED = 0.3
_SMALLEST = 0.6


class Robots(NamedTuple):
    """Columns (vehicles, 1)."""

    body: Body
    handling: Handling
    lag: Array
    """The motor lag that its controller assumes."""
    true_lag: Array
    is_late: Array
    """Whether its motors act a step later than the model's."""
    speed_share: Array
    """The share of their command that its motors give."""
    smoothing: Array
    """The time constant with which its REN hears the drift."""
    noise: Array
    """The standard deviation of its measured position."""
    loss: Array
    """The share of its messages that is lost."""


def draw_robots(linked: Array, rng: np.random.Generator) -> Robots:
    """Return robots whose cruise speed and friction are 1, as is the largest reach.

    Every fleet scales to such a one. In a mixed one, drives and sizes differ.
    """
    shape = (len(linked), 1)
    kind = rng.choice(list(_KINDS), p=list(_KINDS.values()))
    is_mixed = kind == "mixed"
    step = _between(0.12, 0.4, rng)
    lag = _between(0.05, 1.2, rng)
    body = _draw_body(linked, step, lag, rng)
    if is_mixed:
        body = body._replace(reach=rng.uniform(_SMALLEST, 1, shape))
    faces = rng.random(shape) < 0.5 if is_mixed else np.full(shape, kind == "differential")
    has_legs = is_mixed & (rng.random(shape) < _LEGGED)
    handling = Handling(
        faces=faces,
        speed=1.0,
        sideways_speed=has_legs * _between(*TURNING_RANGES["sideways"], rng),
        acceleration=_draw_limit("acceleration", rng),
        turn_rate=_between(0.7, TURNING_RANGES["turn rate"][1], rng),
        turn_acceleration=_draw_limit("turn acceleration", rng),
        half_track=body.reach * rng.uniform(0.6, 0.8),
        turn_gain=turn_gain(lag, step),
        creep=rng.uniform(0.1, 0.25),
        step=step,
    )
    is_off = rng.random() < 0.5
    return Robots(
        body=Body(*_columns(body, shape)),
        handling=Handling(*_columns(handling, shape)),
        lag=np.full(shape, lag),
        true_lag=lag * (1 + is_off * rng.uniform(-1, 1, shape)),
        is_late=is_off & (rng.random(shape) < _LATE),
        speed_share=1 + is_off * rng.uniform(-_SPEED_ERROR, _SPEED_ERROR, shape),
        smoothing=np.full(shape, body.reaction * _between(LEAST_SMOOTHING, _MOST_SMOOTHING, rng)),
        noise=np.full(shape, _NOISE * rng.random() * (rng.random() < 0.25)),
        loss=np.full(shape, _draw_loss(_WORST_LOSS, rng)),
    )


def own_robots(scenario: Scenario, smoothing: float, rng: np.random.Generator) -> Robots:
    """Return a scenario's robots, with true motors from its certified range."""
    fleet = np.arange(len(scenario.vehicles))
    lag = scenario.each("motor_lag")[:, None]
    *_, delay, speed_error = scenario.each("motor_range").T[..., None]
    may_be_late = delay > scenario.step / 2
    return Robots(
        body=body_of(scenario, fleet, scenario.formation.speed_limits),
        handling=handling_of(scenario, fleet),
        lag=lag,
        true_lag=draw_lags(scenario, 1, rng).T,
        is_late=may_be_late & (rng.random(lag.shape) < _LATE),
        speed_share=1 + rng.uniform(-speed_error, speed_error),
        smoothing=np.full(lag.shape, smoothing),
        noise=np.full(lag.shape, scenario.variation.noise),
        loss=np.full(lag.shape, _draw_loss(scenario.variation.loss, rng)),
    )


def _draw_body(linked: Array, step: float, lag: float, rng: np.random.Generator) -> Body:
    reaction = 2 * lag + rng.uniform(0.5, 2) * step
    mass = np.clip(reaction * _between(0.5, 2.2, rng), 1.2 * step, BODY_RANGES["response"][1])
    goal_gain = np.clip(_between(0.15, 0.8, rng) / mass, *BODY_RANGES["goal"])
    # A scenario whose springs are too stiff for its step is refused, so none is drawn.
    stiffest = (0.9 / step - goal_gain) / max(2 * linked.sum(1).max(), 1)
    return Body(
        reach=1.0,
        speed=1.0,
        mass=mass,
        friction=1.0,
        goal_gain=goal_gain,
        link_gain=min(goal_gain * _between(0.25, 1.2, rng), stiffest),
        max_force=_between(1, BODY_RANGES["force"][1], rng) if rng.random() < 0.4 else 100.0,
        reaction=reaction,
        step=step,
    )


def _draw_limit(trait: str, rng: np.random.Generator) -> float:
    return _between(*TURNING_RANGES[trait], rng) if rng.random() < 0.85 else NO_LIMIT


def _between(low: float, high: float, rng: np.random.Generator) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _columns(values: Body | Handling, shape: tuple[int, int]) -> list[Array]:
    return [np.full(shape, value, float) for value in values]


def _draw_loss(worst: float, rng: np.random.Generator) -> float:
    loss = rng.uniform(0, worst)
    return loss if rng.random() < 0.5 else 0.0
