"""Fleets with drawn drives, sizes, limits, steps, lags, headings and tight starts, on `general`.

Each has to be refused with the cause, or else touch nothing, and then arrive and rest or say that
it is stuck. The tests run the first few seeds.

    ./run benchmark simulation.drawn_fleets --count 500
"""

import argparse
import collections
import itertools
import warnings
from typing import Any, NamedTuple

import numpy as np

from benchmarks.scenarios import scenario_of
from distneursls_ros import (
    InputError,
    Scenario,
    Trajectory,
    load_cases,
    load_policy,
    simulate,
)
from distneursls_ros.control.status import Status
from distneursls_ros.simulation.metrics import measure
from distneursls_ros.support.arrays import length, rotate, wrapped

SOUND = ("arrived", "stuck", "refused")
BASES = ("differential", "differential", "differential", "holonomic", "legged", "force")
# The length of a floor's side, in the largest radii.
_SIDE = 22
_AT_REST_SECONDS = 3.0


class Verdict(NamedTuple):
    word: str
    smallest_gap: float = np.inf


def between(low: float, high: float, rng: np.random.Generator) -> float:
    return round(float(np.exp(rng.uniform(np.log(low), np.log(high)))), 3)


def draw_robot(radius: float, speed: float, rng: np.random.Generator) -> dict[str, Any]:
    base = rng.choice(BASES)
    robot: dict[str, Any] = {
        "drive": "holonomic" if base == "legged" else str(base),
        "radius": between(0.6 * radius, radius, rng),
        "max_speed": between(0.7 * speed, speed, rng),
    }
    if base == "force":
        return robot
    optional = {
        "max_acceleration": between(0.5 * speed, 5 * speed, rng),
        "max_turn_rate": between(0.8, 6, rng),
        "max_turn_acceleration": between(1, 10, rng),
        "goal_heading": round(rng.uniform(-3, 3), 2),
    }
    robot |= {name: value for name, value in optional.items() if rng.random() < 0.6}
    robot |= {"position": "mocap", "motor_lag": between(0.05, 0.5, rng)}
    if base == "legged":
        robot["max_sideways_speed"] = round(0.4 * robot["max_speed"], 3)
    if base != "holonomic":
        robot["reverse"] = bool(rng.random() < 0.5)
    return robot


def parked_row(radii: list[float], rng: np.random.Generator) -> list[list[float]]:
    """Return starts that lie a few centimetres from each other, and from the wall y = 0."""
    places = []
    x = radii[0]
    for radius in radii:
        x += radius + rng.uniform(0.01, 0.1)
        places.append([x, radius + rng.uniform(0.01, 0.1)])
        x += radius
    return places


def scattered(count: int, radius: float, posts: list[Any], rng: np.random.Generator) -> list[Any]:
    """Return places that are clear of each other and of the posts."""
    places = list(posts)
    while len(places) < count + len(posts):
        place = rng.uniform(2, _SIDE - 2, 2) * radius
        if all(length(place - other) > 3.2 * radius for other in places):
            places.append(place)
    return [place.tolist() for place in places[len(posts) :]]


def draw_settings(rng: np.random.Generator) -> dict[str, Any]:
    """Return a scenario: a walled square with three posts."""
    radius = between(0.1, 0.5, rng)
    speed = between(0.2, 2, rng)
    count = int(rng.integers(1, 6))
    robots = [draw_robot(radius, speed, rng) for _ in range(count)]
    if rng.random() < 0.5:
        robots = [robots[0]] * count
    posts = [
        np.array([rng.uniform(3, _SIDE - 3), rng.uniform(6, _SIDE - 3)]) * radius for _ in range(3)
    ]
    starts = scattered(count, radius, posts, rng)
    if rng.random() < 0.5 and all(robot["drive"] != "force" for robot in robots):
        starts = parked_row([robot["radius"] for robot in robots], rng)
    goals = scattered(count, radius, posts, rng)
    vehicles = {
        f"v{i}": robot | {"start": start, "goal": goal, "heading": rng.uniform(-3, 3)}
        for i, (robot, start, goal) in enumerate(zip(robots, starts, goals))
    }
    half = _SIDE * radius / 2
    corners = (half + rotate(np.full(2, half + 0.1), np.arange(5) * np.pi / 2)).tolist()
    walls = [
        {"capsule": {"from": a, "to": b, "radius": 0.1}} for a, b in itertools.pairwise(corners)
    ]
    return {
        "format": 1,
        "policy": "general",
        "step": float(rng.choice([0.05, 0.1, 0.1, 0.2])),
        "links": "line" if rng.random() < 0.4 else [],
        "vehicles": vehicles,
        "obstacles": walls
        + [{"circle": {"center": post.tolist(), "radius": radius}} for post in posts],
    }


def drawn_run(seed: int) -> tuple[Scenario, Trajectory]:
    """Run the fleet of a seed, with true lags from its certified range."""
    rng = np.random.default_rng(seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        scenario = scenario_of(draw_settings(rng)).piloted
    cases = load_cases(None, scenario)
    cases = cases._replace(motor_lag=cases.motor_lag * rng.choice([0, 1, 2], cases.mass.shape))
    return scenario, simulate(scenario, load_policy("general"), cases)


def verdict(seed: int) -> Verdict:
    """Return one of the `SOUND` words, or what went wrong."""
    try:
        scenario, run = drawn_run(seed)
    except InputError:
        return Verdict("refused")
    outcome = measure(scenario, run)
    gap = float(min(outcome.vehicle_gap[0], outcome.obstacle_gap[0]))
    return Verdict(
        "contact" if outcome.contact[0] else _ending(scenario, run, outcome.arrived[0]), gap
    )


def _ending(scenario: Scenario, run: Trajectory, has_arrived: bool) -> str:
    last = run.time > run.time[-1] - _AT_REST_SECONDS
    if not has_arrived:
        return "stuck" if Status.STUCK.among(run.status[0, last]).any() else "late, and silent"
    if run.command[0, last].any() or length(run.velocity[0, last]).max() > 0.01:
        return "restless"
    errors = np.nan_to_num(wrapped(run.heading[0, -1] - scenario.formation.headings))
    return "arrived" if abs(errors).max() < np.radians(5) else "askew"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=500)
    given = parser.parse_args()
    verdicts = []
    for seed in range(given.first, given.first + given.count):
        verdicts.append(verdict(seed))
        if verdicts[-1].word != "arrived":
            print(f"seed {seed}: {verdicts[-1].word}", flush=True)
    print(dict(collections.Counter(each.word for each in verdicts)))
    print(f"The smallest gap was {min(each.smallest_gap for each in verdicts):.3f} m.")


if __name__ == "__main__":
    main()
