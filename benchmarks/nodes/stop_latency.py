"""How soon four played TurtleBots get zero over DDS, after a key in `fleet` or a stop button."""

import os
import pty
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from std_msgs.msg import Bool

from distneursls_ros.bringup.domain import dds_profile, local_only
from distneursls_ros.nodes.ros.orders import STOP_TOPIC

PRESSES = 40


def latency(lab: Any, press: Callable[[], object], pause: float) -> float:
    """Press this long after all have set off. Return the time until the last base has zero."""
    lab.go()
    time.sleep(pause)
    pressed = time.monotonic()
    press()
    lab.until(lambda: not lab.moving())
    stopped = [lab.robot(name)["stopped_at"] for name in lab.scenario.names]
    if min(stopped) < pressed:
        raise SystemExit("a robot stood before the press.")
    return float(max(stopped) - pressed)


def main() -> None:
    sys.path.append(str(Path(__file__).parents[2] / "test"))
    from lab import Lab, long_way

    os.environ.update(local_only() | dds_profile())
    os.environ.setdefault("ROS_DOMAIN_ID", "91")
    keyboard, terminal = pty.openpty()
    rng = np.random.default_rng(0)
    with (
        tempfile.TemporaryDirectory() as directory,
        Lab(Path(directory), long_way("odometry", *"abcd")) as lab,
    ):
        lab.start(stdin=terminal)
        button = lab.remote.node.create_publisher(Bool, STOP_TOPIC, 1)
        ways = {
            "A key": lambda: os.write(keyboard, b" "),
            f"`{STOP_TOPIC}`": lambda: button.publish(Bool(data=True)),
        }
        print("| Stop | Median | Longest |", "| --- " * 3 + "|", sep="\n")
        for way, press in ways.items():
            seconds = [latency(lab, press, pause) for pause in rng.uniform(0.5, 0.7, PRESSES)]
            print(f"| {way} | {np.median(seconds):.3f} s | {max(seconds):.3f} s |", flush=True)


if __name__ == "__main__":
    main()
