"""Drive `valley` with each vehicle on a host of its own, over a network that loses and delays.

Needs root.

The fleet crosses the valley once for each leg. In mid-crossing, `partition` cuts it in two for 3 s,
and `restart` kills one vehicle's node, starts it again and sends `go`. The exit status is 0 if
every leg arrives without contact.
"""

import argparse
import itertools
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.nodes.namespaces import Network, why_not_possible
from distneursls_ros import load_scenario
from distneursls_ros.bringup.messages import message_environment
from distneursls_ros.bringup.plan import Options, fleet_plan, with_output
from distneursls_ros.bringup.runner import command_line
from distneursls_ros.simulation.metrics import measure
from distneursls_ros.simulation.reading import read_run

LEGS = ("plain", "partition", "restart")
PATIENCE = 150
SCENARIO = load_scenario("valley")


def drive(network: Network, legs: list[str], after: float, out: Path) -> bool:
    """Run the legs from the hub, which sees every vehicle's status over the clean links."""
    from distneursls_ros.nodes.ros.remote import connect

    plan = {p.label: p for p in with_output(fleet_plan(SCENARIO, Options()), out)}
    plan["monitor"].parameters["autostart"] = False

    def start(label: str) -> subprocess.Popen[bytes]:
        host = label if label in network.hosts else "hub"
        return subprocess.Popen([*network.on(host), *command_line(plan[label])])

    def go(*goal: str) -> subprocess.Popen[bytes]:
        program = [sys.executable, "-m", "distneursls_ros"]
        command = [*program, "go", "valley", "--timeout", str(PATIENCE), *goal]
        return subprocess.Popen([*network.on("operator"), *command], stdout=subprocess.DEVNULL)

    def modes() -> dict[str, str]:
        return {name: status.mode_word for name, status in remote.statuses().items()}

    def wait_until_all(mode: str) -> None:
        if not remote.wait(lambda: modes() == dict.fromkeys(SCENARIO.names, mode), PATIENCE):
            raise SystemExit(f"not all vehicles are {mode}: {modes()} {remote.causes()}")

    def have_settled() -> bool:
        statuses = map(remote.status, SCENARIO.names)
        return all(status and status.distance_to_goal < 0.03 for status in statuses)

    nodes = {label: start(label) for label in plan}
    seen = []
    with connect(SCENARIO) as remote:
        for number, leg in enumerate(legs):
            command = go("--goal", "0", str(4.25 * (-1) ** number))
            wait_until_all("running")
            time.sleep(after)
            if leg == "partition":
                network.partition(["robot1", "robot4"])
                time.sleep(3)
                network.partition([])
            elif leg == "restart":
                nodes["robot2"].kill()
                command.kill()
                nodes["robot2"] = start("robot2")
                remote.wait(lambda: modes().get("robot2") == "waiting", PATIENCE)
                command = go()
            remote.forget_reports()
            wait_until_all("arrived")
            command.wait()
            remote.wait(have_settled, PATIENCE)
            links = [(each.link_loss, each.peer_age) for each in remote.statuses().values()]
            seen.append(np.median(links, axis=0))
    for node in nodes.values():
        node.terminate()
    for node in nodes.values():
        node.wait()
    return print_legs(legs, seen, out)


def print_legs(legs: list[str], seen: list[np.ndarray], out: Path) -> bool:
    """Print a row for each leg, with the loss and age `seen`. Return whether all succeeded."""
    run = read_run(out / "trajectory.csv", SCENARIO)
    goal_changes = np.flatnonzero(np.diff(run.goal[0, :, 0, 1])) + 1
    ends_of_legs = itertools.pairwise([0, *goal_changes.tolist(), len(run.time)])
    print("| Leg | Arrived | Contact | Smallest gap | Link loss seen | Oldest peer state |")
    print("| --- " * 6 + "|")
    good = True
    for leg, ends, (loss, age) in zip(legs, ends_of_legs, seen, strict=True):
        outcome = measure(SCENARIO, run.part(*ends))
        figures = outcome.figures()
        gap = min(outcome.vehicle_gap[0], outcome.obstacle_gap[0])
        result = f"{figures['Arrived']} | {figures['Contact']} | {gap:.2f} m"
        print(f"| {leg} | {result} | {loss:.0%} | {age:.2f} s |")
        good &= bool(outcome.success[0])
    return good


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("legs", nargs="*", default=LEGS, help=f"any of: {', '.join(LEGS)}")
    parser.add_argument("--loss", type=float, default=0.3)
    parser.add_argument("--delay", type=float, default=0.05)
    parser.add_argument(
        "--after", type=float, default=0.5, help="seconds from setting off to the fault"
    )
    parser.add_argument("--out", type=Path, help="keep the trajectory in this directory")
    parser.add_argument("--inside", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if set(arguments.legs) - set(LEGS):
        parser.error(f"the legs are {', '.join(LEGS)}")
    network = Network(arguments.inside or f"dn{os.getpid()}-", [*SCENARIO.names, "operator"])
    if arguments.inside:
        return not drive(network, list(arguments.legs), arguments.after, arguments.out)

    if reason := why_not_possible():
        raise SystemExit(reason)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # Shared memory would carry the messages past the network.
    # The namespaces reach nothing but each other.
    settings = {
        "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4",
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET",
        "ROS_LOCALHOST_ONLY": "0",
    }
    environment = os.environ | message_environment() | settings | {"OPENBLAS_NUM_THREADS": "1"}
    with tempfile.TemporaryDirectory() as out, network.built(arguments.loss, arguments.delay):
        flags = ["--out", out, *sys.argv[1:], "--inside", network.prefix]
        command = [sys.executable, "-m", __spec__.name, *flags]
        return subprocess.run([*network.on("hub"), *command], env=environment).returncode


if __name__ == "__main__":
    raise SystemExit(main())
