"""How often a sound robot with a lidar is refused or halted. It needs no ROS.

Each run takes one to four robots of a mission of the benchmark `senses`, with its three
boxes or its walker. Bases, lidars and messages have every flaw that a sound robot may have.
"""

import argparse
import functools
import multiprocessing
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.onboard.senses import drawn
from benchmarks.simulation.off_motors import lags_across_the_range
from distneursls_ros import load_policy
from distneursls_ros.onboard.supervisor import Mode
from distneursls_ros.simulation.played_lab import Flaws, PlayedLab


def alarms_of(floors: list[Path], seconds: float, seed: int, number: int) -> list[str]:
    """Return why any robot of a run has refused `go`, or has halted."""
    rng = np.random.default_rng([seed, number, 1])
    robot = str(rng.choice(["burger", "holonomic"]))
    variant = str(rng.choice(["fit-boxes", "boxes", "walker"]))
    count = int(rng.integers(1, 5))
    scenario = drawn(floors[number % len(floors)], robot, variant, seed, number, count)
    simulation = replace(
        scenario.simulation,
        scan_noise=rng.uniform(0.005, 0.02),
        scan_dropped=rng.uniform(0, 0.15),
        scan_strays=rng.uniform(0, 0.02),
    )
    scenario = replace(scenario, simulation=simulation)
    lags = lags_across_the_range(scenario, 1, rng)
    lab = PlayedLab(scenario, load_policy("general"), number, motor_lag=lags)
    if refusals := list(filter(None, lab.go())):
        return refusals
    for i in range(count):
        lab.flaws[i] = Flaws(
            delay=int(rng.integers(3)),
            speed=rng.uniform(0.95, 1.05),
            dead_band=rng.uniform(0, 0.02),
            loss=0.1,
        )
    lab.run(seconds)
    supervisors = [each.supervisor for each in lab.robots]
    return [each.cause for each in supervisors if each.mode is Mode.HALTED]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("maps", metavar="MAP", type=Path, nargs="+")
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--seconds", type=float, default=12)
    parser.add_argument("--seed", type=int, default=2026)
    given = parser.parse_args()
    alarmed = 0
    with multiprocessing.Pool() as pool:
        one = functools.partial(alarms_of, given.maps, given.seconds, given.seed)
        for number, alarms in enumerate(pool.imap(one, range(given.count))):
            if alarms:
                alarmed += 1
                print(number, alarms, flush=True)
    print(f"{alarmed} of {given.count} runs had a refusal or a halt.")


if __name__ == "__main__":
    main()
