"""The ways in which a task is driven."""

from typing import Any

import numpy as np

from benchmarks.scenarios import scenario_of
from benchmarks.simulation.off_motors import lags_across_the_range
from distneursls_ros import load_cases, simulate
from distneursls_ros.control.laws.own.source import load_controller

from . import orca_alone
from .missions import Task
from .orca import Orca
from .robots import LAG, STEP, TOLERANCE

CONTENDERS = ("general", "orca", "orca_inside", "base", "lags", "network")
_CONTROLLERS = {"orca_inside": Orca, "base": None}


def settings_of(task: Task) -> dict[str, Any]:
    """Return the scenario of a task's first mission, as its file has it."""
    robot = task.robot
    body = {"drive": "holonomic", "radius": robot.radius, "max_speed": robot.speed}
    ends = enumerate(zip(task.start[0].tolist(), task.goal[0].tolist()))
    settings = {
        "format": 1,
        "policy": "general",
        "step": STEP,
        "tolerance": TOLERANCE,
        "defaults": {"robot": task.robot_name} if robot.track else body,
        "vehicles": {f"v{i}": {"start": start, "goal": goal} for i, (start, goal) in ends},
        "links": [[f"v{i}", f"v{j}"] for i, j in task.links],
    }
    settings["defaults"] |= {"position": "mocap", "motor_lag": LAG}
    return settings | ({"map": str(task.floor.path.resolve())} if task.floor else {})


def drive(task: Task, contender: str, seed: int) -> np.ndarray:
    """Return the centres of every run, under one of the `CONTENDERS`, a policy or FILE.py:NAME."""
    if contender == "orca":
        return orca_alone.drive(task)
    scenario = scenario_of(settings_of(task))
    runs = len(task.start)
    cases = load_cases(None, scenario).repeated(runs)._replace(start=task.start, goal=task.goal)
    if contender == "lags":
        lags = lags_across_the_range(scenario, runs, np.random.default_rng(seed))
        cases = cases._replace(motor_lag=lags)
    network = {"loss": 0.3, "delay": 0.1, "seed": seed} if contender == "network" else {}
    return simulate(scenario, _controller(contender), cases, steps=task.steps, **network).position


def _controller(contender: str) -> Any:
    if contender in CONTENDERS:
        return _CONTROLLERS.get(contender, "general")
    return load_controller(contender) if ":" in contender else contender
