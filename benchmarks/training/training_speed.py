"""Time an epoch of `paper` and of `valley` beside a baseline, in alternating rounds on one core.

The baseline is run as `COMMAND time paper` and `COMMAND time gated`, and prints JSON with
`ms_per_epoch`.
"""

import argparse
import json
import os
import shlex
import subprocess
import time

import numpy as np

from distneursls_ros import Scenario, load_scenario, train_fleet


def epoch_milliseconds(scenario: Scenario, epochs: int) -> float:
    """Return the mean epoch after the first, with its cases, rollout, costs, gradient and Adam."""
    times: list[float] = []
    train_fleet(scenario, epochs=epochs + 1, on_epoch=lambda *_: times.append(time.perf_counter()))
    return 1e3 * float(np.diff(times).mean())


def baseline_milliseconds(command: str, job: str) -> float:
    output = subprocess.check_output([*shlex.split(command), "time", job])
    return json.loads(output)["ms_per_epoch"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("baseline", nargs="?", metavar="COMMAND")
    parser.add_argument("--rounds", type=int, default=7)
    arguments = parser.parse_args()
    cores = sorted(os.sched_getaffinity(0))
    print("| Job | Baseline, one core | Ours, one core | Ratio | Ours, two cores |")
    print("| --- " * 5 + "|")
    for name, job in (("paper", "paper"), ("valley", "gated")):
        rounds = []
        for _ in range(arguments.rounds):
            os.sched_setaffinity(0, cores[:1])
            theirs = np.nan
            if arguments.baseline:
                theirs = baseline_milliseconds(arguments.baseline, job)
            ours = epoch_milliseconds(load_scenario(name), 256)
            os.sched_setaffinity(0, cores[:2])
            on_two = epoch_milliseconds(load_scenario(name), 256)
            rounds.append((theirs, ours, theirs / ours, on_two))
        theirs, ours, ratio, on_two = np.median(rounds, 0)
        cells = f"{theirs:.1f} ms | {ours:.1f} ms | {ratio:.1f} | {on_two:.1f} ms"
        print(f"| `{name}` | {cells} |", flush=True)


if __name__ == "__main__":
    main()
