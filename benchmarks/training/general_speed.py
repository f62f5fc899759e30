"""Time an epoch of `train general` beside an earlier release, in alternating rounds on two cores.

RELEASE is a folder that holds that release, as from `git worktree add RELEASE 7a7e417`. Each round
leaves out the first epochs, in which the loop is compiled and the first floors are planned.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

_WARM_UP = 72
_TIMED = 72


def time_epochs() -> None:
    """Print the seconds and the vehicles of a mean epoch, for the release that is imported."""
    from distneursls_ros.training.general import job, rollout

    fleets: list[int] = []
    if hasattr(rollout, "Fleets"):
        _count(rollout.Fleets, "__init__", lambda layouts: [each.start for each in layouts], fleets)
    else:
        from distneursls_ros.training.general.trays import Packer

        _count(Packer, "pack", lambda runs: [each.layout.start for each in runs], fleets)
    marks = []
    job.train_general(
        epochs=_WARM_UP + _TIMED,
        on_epoch=lambda *_: marks.append((time.perf_counter(), sum(fleets))),
    )
    print(json.dumps(((np.array(marks[-1]) - marks[_WARM_UP - 1]) / _TIMED).tolist()))


def _count(owner: type, method: str, starts_of: Any, counts: list[int]) -> None:
    original = getattr(owner, method)

    def counting(self: Any, first: Any, *rest: Any) -> Any:
        counts.append(sum(map(len, starts_of(first))))
        return original(self, first, *rest)

    setattr(owner, method, counting)


def measured(folder: Path) -> list[float]:
    environment = os.environ | {"PYTHONPATH": str(folder)}
    line = [sys.executable, __file__, "--child", folder]
    return json.loads(subprocess.check_output(line, env=environment, cwd=folder))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", metavar="RELEASE", type=Path)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--child", action="store_true", help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.child:
        time_epochs()
        return
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    print("| Release | Its vehicles | Now | Its vehicles | Ratio | Ratio for each vehicle |")
    print("| --- " * 6 + "|")
    for _ in range(given.rounds):
        before, their_vehicles = measured(given.release.resolve())
        now, our_vehicles = measured(Path(__file__).resolve().parents[2])
        ratio = before / now
        cells = [f"{before:.3f} s", f"{their_vehicles:.0f}", f"{now:.3f} s", f"{our_vehicles:.0f}"]
        cells += [f"{ratio:.2f}", f"{ratio * our_vehicles / their_vehicles:.2f}"]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
