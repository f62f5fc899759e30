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
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.simulation.off_motors import lags_across_the_range
from distneursls_ros import Policy, load_cases, load_policy, load_scenario, simulate
from distneursls_ros.scenario.placement import walled_in
from distneursls_ros.simulation.metrics import measure
from distneursls_ros.simulation.trajectory import HEADER, write_runs

PRESETS = ("turtlebot3_burger", "turtlebot4")
VARIANTS = ("orca", "general", "base", "untrained", "no-z", "lags", "network", *PRESETS)
Kit = Callable[..., str]


def without_z(policy: Policy) -> Policy:
    return replace(policy, shared=replace(policy.shared, scales=policy.shared.scales * (1, 0)))


def untrained() -> Policy:
    from distneursls_ros.training.general.job import train_general

    return train_general(epochs=0)


def scored(kit: Kit, task: Path, steps: int, variant: str, seed: int) -> dict[str, float]:
    """Run the task's own robots."""
    scenario = load_scenario(task / "scenario.yaml")
    general = load_policy("general")
    cases = load_cases(task / "cases.csv", scenario)
    if variant == "lags":
        lags = lags_across_the_range(scenario, len(cases.runs), np.random.default_rng(seed))
        cases = cases._replace(motor_lag=lags)
    network = {"loss": 0.3, "delay": 0.1, "seed": seed} if variant == "network" else {}
    policy = {"base": None, "no-z": without_z(general)}.get(variant, general)
    policy = untrained() if variant == "untrained" else policy
    with (task / "run.csv").open("w") as file:
        file.write(HEADER)
        write_runs(file, simulate(scenario, policy, cases, steps=steps, routes=True, **network))
    return json.loads(kit("score.py", task, task / "run.csv"))


def with_preset(task: Path, steps: int, preset: str) -> dict[str, float]:
    """Run other robots for as much longer as they are slower.

    score.py knows only its own, so `measure` judges.
    """
    own = load_scenario(task / "scenario.yaml")
    path = task / f"{preset}.yaml"
    lines = own.path.read_text().splitlines()
    defaults = f"defaults: {{robot: {preset}, position: mocap}}"
    path.write_text("\n".join(defaults if line.startswith("defaults") else line for line in lines))
    scenario = load_scenario(path)
    cases = load_cases(task / "cases.csv", scenario)
    ends = zip(cases.start, cases.goal)
    cases = cases.select([not walled_in(scenario, *pair, explain=False) for pair in ends])
    steps = round(steps * own.vehicles[0].cruise_speed / scenario.vehicles[0].cruise_speed)
    outcome = measure(scenario, simulate(scenario, load_policy("general"), cases, steps=steps))
    return {
        "success": outcome.success.mean(),
        "contact": outcome.contact.mean(),
        "runs with a way": len(cases.runs),
    }


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("python", metavar="PYTHON")
    parser.add_argument("kit", metavar="KIT", type=Path)
    parser.add_argument("maps", metavar="MAP", type=Path, nargs="+")
    parser.add_argument("--tasks", nargs="+", default=["four", "nine"])
    parser.add_argument("--variants", nargs="+", choices=VARIANTS, default=VARIANTS)
    parser.add_argument("--count", type=int, default=50)
    parser.add_argument("--seed", type=int, default=2026)
    given = parser.parse_args()

    def kit(script: str, *arguments: object) -> str:
        line = [given.python, given.kit / script, *map(str, arguments)]
        return subprocess.check_output(line, text=True)

    for floor in given.maps:
        for name in given.tasks:
            with tempfile.TemporaryDirectory() as directory:
                task = Path(directory)
                kind, _, vehicles = name.partition(":")
                drawn = "--seed", given.seed, "--count", given.count, "--vehicles", vehicles or 0
                steps = int(kit("missions.py", kind, floor, task, *drawn))
                for variant in given.variants:
                    if variant == "orca":
                        figures = json.loads(kit("orca.py", task, steps, "--pull", 1))
                    elif variant in PRESETS:
                        figures = with_preset(task, steps, variant)
                    else:
                        figures = scored(kit, task, steps, variant, given.seed)
                    print(name, floor.stem, variant, json.dumps(figures), flush=True)


if __name__ == "__main__":
    main()
