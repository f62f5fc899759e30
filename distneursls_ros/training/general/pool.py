"""The runs of a training, which carry on from epoch to epoch until their fleets have arrived."""

import functools
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import jax
import numpy as np

from ...scenario.disturbances import Disturbances
from ...scenario.model import Scenario
from ...support.arrays import Array, length
from .layouts import Layout, OwnLayouts, draw_crowd, draw_cruise, draw_formation, on_station
from .robots import Robots, draw_robots, own_robots
from .state import Run, State
from .weather import Entries, draw_weather, own_weather

Rng = np.random.Generator
# A run is given up after it could have cruised this many reaches.
_LIFE = 160.0
# Planning costs more than driving, so other robots drive a layout again, about this often.
_REPLAYS = 10
# A source plans this many layouts before it uses one again.
_FIRST_LAYOUTS = 48
# This share of the vehicles without links begins with its reserve spent, so that they learn to live
# on the others' z.
_EXHAUSTED = 0.25
# In a wind, a fleet that has arrived holds its places for this many windows.
_HOLDING = 4


class Layouts:
    """Layouts of one kind, of which some are `kept` to use again."""

    def __init__(self, draw: Callable[[Rng], Layout], kept: int) -> None:
        self._draw = draw
        self._least = min(_FIRST_LAYOUTS, kept)
        self._kept = deque[Layout](maxlen=kept)

    def __call__(self, rng: Rng) -> Layout:
        if len(self._kept) < self._least or rng.random() < 1 / _REPLAYS:
            self._kept.append(self._draw(rng))
        return self._kept[rng.integers(len(self._kept))]


@dataclass
class Source:
    """New runs of one kind."""

    layouts: Callable[[Rng], Layout]
    robots: Callable[[Array, Rng], Robots]
    weather: Callable[[Layout, Array, Rng], Disturbances]
    _waiting: list[Run] = field(default_factory=list)

    def fill(self, runs: list[Run], rows: int, most: int, rng: Rng) -> None:
        """Add runs for as long as they fit into so many rows. One that does not is the next."""
        while len(runs) < most:
            run = self._waiting.pop() if self._waiting else self._draw(rng)
            if run.size + sum(each.size for each in runs) > rows:
                self._waiting.append(run)
                return
            runs.append(run)

    def _draw(self, rng: Rng) -> Run:
        layout = self.layouts(rng)
        count = len(layout.start)
        robots = self.robots(layout.linked, rng)
        faces = robots.handling.faces
        exhausted = (rng.random(count) < _EXHAUSTED) & ~layout.linked.any()
        # A fleet is parked all one way, or anyhow.
        heading = faces * rng.uniform(-np.pi, np.pi, (rng.choice([1, count]), 1))
        weather = self.weather(layout, faces[:, 0], rng)
        # One that has arrived in a calm stays too, so that the policy learns to rest.
        stay = _HOLDING if weather.wind.any() or weather.gusts.wind.any() else 1
        return Run(layout, robots, weather, State.at_rest(layout.start, heading, exhausted), stay)


def generated_sources(entries: Entries) -> list[Source]:
    """Return the sources of one round of epochs: formations, crowds and fleets in a wind."""
    formations = Layouts(draw_formation, kept=300)

    def source(layouts: Callable[[Rng], Layout], chance: float) -> Source:
        weather = functools.partial(draw_weather, chance=chance, entries=entries)
        return Source(layouts, draw_robots, weather)

    travelling = source(formations, 0.2)
    crowds = source(Layouts(draw_crowd, kept=150), 0.1)
    holding = source(lambda rng: on_station(formations(rng)), 1.0)
    cruising = source(draw_cruise, 1.0)
    half = [travelling, travelling, crowds, cruising]
    return [*half, holding, *half]


def own_source(scenario: Scenario, smoothing: float, entries: Entries) -> Source:
    """Return that of a scenario's own fleet."""
    return Source(
        layouts=Layouts(OwnLayouts(scenario), kept=16),
        robots=lambda _, rng: own_robots(scenario, smoothing, rng),
        weather=lambda _, __, rng: own_weather(scenario, entries, rng),
    )


def carried_on(runs: Sequence[Run], last: State) -> list[Run]:
    """Return the runs of a tray that go on after a window, as they are at its end."""
    parts, structure = jax.tree.flatten(last)
    is_finite = np.isfinite(np.hstack([part.reshape(len(part), -1) for part in parts])).all(1)
    going_on = []
    end = 0
    for run in runs:
        rows = slice(end, end + run.size)
        end = rows.stop
        state = jax.tree.unflatten(structure, [part[rows] for part in parts])
        body = run.robots.body
        is_old = (state.seconds * body.speed / body.reach).min() >= _LIFE
        is_there = (length(state.base.position - run.layout.goal) < body.reach[:, 0]).all()
        if run.stay and is_finite[rows].all() and not is_old:
            going_on.append(run._replace(state=state, stay=run.stay - int(is_there)))
    return going_on
