"""Rate, late steps, processor time and memory of the nodes over DDS.

With --soak, run `valley` with a new goal every 10 s instead, and follow the memory of every node.
"""

import argparse
import contextlib
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import psutil
from visualization_msgs.msg import MarkerArray

from benchmarks.grid import write_grid
from distneursls_ros import Scenario, load_scenario, save_policy, train_fleet
from distneursls_ros.bringup.domain import local_only
from distneursls_ros.nodes.ros.remote import Remote, connect
from distneursls_ros.simulation.metrics import measure
from distneursls_ros.simulation.reading import read_run


def demo(scenario: Scenario, out: Path, *flags: str) -> list[str]:
    program = [sys.executable, "-m", "distneursls_ros"]
    return [*program, "demo", str(scenario.path), "--out", str(out), *flags]


def all_are(remote: Remote, scenario: Scenario, *modes: str) -> bool:
    statuses = map(remote.status, scenario.names)
    return all(status and status.mode_word in modes for status in statuses)


@contextlib.contextmanager
def running(scenario: Scenario, out: Path) -> Iterator[tuple[Remote, dict[str, psutil.Process]]]:
    """Run a demo in real time, with a subscriber in RViz's place, and give its nodes by name."""
    with (
        subprocess.Popen(demo(scenario, out, "--stay"), stdout=subprocess.DEVNULL) as runner,
        connect(scenario) as remote,
    ):
        try:
            remote.node.listen(MarkerArray, "/formation/markers", 1, lambda *_: None)
            if not remote.wait(lambda: all_are(remote, scenario, "running", "arrived"), 90):
                raise SystemExit(f"the fleet did not start: {remote.causes()}")
            nodes = sorted(psutil.Process(runner.pid).children(), key=psutil.Process.create_time)
            yield remote, dict(zip([*scenario.names, "monitor", "simulator"], nodes, strict=True))
        finally:
            runner.terminate()


def pause(remote: Remote, seconds: float) -> None:
    """Wait without loading the machine that is being measured."""
    for _ in range(round(5 * seconds)):
        time.sleep(0.2)
        remote.node.poll()


def write_circle(count: int, directory: Path) -> Path:
    """Write a scenario in which robots a metre apart cross a circle to the places opposite."""
    places = count / (2 * np.pi) * np.exp(2j * np.pi * np.arange(count) / count)
    vehicles = {
        f"v{i}": {"start": [p.real, p.imag], "goal": [-p.real, -p.imag]}
        for i, p in enumerate(places)
    }
    defaults = {"drive": "holonomic", "position": "mocap", "radius": 0.2, "max_speed": 0.5}
    data = {
        "format": 1,
        "policy": "general",
        "step": 0.1,
        "defaults": defaults,
        "vehicles": vehicles,
        "links": [],
    }
    path = directory / f"circle{count}.yaml"
    path.write_text(json.dumps(data))
    return path


def real_time(scenario: Scenario, out: Path, seconds: float = 30) -> None:
    """Send a formation to and fro, or let a crowd arrive."""
    with running(scenario, out) as (remote, nodes):

        def counters() -> np.ndarray:
            rows = []
            for name, status in remote.statuses().items():
                processor = sum(nodes[name].cpu_times()[:2])
                rows.append((status.steps, status.late_steps, processor, time.monotonic()))
            return np.array(rows, float).mean(0)

        before = counters()
        if scenario.links:
            for end in ("start", "goal", "start"):
                remote.send_goal(*scenario.each(end).mean(0).tolist(), scenario.names, 5)
                pause(remote, seconds / 3)
        else:
            while not all_are(remote, scenario, "arrived"):
                pause(remote, 1)
        steps, late, processor, elapsed = counters() - before
        listens = np.mean([status.listens_to for status in remote.statuses().values()])
        memory = max(nodes[name].memory_info().rss for name in scenario.names) / 1e6
    load = f"{1e3 * processor / steps:.1f} ms | {listens:.0f} | {memory:.0f} MB"
    clock = f"{steps / elapsed:.1f} Hz of {1 / scenario.step:.0f} | {late / steps:.2%}"
    outcome = measure(scenario, read_run(out / "trajectory.csv", scenario))
    print(f"| {scenario.name} | {clock} | {load} | {outcome.vehicle_gap[0]:.2f} m |", flush=True)


def lock_step(scenario: Scenario, out: Path, steps: int = 500) -> None:
    began = time.monotonic()
    command = demo(scenario, out, "--lockstep", f"--steps={steps}")
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    done = len(read_run(out / "trajectory.csv", scenario).time) - 1
    seconds = time.monotonic() - began
    print(f"In lock step, {scenario.name} takes {seconds:.0f} s for {done} steps, with start-up.")


def soak(out: Path, minutes: int) -> None:
    scenario = load_scenario("valley")
    rng = np.random.default_rng(0)
    memory = []
    with running(scenario, out) as (remote, nodes):
        for leg in range(6 * minutes):
            x = rng.uniform(-3, 3)
            y = (-1) ** (leg + 1) * rng.uniform(4.25, 5.25)
            remote.send_goal(x, y, scenario.names, 5)
            pause(remote, 10)
            memory.append([node.memory_info().rss / 1e6 for node in nodes.values()])
    print("| Node | After 1 minute | Half way | At the end |", "| --- " * 4 + "|", sep="\n")
    for name, sizes in zip(nodes, np.transpose(memory)):
        half_way = sizes[len(sizes) // 2]
        print(f"| {name} | {sizes[5]:.1f} MB | {half_way:.1f} MB | {sizes[-1]:.1f} MB |")
    print(measure(scenario, read_run(out / "trajectory.csv", scenario)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--soak", type=int, metavar="MINUTES")
    arguments = parser.parse_args()
    os.environ.update(local_only(), ROS_DOMAIN_ID=os.environ.get("ROS_DOMAIN_ID", "91"))
    with tempfile.TemporaryDirectory() as directory:
        out = Path(directory)
        if arguments.soak:
            soak(out, arguments.soak)
            return
        eight = load_scenario(write_grid(8, out))
        sixteen = load_scenario(write_grid(16, out))
        for scenario in (eight, sixteen):
            save_policy(train_fleet(scenario, epochs=0), scenario.policy)
        columns = [
            "Scenario",
            "Rate",
            "Late steps",
            "Processor time a step",
            "Listens to",
            "Memory",
            "Smallest gap",
        ]
        print(f"| {' | '.join(columns)} |", "| --- " * len(columns) + "|", sep="\n")
        real_time(load_scenario("valley"), out)
        real_time(eight, out)
        for count in (16, 24):
            real_time(load_scenario(write_circle(count, out)), out)
        lock_step(sixteen, out)


if __name__ == "__main__":
    main()
