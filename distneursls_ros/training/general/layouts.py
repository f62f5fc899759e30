"""Fleets with somewhere to go: formations and crowds on generated floors, or a user's fleet on its own floor."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...floor.fields import Field
from ...floor.planner import Planner
from ...floor.walls import Floor
from ...scenario.model import Scenario
from ...scenario.placement import centred
from ...simulation.sampling import draw_cases
from ...support.arrays import Array, length, rotate
from .floors import SIDE, draw_floor

_GRIDS = ((1, 2), (1, 3), (1, 5), (2, 2), (2, 2), (2, 3), (2, 4), (3, 3), (3, 3), (3, 3), (3, 4))
# Training plans on a coarser lattice than a vehicle does, with this many points to a reach.
_FINENESS = 2.0
_MARGIN = 0.25
_APART = 3.5
_CANDIDATES = 400


class Layout(NamedTuple):
    """Starts and goals (vehicles, 2), who is linked (vehicles, vehicles), and each vehicle's route.

    `room` holds the distance to the walls and its gradient.
    """

    start: Array
    goal: Array
    linked: Array
    routes: list[Field | None]
    room: Field


def draw_formation(rng: np.random.Generator) -> Layout:
    """Return a linked group that crosses a floor.

    Some have to turn on the way, and a few start in a muddle.
    """
    while True:
        shape, linked = _draw_shape(rng)
        planner = _planner(Floor() if rng.random() < 0.05 else draw_floor(rng), len(shape))
        last = rotate(shape, rng.uniform(0, 2 * np.pi) * (rng.random() < 0.6))
        first = rotate(last, rng.uniform(0, 2 * np.pi) * (rng.random() < 0.25))
        first = rng.permutation(first) if rng.random() < 0.1 else first
        first = first + rng.uniform(-0.3, 0.3, first.shape)
        if ends := _place(planner, first, last, SIDE / 3 * (rng.random() < 0.85), rng):
            return lay_out(planner, *ends, linked, [tuple(range(len(shape)))] * len(shape))


def draw_crowd(rng: np.random.Generator) -> Layout:
    """Return vehicles without links.

    They cross a circle, or have unrelated goals in the same part of a floor.

    There, some are parked on their goals from the start.
    """
    while True:
        count = int(rng.integers(2, 17))
        if rng.random() < 0.2:
            planner = _planner(Floor(), count)
            ring = _ring(count, rng.uniform(3.5, 8)) * (1 + 4 / count)
            start = ring + rng.normal(0, 0.1, ring.shape)
            goal = -ring
        else:
            planner = _planner(draw_floor(rng), count)
            hub = rng.uniform(10, SIDE - 10, 2)
            spread = rng.uniform(8, 20)
            start, goal = (_scatter(planner.floor, hub, spread, count, rng) for _ in range(2))
            for i in range(min(len(start), len(goal), int(rng.integers(1 + count // 2)))):
                if length(np.delete(goal, i, 0) - start[i]).min(initial=np.inf) > _APART:
                    goal[i] = start[i]
        if len(start) == len(goal) == count and all(map(planner.joins, range(count), start, goal)):
            return lay_out(
                planner, start, goal, np.zeros((count, count), bool), [(i,) for i in range(count)]
            )


class OwnLayouts:
    """A scenario's fleet on its floor: half on its own missions, and half between any two places."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._linked = np.array(
            [np.isin(np.arange(len(scenario.names)), row) for row in scenario.graph.neighbours]
        )

    def __call__(self, rng: np.random.Generator) -> Layout:
        scenario = self._scenario
        case = draw_cases(scenario, 1, rng)
        shape = scenario.each("goal")
        ends = _place(scenario.planner, shape, shape, 0.0, rng) if rng.random() < 0.5 else None
        start, goal = ends or (case.start[0], case.goal[0])
        return lay_out(scenario.planner, start, goal, self._linked, scenario.graph.groups)


def lay_out(
    planner: Planner, start: Array, goal: Array, linked: Array, groups: Sequence[tuple[int, ...]]
) -> Layout:
    """Plan the routes of a fleet."""
    routes = list(planner.fleet_routes(groups, start, goal))
    if planner.floor.is_open:
        return Layout(start, goal, linked, routes, Field.constant(1e6, 0, 0))
    low, spacing, room = planner.room
    return Layout(
        start,
        goal,
        linked,
        routes,
        Field(low, spacing, np.stack([np.maximum(room, 0), *np.gradient(room, spacing)], -1)),
    )


def _planner(floor: Floor, count: int) -> Planner:
    return Planner(floor, np.ones(count), _MARGIN, np.array([[0, 0], [SIDE, SIDE]]), _FINENESS)


def _ring(count: int, pitch: float) -> Array:
    return rotate(
        np.array([pitch / 2 / np.sin(np.pi / count), 0]), 2 * np.pi * np.arange(count) / count
    )


def _draw_shape(rng: np.random.Generator) -> tuple[Array, Array]:
    """Return a grid, a ring or a loose cluster, with links between the nearest, a few more, or all."""
    pitch = rng.uniform(3.3, 6.0)
    kind = rng.random()
    if kind < 0.65:
        shape = pitch * np.array(list(itertools.product(*map(range, rng.choice(_GRIDS)))), float)
    elif kind < 0.85:
        shape = _ring(int(rng.integers(3, 8)), pitch)
    else:
        shape = np.zeros((1, 2))
        for _ in range(rng.integers(6, 14)):
            place = rng.choice(shape) + rotate(np.array([pitch, 0]), rng.uniform(0, 2 * np.pi))
            shape = (
                np.vstack([shape, place])
                if length(shape - place).min() > max(0.8 * pitch, 3.2)
                else shape
            )
    apart = length(shape[:, None] - shape)
    longest = rng.choice([1.01, 1.5, np.inf if len(shape) < 7 else 1.01], p=[0.75, 0.15, 0.1])
    return shape, (apart > 0) & (apart < longest * pitch)


def _place(
    planner: Planner, first: Array, last: Array, least: float, rng: np.random.Generator
) -> tuple[Array, Array] | None:
    """Return two formations with room about them and a way between them, at least this far apart, if there are any."""
    room = planner.room
    found = []
    for shape in (first, last):
        tried = centred(
            shape, room.low + room.spacing * rng.uniform(0, room.values.shape, (_CANDIDATES, 2))
        )
        tried = tried[
            (planner.floor.distance(tried) > rng.uniform(1.1, 1.6) * planner.clearance).all(1)
        ]
        # A wall through the middle of a formation is rare in a lab.
        spokes = np.linspace(tried, tried.mean(1, keepdims=True), 8)
        found.append(
            tried[
                (planner.floor.distance(spokes) > 0).all((0, 2)) | (rng.random(len(tried)) < 0.05)
            ]
        )
    for start, goal in zip(*found):
        if length((goal - start).mean(0)) >= least and all(
            map(planner.joins, range(len(start)), start, goal)
        ):
            return start, goal
    return None


def _scatter(
    floor: Floor, hub: Array, spread: float, count: int, rng: np.random.Generator
) -> Array:
    places = np.zeros((0, 2))
    tried = hub + rng.uniform(-spread, spread, (8 * count, 2))
    for place in tried[floor.distance(tried) > 1.8]:
        if len(places) < count and length(places - place).min(initial=np.inf) > _APART:
            places = np.vstack([places, place])
    return places
