"""`simulate` beside ORCA on one core, and `check` and `report`, for crowds on an open floor.

PYTHON and KIT are those of rooms.py. Each command runs in its own process, as a user's would.

    python -m benchmarks.simulation.crowd_speed PYTHON KIT
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from distneursls_ros import load_policy, load_scenario, simulate


def command(*arguments: object) -> tuple[float, str]:
    """Return the seconds that a command takes, and its peak memory."""
    began = time.perf_counter()
    line = [sys.executable, "-m", "distneursls_ros", *map(str, arguments)]
    # GNU time, since a child's own figure starts at the size of its parent.
    done = subprocess.run(
        ["/usr/bin/time", "-f", "%M", *line], capture_output=True, text=True, check=True
    )
    return time.perf_counter() - began, f"{int(done.stderr.split()[-1]) / 1000:.0f} MB"


def row(python: str, kit: Path, vehicles: int, seed: int, task: Path) -> list[str]:
    drawn = ["crowd", "none", task, "--count=1", f"--vehicles={vehicles}", f"--seed={seed}"]
    steps = int(subprocess.check_output([python, kit / "missions.py", *drawn]))
    path = task / "scenario.yaml"
    peer = json.loads(subprocess.check_output([python, kit / "orca.py", task, str(steps)]))
    orca = peer["us_per_vehicle_step"]
    scenario = load_scenario(path)
    policy = load_policy("general")
    began = time.perf_counter()
    simulate(scenario, policy, steps=steps)
    ours = 1e6 * (time.perf_counter() - began) / (steps * vehicles)
    seconds, memory = command("simulate", path, "--steps", steps, "--out", task / "run.csv")
    cells = [f"{vehicles}", f"{orca:.1f} µs", f"{ours:.1f} µs", f"{ours / orca:.1f}"]
    cells.append(f"{1e6 * seconds / (steps * vehicles):.1f} µs, {memory}")
    others = (
        ("check", path, "--out", task / "layout.png"),
        ("report", path, task / "run.csv", "--out", task),
    )
    return cells + ["{:.0f} s, {}".format(*command(*arguments)) for arguments in others]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("python", metavar="PYTHON")
    parser.add_argument("kit", metavar="KIT", type=Path)
    parser.add_argument("--vehicles", type=int, nargs="+", default=[250, 1000])
    parser.add_argument("--seed", type=int, default=2026)
    given = parser.parse_args()
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    columns = ["Vehicles", "ORCA", "Ours", "Ratio", "The command `simulate`", "`check`", "`report`"]
    print(f"| {' | '.join(columns)} |", "| --- " * len(columns) + "|", sep="\n")
    for vehicles in given.vehicles:
        with tempfile.TemporaryDirectory() as directory:
            cells = row(given.python, given.kit, vehicles, given.seed, Path(directory))
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
