"""Time an epoch of `paper` and of `valley` beside a baseline, in alternating rounds on the same core.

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
    """Return the mean epoch after the first, with all that it includes: cases, rollout, costs, gradient and Adam."""
    times: list[float] = []
    train_fleet(scenario, epochs=epochs + 1, on_epoch=lambda *_: times.append(time.perf_counter()))
    return 1e3 * float(np.diff(times).mean())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("baseline", nargs="?", metavar="COMMAND")
    parser.add_argument("--rounds", type=int, default=7)
    arguments = parser.parse_args()
    cores = sorted(os.sched_getaffinity(0))
    print(
        "| Job | Baseline, one core | Ours, one core | Ratio | Ours, two cores |",
        "| --- " * 5 + "|",
        sep="\n",
    )
    for name, job in (("paper", "paper"), ("valley", "gated")):
        rounds = []
        for _ in range(arguments.rounds):
            os.sched_setaffinity(0, cores[:1])
            theirs = np.nan
            if arguments.baseline:
                theirs = json.loads(
                    subprocess.check_output([*shlex.split(arguments.baseline), "time", job])
                )["ms_per_epoch"]
            ours = epoch_milliseconds(load_scenario(name), 256)
            os.sched_setaffinity(0, cores[:2])
            rounds.append(
                (theirs, ours, theirs / ours, epoch_milliseconds(load_scenario(name), 256))
            )
        print(
            "| `{}` | {:.1f} ms | {:.1f} ms | {:.1f} | {:.1f} ms |".format(
                name, *np.median(rounds, 0)
            ),
            flush=True,
        )


if __name__ == "__main__":
    main()
