"""How soon each fault gets a robot zero, and how often a sound fleet is halted.

Neither needs ROS.
"""

import argparse
import math
from collections import Counter
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from benchmarks.simulation.off_motors import lags_across_the_range
from distneursls_ros import Scenario, load_policy, load_scenario
from distneursls_ros.onboard.supervisor import Mode
from distneursls_ros.simulation.played_lab import PERIOD, Flaws, PlayedLab


class Fault(NamedTuple):
    """A robot's flaws, the source that they are tried on, and words of the cause to expect."""

    flaws: dict[str, Any]
    source: str
    words: str


SOURCES = ("odometry", "world_odometry", "mocap")
FAULTS = {
    "The heading is 180° off": Fault({"heading_error": math.pi}, "mocap", "correct the heading"),
    "The heading is 90° off": Fault({"heading_error": math.pi / 2}, "mocap", "correct the heading"),
    "The pose freezes while its stamps go on": Fault({"frozen": True}, "mocap", "frozen"),
    "A second driver publishes, with a later clock": Fault(
        {"second_driver": 5.0}, "odometry", "two publishers"
    ),
    "A second driver publishes, with the same clock": Fault(
        {"second_driver": 1e-3}, "odometry", "two publishers"
    ),
    "The motors are off": Fault({"motors_off": True}, "odometry", "motors are off"),
    "The base refuses to reverse": Fault({"no_reverse": True}, "odometry", "does not reverse"),
    "The wheels turn at half speed": Fault({"speed": 0.5}, "mocap", "does not move as commanded"),
}
# Troubles that pass: one robot's flaws for 0.8 s, and those from then on.
TROUBLES = {
    "A robot's clock steps back by 0.8 s": (
        {"clock": Flaws.clock - 0.8},
        {"clock": Flaws.clock - 0.8},
    ),
    "A node stalls for 0.8 s": ({"stalled": True}, {}),
    "A node and a driver that counts its own time stall for 0.8 s": (
        {"stalled": True, "silent": True},
        {"clock": Flaws.clock - 0.8},
    ),
    "Positions are held up for 0.8 s and then come in a burst": ({"backlog": 0.8}, {}),
}


class Halt(NamedTuple):
    """The time and the way from a fault to zero, and the cause that the robot gave."""

    seconds: float
    metres: float
    cause: str


def turtlebots(source: str, heading: float = math.pi / 2) -> Scenario:
    """Return the shipped scenario with this position source and this heading of the robots."""
    shipped = load_scenario("turtlebots")
    vehicles = [replace(vehicle, position=source, heading=heading) for vehicle in shipped.vehicles]
    return replace(shipped, vehicles=tuple(vehicles))


def lab_of(scenario: Scenario, seed: int, physics: str = "model") -> PlayedLab:
    """Return a lab with motor lags from the certified range, a third of them on its ends."""
    lags = lags_across_the_range(scenario, 1, np.random.default_rng([seed, 1]))
    return PlayedLab(scenario, load_policy(scenario.policy), seed, physics, motor_lag=lags)


def provoke(fault: str, seed: int) -> tuple[PlayedLab, int, Halt]:
    """Give one robot a fault, from the start or in mid-run.

    Return the lab once it has halted, and the robot.
    """
    flaws, source, _ = FAULTS[fault]
    rng = np.random.default_rng(seed)
    heading = math.pi / 2
    if "no_reverse" in flaws:
        heading += math.pi
    lab = lab_of(turtlebots(source, heading), seed)
    victim = int(rng.integers(4))
    if seed % 2 and not {"heading_error", "no_reverse"} & set(flaws):
        lab.go()
        lab.run(rng.uniform(2, 12))
    lab.flaws[victim] = Flaws(**flaws)
    if not lab.robots[victim].supervisor.is_under_way:
        lab.go()
    before = lab.driven[victim]
    supervisor = lab.robots[victim].supervisor
    seconds = lab.run(30, lambda: supervisor.mode is Mode.HALTED and not lab.commands[victim].any())
    return lab, victim, Halt(seconds, lab.driven[victim] - before, supervisor.cause)


def cost_of(trouble: str, seed: int) -> float:
    """Return the time from the beginning of a trouble until all robots run again for good."""
    lab = lab_of(turtlebots("odometry"), seed)
    victim = seed % 4
    cost = 0.0
    lab.go()
    lab.run(2 + seed % 10 * PERIOD)
    began = lab.now
    for flaws, seconds in zip(TROUBLES[trouble], (0.8, 4)):
        lab.flaws[victim] = Flaws(**flaws)
        for _ in range(round(seconds / PERIOD)):
            lab.run(PERIOD)
            if any(robot.supervisor.mode is not Mode.RUNNING for robot in lab.robots):
                cost = lab.now + PERIOD - began
    return cost


def sound_run(
    seed: int, physics: str = "model", seconds: float = 50
) -> tuple[PlayedLab, Counter[str]]:
    """Cross the valley with every flaw that a sound robot may have.

    Return the lab, and the turns in each mode.
    """
    rng = np.random.default_rng([seed, 2])
    source = SOURCES[seed % 3]
    lab = lab_of(turtlebots(source, rng.uniform(-math.pi, math.pi)), seed, physics)
    modes = Counter[str]()
    lab.go()
    for i in range(len(lab.flaws)):
        lab.flaws[i] = Flaws(
            delay=int(rng.integers(3)),
            speed=rng.uniform(0.9, 1.1),
            slip=0.08,
            dead_band=rng.uniform(0, 0.03),
            noise=rng.uniform(0, 0.01),
            loss=0.3,
            correction=0.25 if source == "world_odometry" else 0.0,
            smoothing=float(rng.choice([PERIOD, 1.0])),
        )
    lab.run(seconds, lambda: modes.update(robot.supervisor.mode.value for robot in lab.robots))
    return lab, modes


def print_false_alarms(seeds: range, physics: str) -> None:
    alarms = 0
    turns = Counter[str]()
    for seed in seeds:
        lab, modes = sound_run(seed, physics)
        turns += modes
        if modes["halted"]:
            alarms += 1
            print(seed, [robot.supervisor.cause for robot in lab.robots], flush=True)
    paused = turns["paused"] / turns.total()
    print(f"{alarms} of {len(seeds)} runs had a halt. Paused: {paused:.1%} of the time.")


def print_faults(seeds: range) -> None:
    print("| Fault | Halted | Cause named | Time to zero | Way to zero |")
    print("| --- | --- | --- | --- | --- |")
    for name, fault in FAULTS.items():
        halts = [provoke(name, seed)[2] for seed in seeds]
        seconds, metres, causes = zip(*halts)
        halted = f"{np.isfinite(seconds).sum()} of {len(halts)}"
        named = sum(fault.words in cause for cause in causes)
        times = f"{np.median(seconds):.1f} s, at most {max(seconds):.1f}"
        ways = f"{np.median(metres):.2f} m, at most {max(metres):.2f}"
        print(f"| {name} | {halted} | {named} | {times} | {ways} |", flush=True)


def print_troubles(seeds: range) -> None:
    print("| Trouble | All run again after |")
    print("| --- | --- |")
    for trouble in TROUBLES:
        worst = max(cost_of(trouble, seed) for seed in seeds)
        print(f"| {trouble} | at most {worst:.2f} s |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--sound", type=int, metavar="RUNS", help="count false alarms in this many runs instead"
    )
    parser.add_argument("--physics", default="model")
    parser.add_argument("--seed", type=int, default=20_000, help="of the first run")
    arguments = parser.parse_args()
    first = arguments.seed
    if arguments.sound:
        print_false_alarms(range(first, first + arguments.sound), arguments.physics)
    else:
        print_faults(range(first, first + 40))
        print()
        print_troubles(range(first, first + 20))


if __name__ == "__main__":
    main()
