"""The wind, gusts, pushes and weak motors of a training run."""

import math
from typing import NamedTuple

import numpy as np

from ...scenario.disturbances import Disturbances
from ...scenario.model import Scenario
from ...scenario.settings.disturbances import Gust, Push, WeakMotor
from ...support.arrays import Array, rotate
from .layouts import Layout

# The strongest steady wind and the strongest gust, in cruise speeds.
_WIND = 0.35
_GUST = 0.5
# The share of a scenario's own runs that get a push of `variation.push`.
_PUSHED = 0.25
_NO_GUST = Gust((0, 0), (0, 0), at=0, heading=0, speed=0, width=1, every=math.inf)
_NO_PUSH = Push("", at=0, by=(0, 0), lasts=1)
_NO_WEAK_MOTOR = WeakMotor("", share=1, wheel="both", at=0)


class Entries(NamedTuple):
    """How many gusts, pushes and weak motors every run has. Those that it lacks do nothing."""

    gusts: int = 1
    pushes: int = 1
    weak_motors: int = 1

    @classmethod
    def of(cls, scenario: Scenario) -> "Entries":
        """Return enough for a scenario's own runs, and for generated ones."""
        given = scenario.simulation
        return cls(max(len(given.gusts), 1), len(given.pushes) + 1, max(len(given.weak_motors), 1))

    def filled(
        self,
        names: tuple[str, ...],
        wind: tuple[float, float] = (0, 0),
        gusts: tuple[Gust, ...] = (),
        pushes: tuple[Push, ...] = (),
        weak_motors: tuple[WeakMotor, ...] = (),
    ) -> Disturbances:
        """Return these disturbances, filled up to the numbers."""
        return Disturbances.listed(
            names,
            wind,
            gusts + (_NO_GUST,) * (self.gusts - len(gusts)),
            pushes + (_NO_PUSH,) * (self.pushes - len(pushes)),
            weak_motors + (_NO_WEAK_MOTOR,) * (self.weak_motors - len(weak_motors)),
        )


def draw_weather(
    layout: Layout, faces: Array, rng: np.random.Generator, chance: float, entries: Entries
) -> Disturbances:
    """Return calm, or with this chance any of the four kinds. Lengths count in reaches."""
    names = tuple(map(str, range(len(faces))))
    if rng.random() >= chance:
        return entries.filled(names)
    is_windy, is_gusty, is_pushed, is_weak = rng.random(4) < (0.4, 0.75, 0.25, 0.25)
    pushed, weak = rng.integers(len(names), size=2)
    push = Push(names[pushed], rng.uniform(0, 40), _vector(2.0, rng), rng.uniform(0.3, 2))
    wheel = rng.choice(["both", "left", "right"]) if faces[weak] else "both"
    motor = WeakMotor(names[weak], rng.uniform(0.6, 0.9), wheel, rng.uniform(-20, 20))
    return entries.filled(
        names,
        wind=_vector(_WIND * is_windy, rng),
        gusts=(_draw_gust(layout, _GUST - 0.15 * is_windy, rng),) if is_gusty else (),
        pushes=(push,) if is_pushed else (),
        weak_motors=(motor,) if is_weak else (),
    )


def own_weather(scenario: Scenario, entries: Entries, rng: np.random.Generator) -> Disturbances:
    """Return those of a scenario's `simulation`, and at times a push of `variation.push`."""
    given = scenario.simulation
    pushes = given.pushes
    if rng.random() < _PUSHED:
        vehicle = scenario.vehicles[rng.integers(len(scenario.vehicles))]
        # A body coasts for this long after a sudden change of its velocity.
        lasts = vehicle.mass / vehicle.friction
        x, y = lasts * scenario.variation.push * rng.normal(size=2)
        at = rng.uniform(0, scenario.length_scale / vehicle.cruise_speed)
        pushes += (Push(vehicle.name, at, (x, y), lasts),)
    return entries.filled(scenario.names, given.wind, given.gusts, pushes, given.weak_motors)


def _draw_gust(layout: Layout, strongest: float, rng: np.random.Generator) -> Gust:
    """Return bands that come again and again, or one that stands across the fleet's way."""
    start = layout.start.mean(0)
    way = layout.goal.mean(0) - start
    x, y = start + rng.random() * way
    width = rng.uniform(8, 40)
    if way.any() and rng.random() < 0.3:
        heading = math.atan2(way[1], way[0]) + rng.normal(0, 0.5)
        return Gust(_vector(strongest, rng), (x, y), 0, heading, 0, width / 2, math.inf)
    speed = rng.uniform(0.7, 4)
    every = width / speed * rng.uniform(1, 2.5)
    heading = rng.uniform(0, math.tau)
    return Gust(
        _vector(strongest, rng), (x, y), rng.uniform(0, every), heading, speed, width, every
    )


def _vector(longest: float, rng: np.random.Generator) -> tuple[float, float]:
    x, y = rotate(np.array([longest * rng.uniform(0.2, 1), 0]), rng.uniform(0, math.tau))
    return x, y
