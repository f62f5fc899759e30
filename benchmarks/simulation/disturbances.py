"""A block of six linked robots in a wind, in gusts, with a push and with a weak motor.

Each task has runs in which the block points another way, and its motors have other lags of the
certified range. A robot's place error is its distance from its goal, or under way from the
straight line to it. Its shape error is its distance from where the others' centre would have it.
Each cell gives the mean over robots, steps and runs, and then the mean of the worst run, in m.
"""

import argparse
from typing import Any, NamedTuple

import numpy as np

from benchmarks.scenarios import scenario_of
from benchmarks.simulation.off_motors import lags_across_the_range
from distneursls_ros import Policy, Scenario, load_cases, load_policy
from distneursls_ros.control.laws.choice import choose_law
from distneursls_ros.onboard.network.impairment import Impairment
from distneursls_ros.scenario.cases import Cases
from distneursls_ros.simulation.closed_loop import run_loop
from distneursls_ros.simulation.metrics import measure
from distneursls_ros.simulation.physics.choice import make_physics
from distneursls_ros.support.arrays import Array, dot, length, polar, rotate

ROBOTS: dict[str, dict[str, Any]] = {
    "turtlebot4": {"robot": "turtlebot4"},
    "disc": {"drive": "holonomic", "radius": 0.2, "max_speed": 0.5, "motor_lag": 0.2},
}
_BLOCK = [(x, y) for y in (-0.5, 0.5) for x in (-1, 0, 1)]
_LINKS = [(0, 1), (1, 2), (3, 4), (4, 5), (0, 3), (1, 4), (2, 5)]
_RUNS = 12


class Task(NamedTuple):
    """The block goes so far, and the errors count between two times, in s."""

    simulation: dict[str, Any]
    way: float
    first: float
    last: float


class Errors(NamedTuple):
    """One value for each run. `seconds` is the settling time."""

    place: Array
    shape: Array
    seconds: Array
    contact: Array


def tasks(speed: float) -> dict[str, Task]:
    """Return those for robots of this top speed. A gust has 40% of it, and a trip takes 30 s."""
    gust = {"wind": [0.4 * speed, 0], "speed": 1, "width": 6, "every": 9, "through": [-5, 0]}
    slope = {"wind": [0, 0.4 * speed], "heading": 0, "speed": 0, "width": 3}
    push = {"vehicle": "r1", "at": 10, "by": [0, -0.4]}
    weak = {"vehicle": "r0", "share": 0.7}
    way = 30 * speed
    return {
        "lasting wind": Task({"wind": [0.08, 0]}, 2, 150, 180),
        "gusts on station": Task({"gusts": [gust]}, 0, 0, 60),
        "gusts under way": Task({"gusts": [gust]}, way, 0, 60),
        "slope": Task({"gusts": [slope]}, way, 0, 60),
        "push": Task({"pushes": [push]}, way, 0, 60),
        "weak motor": Task({"weak_motors": [weak]}, way, 0, 60),
    }


def speed_of(robot: str) -> float:
    return float(_scenario(robot, {}).piloted.each("cruise_speed").min())


def errors(robot: str, task: Task, policy: Policy | None, physics: str = "model") -> Errors:
    law = choose_law(_scenario(robot, task.simulation), policy)
    scenario = law.scenario
    cases = _cases(scenario, task.way)
    steps = round(task.last / scenario.step)
    run = run_loop(law, cases, make_physics(physics, scenario, cases), steps, Impairment())
    off = (run.position - run.goal)[:, run.time >= task.first]
    place = length(off)
    if task.way > 2:
        across = rotate(polar(cases.goal - cases.start)[1], np.pi / 2)
        place = abs(dot(off, across[:, None]))
    shape = length(off - off.mean(2, keepdims=True))
    outcome = measure(scenario, run)
    return Errors(place.mean((1, 2)), shape.mean((1, 2)), outcome.settling_time, outcome.contact)


def _scenario(robot: str, simulation: dict[str, Any]) -> Scenario:
    data = {
        "format": 1,
        "step": 0.1,
        "policy": "general",
        "defaults": ROBOTS[robot] | {"position": "mocap"},
        "vehicles": {f"r{i}": {"start": place, "goal": place} for i, place in enumerate(_BLOCK)},
        "links": [[f"r{i}", f"r{j}"] for i, j in _LINKS],
        "simulation": simulation,
    }
    return scenario_of(data)


def _cases(scenario: Scenario, way: float) -> Cases:
    """Every trip passes the origin half way."""
    rng = np.random.default_rng(2029)
    angle = 2 * np.pi * (np.arange(_RUNS)[:, None] + 0.5) / _RUNS
    half = np.array([way / 2, 0])
    cases = load_cases(None, scenario).repeated(_RUNS)
    return cases._replace(
        start=rotate(cases.start - half, angle),
        goal=rotate(cases.goal + half, angle),
        heading=cases.heading + angle,
        motor_lag=lags_across_the_range(scenario, _RUNS, rng),
    )


def cell(values: Array) -> str:
    return f"{values.mean():.3f}, {values.max():.3f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--policy", default="general")
    parser.add_argument("--robot", choices=ROBOTS, default="turtlebot4")
    parser.add_argument("--physics", choices=["model", "mujoco"], default="model")
    given = parser.parse_args()
    policy = load_policy(given.policy)
    print("| Task | Place, no policy | With it | Shape, no policy | With it | Contacts | With it |")
    print("| --- " * 7 + "|")
    for name, task in tasks(speed_of(given.robot)).items():
        both = [errors(given.robot, task, each, given.physics) for each in (None, policy)]
        cells = [cell(each.place) for each in both] + [cell(each.shape) for each in both]
        cells += [str(each.contact.sum()) for each in both]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
