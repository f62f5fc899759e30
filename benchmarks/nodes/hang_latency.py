"""How soon a played TurtleBot gets zero over DDS, once its node's step blocks for ever."""

import os
import signal
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from distneursls_ros.bringup.domain import dds_profile, local_only

sys.path.append(str(Path(__file__).parents[2] / "test"))
from lab import Lab, long_way
from sabotage import sabotage

LABS = 2
# `fleet` replaces a node five times.
HANGS = 5
WAYS = {"block": "A call that blocks", "hold_pythons_lock": "A call that also holds Python's lock"}


def latencies(how: str) -> list[float]:
    """Return the time from each hang of one fleet until its base had zero."""
    seconds = []
    with tempfile.TemporaryDirectory() as name, Lab(Path(name), long_way("mocap", "solo")) as lab:
        fleet = lab.start(env=sabotage(Path(name), how))
        for _ in range(HANGS):
            lab.go()
            hung = time.monotonic()
            fleet.node("nodes.vehicle").send_signal(signal.SIGUSR1)
            lab.until(lambda: not lab.moving() and lab.says("solo", "mode") == "waiting")
            seconds.append(lab.robot("solo")["stopped_at"] - hung)
    return seconds


def main() -> None:
    os.environ.update(local_only() | dds_profile())
    os.environ.setdefault("ROS_DOMAIN_ID", "91")
    print("| The step stays in | Median | Longest |", "| --- " * 3 + "|", sep="\n")
    for how, label in WAYS.items():
        seconds = [value for _ in range(LABS) for value in latencies(how)]
        print(f"| {label} | {np.median(seconds):.2f} s | {max(seconds):.2f} s |", flush=True)


if __name__ == "__main__":
    main()
