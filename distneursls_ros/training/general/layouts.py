"""Fleets with somewhere to go: formations and crowds on generated floors, or a user's own."""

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
# The starts of a crowd are at least this far apart, and so are its goals.
_APART = 3.5
# This many places are tried for each end of a formation's way.
_CANDIDATES = 400
# So many of those that look free on the planner's lattice are measured exactly.
_LIKELY = 24
# No generated fleet has more vehicles than this, nor any of them more links.
MOST_VEHICLES = 24
MOST_LINKS = 8
_OPEN = Field.constant(1e6, 0, 0)


class Layout(NamedTuple):
    """A fleet on a floor, with each vehicle's start, goal and route."""

    start: Array
    goal: Array
    linked: Array
    """Who is linked, of shape (vehicles, vehicles)."""
    routes: list[Field | None]
    room: Field
    """The distance to the walls, and its gradient."""
    is_cruise: bool = False
    """Whether nothing but a disturbance gives the fleet a reason to leave its line or its shape."""


def draw_formation(rng: np.random.Generator) -> Layout:
    """Return a linked group that crosses a floor.

    Some have to turn on the way, and a few start in a muddle.
    """
    while True:
        shape, linked = _draw_shape(rng)
        count = len(shape)
        floor = Floor() if rng.random() < 0.05 else draw_floor(rng)
        planner = _planner(floor, count)
        last = _perhaps_turned(shape, 0.6, rng)
        first = _perhaps_turned(last, 0.25, rng)
        if rng.random() < 0.1:
            first = rng.permutation(first)
        first = first + rng.uniform(-0.3, 0.3, first.shape)
        least_way = SIDE / 3 if rng.random() < 0.85 else 0.0
        if ends := _place(planner, first, last, least_way, rng):
            everyone = tuple(range(count))
            return lay_out(planner, *ends, linked, groups=[everyone] * count)


def draw_cruise(rng: np.random.Generator) -> Layout:
    """Return a linked group that is in its shape already, and has a straight and open way."""
    shape, linked = _draw_shape(rng)
    start = _perhaps_turned(shape, 1, rng)
    goal = start + rotate(np.array([rng.uniform(SIDE / 2, SIDE), 0]), rng.uniform(0, 2 * np.pi))
    return Layout(start, goal, linked, [None] * len(shape), _OPEN, is_cruise=True)


def on_station(layout: Layout) -> Layout:
    """Return a fleet that starts on its goals."""
    return layout._replace(start=layout.goal)


def draw_crowd(rng: np.random.Generator) -> Layout:
    """Return vehicles without links. They cross a circle, or have unrelated goals on a floor."""
    while True:
        if rng.random() < 0.3:
            count = int(rng.integers(2, MOST_VEHICLES + 1))
            floor = Floor()
            start, goal = _across_a_circle(count, rng)
        else:
            count = int(rng.integers(2, 17))
            floor = draw_floor(rng)
            start, goal = _unrelated_trips(floor, count, rng)
        planner = _planner(floor, count)
        if len(start) == len(goal) == count and _all_have_a_way(planner, start, goal):
            unlinked = np.zeros((count, count), bool)
            return lay_out(planner, start, goal, unlinked, groups=[(i,) for i in range(count)])


class OwnLayouts:
    """A scenario's fleet on its floor: half on its own missions, half between any two places."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        fleet = np.arange(len(scenario.names))
        self._linked = np.array([np.isin(fleet, row) for row in scenario.graph.neighbours])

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
        return Layout(start, goal, linked, routes, _OPEN)
    low, spacing, room = planner.room
    values = np.stack([np.maximum(room, 0), *np.gradient(room, spacing)], -1)
    return Layout(start, goal, linked, routes, Field(low, spacing, values.astype(np.float32)))


def _planner(floor: Floor, count: int) -> Planner:
    return Planner(floor, np.ones(count), _MARGIN, np.array([[0, 0], [SIDE, SIDE]]), _FINENESS)


def _all_have_a_way(planner: Planner, start: Array, goal: Array) -> bool:
    return all(map(planner.joins, range(len(start)), start, goal))


def _perhaps_turned(shape: Array, chance: float, rng: np.random.Generator) -> Array:
    angle = rng.uniform(0, 2 * np.pi)
    return rotate(shape, angle if rng.random() < chance else 0.0)


def _ring(count: int, pitch: float) -> Array:
    radius = pitch / 2 / np.sin(np.pi / count)
    return rotate(np.array([radius, 0]), 2 * np.pi * np.arange(count) / count)


def _draw_shape(rng: np.random.Generator) -> tuple[Array, Array]:
    """Return a grid, a ring or a cluster, with links between the nearest, a few more, or all."""
    pitch = rng.uniform(3.3, 6.0) if rng.random() < 0.75 else rng.uniform(6.0, 10.0)
    kind = rng.random()
    if kind < 0.65:
        rows, columns = rng.choice(_GRIDS)
        shape = pitch * np.array(list(itertools.product(range(rows), range(columns))), float)
    elif kind < 0.85:
        shape = _ring(int(rng.integers(3, 8)), pitch)
    else:
        shape = _draw_cluster(pitch, rng)
    apart = length(shape[:, None] - shape)
    longest = rng.choice([1.01, 1.5, np.inf if len(shape) < 7 else 1.01], p=[0.75, 0.15, 0.1])
    linked = (apart > 0) & (apart < longest * pitch)
    return (shape, linked) if linked.sum(1).max() <= MOST_LINKS else _draw_shape(rng)


def _draw_cluster(pitch: float, rng: np.random.Generator) -> Array:
    shape = np.zeros((1, 2))
    for _ in range(rng.integers(6, 14)):
        place = rng.choice(shape) + rotate(np.array([pitch, 0]), rng.uniform(0, 2 * np.pi))
        if length(shape - place).min() > max(0.8 * pitch, 3.2):
            shape = np.vstack([shape, place])
    return shape


def _place(
    planner: Planner, first: Array, last: Array, least_way: float, rng: np.random.Generator
) -> tuple[Array, Array] | None:
    """Return starts and goals in these shapes with a way between them, if any are found."""
    starts = _free_placements(planner, first, rng)
    goals = _free_placements(planner, last, rng)
    for start, goal in zip(starts, goals):
        if length((goal - start).mean(0)) >= least_way and _all_have_a_way(planner, start, goal):
            return start, goal
    return None


def _free_placements(planner: Planner, shape: Array, rng: np.random.Generator) -> Array:
    """Return copies of a formation that have room about them, of shape (copies, vehicles, 2)."""
    room = planner.room
    centres = room.low + room.spacing * rng.uniform(0, room.values.shape, (_CANDIDATES, 2))
    tried = centred(shape, centres)
    clearance = rng.uniform(1.1, 1.6) * planner.clearance
    on_the_lattice = room.nearest(tried.reshape(-1, 2)).reshape(tried.shape[:2])
    likely = tried[(on_the_lattice > clearance).all(1)][:_LIKELY]
    free = likely[(planner.floor.distance(likely) > clearance).all(1)]
    # A wall through the middle of a formation is rare in a lab.
    spokes = np.linspace(free, free.mean(1, keepdims=True), 8)
    is_undivided = (planner.floor.distance(spokes) > 0).all((0, 2))
    return free[is_undivided | (rng.random(len(free)) < 0.05)]


def _across_a_circle(count: int, rng: np.random.Generator) -> tuple[Array, Array]:
    ring = _ring(count, rng.uniform(3.5, 8)) * (1 + 4 / count)
    return ring + rng.normal(0, 0.1, ring.shape), -ring


def _unrelated_trips(floor: Floor, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Return up to `count` starts and goals in the same part of a floor.

    Some vehicles are parked on their goals from the start.
    """
    hub = rng.uniform(10, SIDE - 10, 2)
    spread = rng.uniform(8, 20)
    start = _scatter(floor, hub, spread, count, rng)
    goal = _scatter(floor, hub, spread, count, rng)
    parked = min(len(start), len(goal), int(rng.integers(1 + count // 2)))
    for i in range(parked):
        other_goals = np.delete(goal, i, 0)
        if length(other_goals - start[i]).min(initial=np.inf) > _APART:
            goal[i] = start[i]
    return start, goal


def _scatter(
    floor: Floor, hub: Array, spread: float, count: int, rng: np.random.Generator
) -> Array:
    places = np.zeros((0, 2))
    tried = hub + rng.uniform(-spread, spread, (8 * count, 2))
    for place in tried[floor.distance(tried) > 1.8]:
        if len(places) < count and length(places - place).min(initial=np.inf) > _APART:
            places = np.vstack([places, place])
    return places
