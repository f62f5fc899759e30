"""Time an epoch of `paper` and of `valley` beside the JAX baseline, in alternating rounds.

Our time is a mean that includes drawing the cases, and the baseline's a median that does not.

    ./run benchmark training.training_speed
"""

import argparse
import json
import os
import subprocess
import sys
import time

import numpy as np

from distneursls_ros import Scenario, load_scenario, train_fleet


def epoch_milliseconds(scenario: Scenario, epochs: int) -> float:
    """Return the mean epoch after the first, with its cases, rollout, costs, gradient and Adam."""
    times: list[float] = []
    train_fleet(scenario, epochs=epochs + 1, on_epoch=lambda *_: times.append(time.perf_counter()))
    return 1e3 * float(np.diff(times).mean())


def baseline_milliseconds(job: str) -> float:
    """It has a process of its own, since JAX looks at the cores only once."""
    command = [sys.executable, "-m", "benchmarks.training.jax_baseline", job]
    return json.loads(subprocess.check_output(command))["ms_per_epoch"]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--rounds", type=int, default=7)
    arguments = parser.parse_args()
    cores = sorted(os.sched_getaffinity(0))
    print("| Job | Baseline, one core | Ours, one core | Ratio, and the worst | Ours, two cores |")
    print("| --- " * 5 + "|")
    for name in ("paper", "valley"):
        rounds = []
        for _ in range(arguments.rounds):
            os.sched_setaffinity(0, cores[:1])
            theirs = baseline_milliseconds(name)
            ours = epoch_milliseconds(load_scenario(name), 256)
            os.sched_setaffinity(0, cores[:2])
            on_two = epoch_milliseconds(load_scenario(name), 256)
            rounds.append((theirs, ours, theirs / ours, on_two))
        theirs, ours, ratio, on_two = np.median(rounds, 0)
        worst = np.min(rounds, 0)[2]
        cells = f"{theirs:.1f} ms | {ours:.1f} ms | {ratio:.2f}, {worst:.2f} | {on_two:.1f} ms"
        print(f"| `{name}` | {cells} |", flush=True)


if __name__ == "__main__":
    main()
