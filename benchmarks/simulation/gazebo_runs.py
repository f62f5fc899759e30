"""Run scenarios with `demo --physics gazebo`, and judge each run by Gazebo's own poses.

Each seed draws other errors of the senses. The nodes run in real time, so no two runs are alike.

    ./run benchmark simulation.gazebo_runs lidars [SCENARIO...]
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from distneursls_ros import load_scenario
from distneursls_ros.simulation.metrics import Outcome, measure
from distneursls_ros.simulation.reading import read_run

COLUMNS = (
    "Scenario",
    "Arrive without contact",
    "Settles in: mean, worst",
    "Worst distance to a goal",
    "Smallest gap",
    "Of real time",
)


def run_demo(name: str, physics: str, seed: int, out: Path) -> tuple[Outcome, float]:
    """Return the outcome, and the simulated seconds for each second of the whole command."""
    command = [sys.executable, "-m", "distneursls_ros", "demo", name, "--physics", physics]
    command += ["--seed", str(seed), "--view", "off", "--out", str(out)]
    began = time.monotonic()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    took = time.monotonic() - began
    scenario = load_scenario(name).piloted
    run = read_run(out / "trajectory.csv", scenario)
    return measure(scenario, run), run.time[-1] / took


def row(name: str, runs: Outcome, speeds: list[float]) -> list[str]:
    gap = np.min([runs.vehicle_gap, runs.obstacle_gap, runs.unlisted_gap])
    return [
        Path(name).stem,
        f"{runs.success.sum()} of {len(speeds)}",
        f"{runs.settling_time.mean():.0f} s, {runs.settling_time.max():.0f} s",
        f"{runs.goal_error.max():.3f} m",
        f"{gap:.3f} m",
        f"{np.mean(speeds):.0%}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("scenarios", nargs="+")
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--physics", default="gazebo", help="`model` gives ours to compare with")
    parser.add_argument("--out", type=Path, help="keep the runs in this directory")
    arguments = parser.parse_args()
    print(f"| {' | '.join(COLUMNS)} |")
    print("| --- " * len(COLUMNS) + "|")
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.scenarios:
            directory = (arguments.out or Path(scratch)) / Path(name).stem
            results = [
                run_demo(name, arguments.physics, seed, directory / str(seed))
                for seed in range(1, arguments.runs + 1)
            ]
            runs = Outcome.joined([outcome for outcome, _ in results])
            cells = row(name, runs, [speed for _, speed in results])
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
