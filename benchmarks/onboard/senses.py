"""A square of four crosses a map on its own senses, with an odometry that is 8% off.

Each run draws a mission of 6 to 12 m on one of the maps, in turn. The MAP `generated` is a new
made-up floor for each.
"""

import argparse
import functools
import json
import multiprocessing
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from distneursls_ros import Scenario, Trajectory, load_cases, load_policy, load_scenario
from distneursls_ros.control.laws.choice import choose_law
from distneursls_ros.floor.shapes import make_obstacle
from distneursls_ros.floor.space import descend
from distneursls_ros.onboard.network.impairment import Impairment
from distneursls_ros.scenario.files.map_file import read_map
from distneursls_ros.scenario.placement import walled_in
from distneursls_ros.simulation.closed_loop import run_loop
from distneursls_ros.simulation.metrics import Outcome, measure
from distneursls_ros.simulation.physics.choice import make_physics
from distneursls_ros.support.arrays import Array, length, polar, rotate
from distneursls_ros.training.general.floors import draw_floor

ROBOTS = {
    "holonomic": {"drive": "holonomic", "radius": 0.2, "max_speed": 0.5},
    "burger": {"robot": "turtlebot3_burger"},
}
LIDAR = {"position": "tf", "scan_topic": "scan"}
FIT = {"position": "odometry", "scan_topic": "scan"}
# What each variant's robots have, and what stands in their way.
VARIANTS = {
    "tf": ({"position": "tf"}, None),
    "odometry": ({"position": "odometry"}, None),
    "lidar": (LIDAR, None),
    "fit": (FIT, None),
    "fit-boxes": (FIT, "boxes"),
    "boxes": (LIDAR, "boxes"),
    "boxes-blind": ({"position": "tf"}, "boxes"),
    "walker": (LIDAR, "walker"),
    "walker-blind": ({"position": "tf"}, "walker"),
}
SQUARE = 0.45 * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
WALKER_RADIUS = 0.25
WALKER_SPEED = 0.5
# A fleet has the time in which it could cruise this far, in m: 120 s at 0.5 m/s.
PATIENCE = 60.0
# A robot counts as moving towards a walker above this speed, in m/s.
MOVING = 0.01


def loaded(data: dict[str, Any], directory: Path) -> Scenario:
    (directory / "run.yaml").write_text(json.dumps(data))
    return load_scenario(directory / "run.yaml").piloted


def generated_map(rng: np.random.Generator, directory: Path) -> Path:
    Image.fromarray(254 * draw_floor(rng).map.free.astype(np.uint8)).save(directory / "map.png")
    header = "{image: map.png, resolution: 0.05, origin: [0, 0, 0], free_thresh: 0.25}"
    (directory / "map.yaml").write_text(header)
    return directory / "map.yaml"


def draw_mission(
    rng: np.random.Generator, floor: Path, robot: str, directory: Path
) -> tuple[dict[str, Any], list[Array]]:
    """Return a scenario's data, and the way that is planned for each robot."""
    while True:
        path = generated_map(rng, directory) if floor.name == "generated" else floor.absolute()
        grid = read_map(path)
        free = grid.to_world(np.argwhere(grid.free) + 0.5)
        roomy = free[grid.separation(free)[0] > 1.05]
        for start, goal in rng.choice(roomy, (20, 2)) if len(roomy) else ():
            if not 4 < length(goal - start) < 12:
                continue
            places = zip((start + SQUARE).tolist(), (goal + SQUARE).tolist(), rng.uniform(-3, 3, 4))
            vehicles = {
                f"r{i}": dict(zip(("start", "goal", "heading"), place))
                for i, place in enumerate(places)
            }
            data = {
                "format": 1,
                "map": str(path),
                "step": 0.1,
                "defaults": ROBOTS[robot],
                "vehicles": vehicles,
            }
            scenario = loaded(data, directory)
            starts = scenario.each("start")
            goals = scenario.each("goal")
            if not walled_in(scenario, starts, goals, explain=False):
                routes = scenario.planner.fleet_routes(scenario.graph.groups, starts, goals)
                ways = list(map(descend, routes, starts))
                if 6 < way_length(ways[0]) < 12:
                    return data, ways


def way_length(way: Array) -> float:
    return float(length(np.diff(way, axis=0)).sum())


def boxes(
    rng: np.random.Generator, scenario: Scenario, ways: list[Array]
) -> list[dict[str, Any]] | None:
    """Return three shapes of 0.3 to 1 m, each on some robot's way, that leave everyone a way."""
    ends = np.vstack([scenario.each("start"), scenario.each("goal")])
    found = []
    for share in np.array([0.25, 0.5, 0.75]) + rng.uniform(-0.1, 0.1, 3):
        way = ways[rng.integers(4)]
        half = rotate(np.array([rng.uniform(0, 0.25), 0]), rng.uniform(0, np.pi))
        centre = way[int(share * len(way))]
        shape = {
            "from": (centre - half).tolist(),
            "to": (centre + half).tolist(),
            "radius": rng.uniform(0.15, 0.25),
        }
        found.append({"capsule": shape})
    known = replace(scenario, obstacles=tuple(map(make_obstacle, found)))
    is_on_an_end = known.floor.distance(ends).min() < 0.35
    if is_on_an_end or walled_in(known, *np.split(ends, 2), explain=False):
        return None
    return found


def free_walk(scenario: Scenario, place: Array, direction: Array) -> float:
    """Return how far a walker gets from a place before it meets a wall, up to 3 m."""
    steps = np.arange(0, 3, 0.05)
    is_free = scenario.floor.distance(place + steps[:, None] * direction) > WALKER_RADIUS
    return steps[np.logical_and.accumulate(is_free)].max(initial=0)


def walker(
    rng: np.random.Generator, scenario: Scenario, ways: list[Array]
) -> list[dict[str, Any]] | None:
    """Return a walker who crosses one robot's way at 45° to 135°, and then leaves.

    It crosses about when that robot gets there.
    """
    way = ways[rng.integers(4)]
    at = int(rng.uniform(0.4, 0.7) * len(way))
    _, ahead = polar(way[at + 3] - way[at])
    direction = rotate(ahead, rng.choice([-1, 1]) * rng.uniform(1, 3) * np.pi / 4)
    before = free_walk(scenario, way[at], -direction)
    after = free_walk(scenario, way[at], direction)
    meeting = way_length(way[: at + 1]) / scenario.vehicles[0].cruise_speed + rng.uniform(0, 1.5)
    if before < 1.5 or after < 0.8 or meeting < before / WALKER_SPEED:
        return None
    shape = {"circle": {"center": (way[at] - before * direction).tolist(), "radius": WALKER_RADIUS}}
    # It has been walking to and fro since early on, so that it does not come out of thin air.
    appears = (meeting - before / WALKER_SPEED) % (2 * (before + after) / WALKER_SPEED)
    times = {"appears": appears, "leaves": meeting + after / WALKER_SPEED, "speed": WALKER_SPEED}
    early_ways = np.vstack([each[: at // 2 + 1] for each in ways])
    if make_obstacle(shape).separation(early_ways)[0].min() < 1:
        return None
    return [shape | times | {"walks_to": (way[at] + after * direction).tolist()}]


def drawn(
    floor: Path, robot: str, variant: str, seed: int, number: int, count: int = 4
) -> Scenario:
    """Return one run's scenario with so many of its robots."""
    rng = np.random.default_rng([seed, number])
    senses, hindrance = VARIANTS[variant]
    draw = {"boxes": boxes, "walker": walker}.get(hindrance)
    with tempfile.TemporaryDirectory() as name:
        unlisted = None
        while unlisted is None:
            data, ways = draw_mission(rng, floor, robot, Path(name))
            scenario = loaded(data, Path(name))
            if draw:
                tries = (draw(rng, scenario, ways) for _ in range(5))
                unlisted = next(filter(None, tries), None)
            else:
                unlisted = []
        data |= {
            "defaults": data["defaults"] | senses,
            "vehicles": dict(list(data["vehicles"].items())[:count]),
            "simulation": {"odometry_error": 0.08, "unlisted": unlisted},
        }
        return loaded(data, Path(name))


def has_parked(run: Trajectory) -> bool:
    """Return whether all robots have been sent zero for 3 s, with nothing amiss."""
    end = np.s_[0, -30:]
    return len(run.time) > 30 and not (run.command[end].any() or run.status[end].any())


def run(floors: list[Path], robot: str, variant: str, seed: int, number: int) -> Outcome:
    scenario = drawn(floors[number % len(floors)], robot, variant, seed, number)
    steps = round(PATIENCE / scenario.vehicles[0].cruise_speed / scenario.step)
    law = choose_law(scenario, load_policy("general"))
    cases = load_cases(None, scenario)
    physics = make_physics("model", law.scenario, cases)
    impairment = Impairment(seed=1000 * seed + number)
    return measure(scenario, run_loop(law, cases, physics, steps, impairment, has_parked))


def print_outcome(variant: str, outcome: Outcome) -> None:
    slowest = outcome.settling_time[outcome.arrived].max(initial=0)
    touched = outcome.unlisted_gap <= 0
    towards = outcome.approach > MOVING
    collided = np.minimum(outcome.vehicle_gap, outcome.obstacle_gap) <= 0
    failed = np.flatnonzero(~outcome.arrived | collided | towards).tolist()
    print(f"{variant}: {outcome}")
    print(f"  The slowest that arrived took {slowest:.0f} s")
    print(
        f"  Touched an unlisted obstacle in {touched.sum()} runs, "
        f"and was moving towards it in {towards.sum()}"
    )
    print(f"  Runs with a robot that was lost: {np.flatnonzero(outcome.lost).tolist()}")
    print(f"  Runs that did not arrive, or drove into something: {failed}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("maps", metavar="MAP", type=Path, nargs="+")
    parser.add_argument("--variants", nargs="+", choices=VARIANTS, default=VARIANTS)
    parser.add_argument("--robot", choices=ROBOTS, default="holonomic")
    parser.add_argument("--count", type=int, default=200)
    parser.add_argument("--seed", type=int, default=2026)
    given = parser.parse_args()
    for variant in given.variants:
        with multiprocessing.Pool() as pool:
            one = functools.partial(run, given.maps, given.robot, variant, given.seed)
            outcome = Outcome.joined(pool.map(one, range(given.count), 1))
        print_outcome(variant, outcome)


if __name__ == "__main__":
    main()
