"""`simulate` beside ORCA on one core, and the commands, for crowds on an open floor.

While all drive, each vehicle has a goal that it cannot reach in the time that is measured. The two
loops take turns. Each command runs in its own process, as a user's would.

    ./run benchmark rooms.crowd_speed
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.scenarios import scenario_of
from distneursls_ros import load_policy, simulate

from .contenders import settings_of
from .missions import Task, draw_task
from .orca_alone import OrcaRun
from .robots import STEP

_STEPS_OF_DRIVING = 200


def with_far_goals(task: Task, steps: int) -> Task:
    """Return it with goals swapped about, until no vehicle can arrive within these steps."""
    rng = np.random.default_rng(0)
    (start,) = task.start
    goal = task.goal[0].copy()
    least = steps * STEP * task.robot.speed + 1
    if least > np.ptp(start) / 2:
        raise SystemExit(f"the floor of {len(start)} vehicles is too small for such long ways.")
    while (is_near := np.linalg.norm(goal - start, axis=-1) < least).any():
        pair = [is_near.argmax(), rng.integers(len(goal))]
        goal[pair] = goal[pair[::-1]]
    return task._replace(goal=goal[None])


def loops(task: Task, steps: int, rounds: int) -> list[str]:
    """Return the times of a vehicle's step, and their ratio. Ours includes setting the run up."""
    scenario = scenario_of(settings_of(task))
    policy = load_policy("general")
    simulate(scenario, policy, steps=1)
    times = []
    for _ in range(rounds):
        orca = OrcaRun(task, 0, np.random.default_rng(0))
        theirs = _seconds(orca.path, steps)
        times.append((theirs, _seconds(simulate, scenario, policy, steps=steps)))
    theirs, ours = 1e6 * np.transpose(times) / (steps * len(scenario.names))
    ratio = f"{np.median(ours / theirs):.2f}, at most {(ours / theirs).max():.2f}"
    return [f"{np.median(theirs):.1f} µs", f"{np.median(ours):.1f} µs", ratio]


def commands(task: Task) -> list[str]:
    """Return the time and the peak memory of `simulate`, `check` and `report`."""
    with tempfile.TemporaryDirectory() as directory:
        scenario = Path(directory, "crowd.yaml")
        scenario.write_text(json.dumps(settings_of(task)))
        run = Path(directory, "run.csv")
        return [
            _command("simulate", scenario, "--steps", task.steps, "--out", run),
            _command("check", scenario, "--out", Path(directory, "layout.png")),
            _command("report", scenario, run, "--out", directory),
        ]


def _seconds(work: Callable[..., object], *arguments: object, **keywords: object) -> float:
    began = time.perf_counter()
    work(*arguments, **keywords)
    return time.perf_counter() - began


def _command(*arguments: object) -> str:
    began = time.perf_counter()
    line = [sys.executable, "-m", "distneursls_ros", *map(str, arguments)]
    # GNU time, since a child's own figure starts at the size of its parent.
    done = subprocess.run(
        ["/usr/bin/time", "-f", "%M", *line], capture_output=True, text=True, check=True
    )
    megabytes = int(done.stderr.split()[-1]) / 1000
    return f"{time.perf_counter() - began:.0f} s, {megabytes:.0f} MB"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--vehicles", type=int, default=1000)
    parser.add_argument("--rounds", type=int, default=7)
    parser.add_argument("--seed", type=int, default=2026)
    given = parser.parse_args()
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    print("| Vehicles | ORCA | Ours | Ratio |\n| --- | --- | --- | --- |")
    for robot in ("turtlebot4", "disc"):
        task = draw_task(f"crowd:{given.vehicles}", None, robot, 1, given.seed)
        cells = loops(with_far_goals(task, _STEPS_OF_DRIVING), _STEPS_OF_DRIVING, given.rounds)
        print(f"| {robot}, all driving | {' | '.join(cells)} |", flush=True)
    print(f"| {robot}, {task.steps} steps | {' | '.join(loops(task, task.steps, 1))} |", flush=True)
    print("simulate: {}; check: {}; report: {}".format(*commands(task)))


if __name__ == "__main__":
    main()
