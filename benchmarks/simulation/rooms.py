"""Formations and crowds across Nav2 maps: `general` beside ORCA, and under harder conditions.

KIT is the folder of the rooms benchmark, which is not part of this repository. Its missions.py
draws the cases, its orca.py is the peer, and its score.py gives the figures. PYTHON is an
interpreter that can run them.

A task is `four`, `nine`, or `crowd` or `swap` with a number of vehicles, as in `crowd:32`. The MAP
`none` is open.

    python -m benchmarks.simulation.rooms PYTHON KIT MAP
"""

import argparse
import json
import os
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.simulation.off_motors import lags_across_the_range
from distneursls_ros import load_cases, load_policy, load_scenario, simulate
from distneursls_ros.scenario.settings.presets import PRESETS
from distneursls_ros.simulation.metrics import measure
from distneursls_ros.simulation.trajectory import HEADER, write_runs

DISC = "disc"
VARIANTS = ("orca", "general", "base", "lags", "network")
Kit = Callable[..., str]


def scored(kit: Kit, task: Path, steps: int, variant: str, seed: int) -> dict[str, float]:
    """Run a task, and add the worst of its runs to the kit's figures."""
    scenario = load_scenario(task / "scenario.yaml")
    cases = load_cases(task / "cases.csv", scenario)
    if variant == "lags":
        lags = lags_across_the_range(scenario, len(cases.runs), np.random.default_rng(seed))
        cases = cases._replace(motor_lag=lags)
    network = {"loss": 0.3, "delay": 0.1, "seed": seed} if variant == "network" else {}
    policy = None if variant == "base" else load_policy("general")
    run = simulate(scenario, policy, cases, steps=steps, routes=True, **network)
    with (task / "run.csv").open("w") as file:
        file.write(HEADER)
        write_runs(file, run)
    outcome = measure(scenario.piloted, run)
    worst = {
        "smallest_gap": min(outcome.vehicle_gap.min(), outcome.obstacle_gap.min()),
        "largest_goal_error": outcome.goal_error.max(),
    }
    figures = json.loads(kit("score.py", task, task / "run.csv"))
    return figures | {name: round(float(value), 3) for name, value in worst.items()}


def peer(kit: Kit, folder: Path, task: Path, steps: int, robot: str) -> dict[str, float]:
    if robot == DISC:
        return json.loads(kit("orca.py", task, steps, "--pull", 1))
    extension = Path(__file__).resolve().with_name("wheeled_orca.py")
    return json.loads(kit(extension, folder, task, steps, PRESETS[robot].settings["track"]))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("python", metavar="PYTHON")
    parser.add_argument("kit", metavar="KIT", type=Path)
    parser.add_argument("maps", metavar="MAP", type=Path, nargs="+")
    parser.add_argument("--tasks", nargs="+", default=["four", "nine"])
    parser.add_argument("--variants", nargs="+", choices=VARIANTS, default=VARIANTS)
    parser.add_argument("--robot", choices=[DISC, *PRESETS], default="turtlebot4")
    parser.add_argument("--count", type=int, default=50)
    parser.add_argument("--seed", type=int, default=2026)
    given = parser.parse_args()

    def kit(script: str | Path, *arguments: object) -> str:
        line = [given.python, given.kit / script, *map(str, arguments)]
        return subprocess.check_output(line, text=True, env=os.environ | {"ROBOT": given.robot})

    for floor in given.maps:
        for name in given.tasks:
            with tempfile.TemporaryDirectory() as directory:
                task = Path(directory)
                kind, _, vehicles = name.partition(":")
                drawn = "--seed", given.seed, "--count", given.count, "--vehicles", vehicles or 0
                steps = int(kit("missions.py", kind, floor, task, *drawn))
                for variant in given.variants:
                    if variant == "orca":
                        figures = peer(kit, given.kit, task, steps, given.robot)
                    else:
                        figures = scored(kit, task, steps, variant, given.seed)
                    print(name, floor.stem, variant, json.dumps(figures), flush=True)


if __name__ == "__main__":
    main()
