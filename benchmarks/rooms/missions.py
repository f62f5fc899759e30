"""Drawing the benchmark's missions. This shares no code with the package."""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .floor import Floor
from .robots import ROBOTS, STEP, Robot

# The number of robots along a side of each formation, and the distance between them in m.
_SQUARES = {"four": (2, 1.0), "nine": (3, 0.9)}
# Starts and goals keep this far off the walls, in m.
_ELBOW_ROOM = 0.25
_ATTEMPTS = 10_000
Ends = tuple[np.ndarray, np.ndarray]


class Task(NamedTuple):
    """Missions of one fleet. `links` has shape (links, 2), and the rest (runs, vehicles, …)."""

    robot_name: str
    floor: Floor | None
    links: np.ndarray
    start: np.ndarray
    goal: np.ndarray
    shortest: np.ndarray
    """The length of each vehicle's shortest way."""

    @property
    def robot(self) -> Robot:
        return ROBOTS[self.robot_name]

    @property
    def steps(self) -> int:
        """The time limit. Robots without links hold each other up, and get longer."""
        allowance = 2 if len(self.links) else 3
        return round((allowance * self.shortest.max() / self.robot.speed + 30) / STEP)


def draw_task(name: str, floor: Floor | None, robot_name: str, count: int, seed: int) -> Task:
    """Return `four`, `nine`, or `crowd` or `swap` with a number of vehicles, as in `crowd:32`."""
    rng = np.random.default_rng(seed)
    radius = ROBOTS[robot_name].radius
    kind, _, vehicles = name.partition(":")
    links = np.zeros((0, 2), int)
    if name in _SQUARES and floor:
        offsets, links = _square(*_SQUARES[name])
        draw = _formation_drawer(floor, radius, offsets, links, rng)
    elif kind == "crowd" and vehicles.isdigit():
        draw = _crowd_drawer(floor, radius, int(vehicles), rng)
    elif kind == "swap" and vehicles.isdigit() and not floor:
        draw = _swap_drawer(int(vehicles), rng)
    else:
        raise SystemExit(
            f"{name}: give four or nine on a map, swap:N on none, or crowd:N on either."
        )

    missions = []
    for _ in range(_ATTEMPTS * count):
        if mission := _if_sound(floor, radius, draw(), is_linked=bool(len(links))):
            missions.append(mission)
        if len(missions) == count:
            start, goal, shortest = (np.round(values, 3) for values in zip(*missions))
            return Task(robot_name, floor, links, start, goal, shortest)
    raise SystemExit(f"{name}: this map has no room for such a mission.")


def _if_sound(
    floor: Floor | None, radius: float, ends: Ends | None, is_linked: bool
) -> tuple[np.ndarray, ...] | None:
    """Return the ends and the shortest ways, unless one has no way or a wall parts a formation."""
    if ends is None:
        return None
    start, goal = ends
    if not floor:
        return start, goal, np.linalg.norm(goal - start, axis=-1)
    ways = np.array([floor.shortest_way(*pair, radius) for pair in zip(start, goal)])
    if not np.isfinite(ways).all() or (is_linked and np.ptp(ways) > 3 * np.ptp(goal[:, 0])):
        return None
    return start, goal, ways


def _square(side: int, pitch: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the places about the centre, and the links along rows and columns."""
    cells = np.array(list(itertools.product(range(side), repeat=2)))
    pairs = itertools.combinations(range(len(cells)), 2)
    links = [(i, j) for i, j in pairs if abs(cells[i] - cells[j]).sum() == 1]
    return pitch * (cells - (side - 1) / 2), np.array(links)


def _formation_drawer(
    floor: Floor, radius: float, offsets: np.ndarray, links: np.ndarray, rng: np.random.Generator
) -> Callable[[], Ends | None]:
    """A formation crosses at least a third of the floor on which it fits."""
    centres = floor.points[floor.hall(radius)]
    for offset in offsets:
        centres = centres[floor.room[floor.index(centres + offset)] > radius + _ELBOW_ROOM]
    for offset in np.linspace(offsets[links[:, 0]], offsets[links[:, 1]], 20).reshape(-1, 2):
        centres = centres[floor.room[floor.index(centres + offset)] > 0.05]
    if len(centres) < 2:
        raise SystemExit(f"{floor.path}: the formation does not fit this map.")
    least = np.ptp(centres, axis=0).max() / 3

    def draw() -> Ends | None:
        start, goal = rng.choice(centres, 2)
        if np.linalg.norm(goal - start) <= least:
            return None
        return start + offsets + rng.uniform(-0.03, 0.03, offsets.shape), goal + offsets

    return draw


def _crowd_drawer(
    floor: Floor | None, radius: float, vehicles: int, rng: np.random.Generator
) -> Callable[[], Ends]:
    """Starts and goals are unrelated. An open floor has 2 m² for each vehicle."""

    def draw() -> Ends:
        if floor:
            spots = floor.points[floor.hall(radius) & (floor.room > radius + _ELBOW_ROOM)]
        else:
            spots = np.sqrt(2 * vehicles) * rng.uniform(-0.5, 0.5, (50 * vehicles, 2))
        start = _spread_out(rng.permutation(spots), vehicles, 4.5 * radius)
        return start, _spread_out(rng.permutation(spots), vehicles, 4.5 * radius)

    return draw


def _spread_out(spots: np.ndarray, count: int, distance: float) -> np.ndarray:
    """Return the first spots that keep a distance from those before them."""
    chosen = spots[:1]
    for spot in spots[1:]:
        if len(chosen) < count and np.linalg.norm(chosen - spot, axis=-1).min() > distance:
            chosen = np.vstack([chosen, spot])
    if len(chosen) < count:
        raise SystemExit(f"{count} vehicles do not fit this floor.")
    return chosen


def _swap_drawer(vehicles: int, rng: np.random.Generator) -> Callable[[], Ends]:
    """They stand on a circle, a metre apart, and go to the places opposite."""
    angles = 2 * np.pi * np.arange(vehicles) / vehicles
    places = max(vehicles / (2 * np.pi), 2) * np.column_stack([np.cos(angles), np.sin(angles)])
    return lambda: (places + rng.uniform(-0.02, 0.02, places.shape), -places)
