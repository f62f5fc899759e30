"""Four TurtleBot 4s patrol the map of `rooms` in the played lab, by default for an hour.

    ./run benchmark onboard.long_patrol [MINUTES]

30% of all messages are lost, and the rest are 0.1 s late. Every ten minutes the patrol is ordered
anew, in the other direction, over the same network.
"""

import gc
import sys
from pathlib import Path

import numpy as np
import psutil

from distneursls_ros import load_policy, load_scenario
from distneursls_ros.control.status import Status
from distneursls_ros.onboard.network.impairment import Impairment
from distneursls_ros.scenario.orders.kinds import Through
from distneursls_ros.simulation.flaws import PERIOD
from distneursls_ros.simulation.metrics import gaps
from distneursls_ros.simulation.played_lab import PlayedLab

from .missions import give

SCENARIO = Path(__file__).with_name("rooms_patrol.yaml")
STRETCH = 600


def main(minutes: int) -> None:
    scenario = load_scenario(SCENARIO)
    waypoints = scenario.orders[0].poses[:, :2].tolist()
    lab = PlayedLab(scenario, load_policy("general"), impairment=Impairment(0.3, 0.1, 0))
    lab.go()
    print("| Minutes | Waypoints | Driven | Smallest gap | Stuck | Memory | Python objects |")
    print("| --- " * 7 + "|")
    for stretch in range(minutes * 60 // STRETCH):
        waypoints.reverse()
        give(lab, Through.of(waypoints, laps=100))
        driven = lab.driven.mean()
        gap = np.inf
        was_stuck = False
        for _ in range(round(STRETCH / PERIOD)):
            lab.run(PERIOD)
            gap = min(gap, np.min(gaps(lab.scenario, lab.physics.truth.position[0])))
            was_stuck |= any(Status.STUCK.among(r.control_loop.state.status) for r in lab.robots)
        gc.collect()
        cells = [
            (stretch + 1) * STRETCH // 60,
            min(int(robot.control_loop.state.progress) for robot in lab.robots),
            f"{lab.driven.mean() - driven:.0f} m",
            f"{gap:.3f} m",
            "yes" if was_stuck else "no",
            f"{psutil.Process().memory_info().rss / 1e6:.1f} MB",
            len(gc.get_objects()),
        ]
        print(f"| {' | '.join(map(str, cells))} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 60)
