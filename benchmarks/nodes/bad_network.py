"""Drive `valley` with each vehicle on a host of its own, over a network that loses and delays.

Needs root.

The fleet crosses the valley once for each leg. In mid-crossing, `partition` cuts it in two for 3 s,
and `restart` kills one vehicle's node, starts it again and sends `go`. The exit status is 0 if
every leg arrives without contact.
"""

import argparse
import os
import signal
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.nodes.namespaces import Network, why_not_possible
from distneursls_ros import load_scenario
from distneursls_ros.bringup.messages import message_environment
from distneursls_ros.bringup.plan import Options, fleet_plan, with_output
from distneursls_ros.bringup.runner import command_line
from distneursls_ros.simulation.metrics import measure
from distneursls_ros.simulation.trajectory import read_run

LEGS = ("plain", "partition", "restart")
PATIENCE = 150
SCENARIO = load_scenario("valley")


def drive(network: Network, legs: list[str], after: float, out: Path) -> bool:
    """Run the legs from the hub, which sees every vehicle's diagnostics over the clean links."""
    from distneursls_ros.nodes.ros.remote import connect

    plan = {p.label: p for p in with_output(fleet_plan(SCENARIO, Options()), out)}
    plan["monitor"].parameters["autostart"] = False

    def start(label: str) -> subprocess.Popen[bytes]:
        return subprocess.Popen(
            [*network.on(label if label in network.hosts else "hub"), *command_line(plan[label])]
        )

    def go(*goal: str) -> subprocess.Popen[bytes]:
        command = [
            sys.executable,
            "-m",
            "distneursls_ros",
            "go",
            "valley",
            "--timeout",
            str(PATIENCE),
            *goal,
        ]
        return subprocess.Popen([*network.on("operator"), *command], stdout=subprocess.DEVNULL)

    def values(key: str) -> list[str]:
        return [remote.report(name).get(key, "") for name in SCENARIO.names]

    def wait_until_all(mode: str) -> None:
        if not remote.wait(lambda: set(values("mode")) == {mode}, PATIENCE):
            raise SystemExit(f"not all vehicles are {mode}: {values('mode')} {remote.causes()}")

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
                remote.wait(lambda: remote.report("robot2").get("mode") == "waiting", PATIENCE)
                command = go()
            remote.forget_reports()
            wait_until_all("arrived")
            command.wait()
            remote.wait(
                lambda: max(float(v or 1) for v in values("distance to goal")) < 0.03, PATIENCE
            )
            seen.append(
                [np.median(np.array(values(key), float)) for key in ("link loss", "peer age")]
            )
    for node in nodes.values():
        node.terminate()
    for node in nodes.values():
        node.wait()

    run = read_run(out / "trajectory.csv", SCENARIO)
    good = True
    changes = np.flatnonzero(np.diff(run.goal[0, :, 0, 1])) + 1
    print(
        "| Leg | Arrived | Contact | Smallest gap | Link loss seen | Oldest peer state |",
        "| --- " * 6 + "|",
        sep="\n",
    )
    for leg, samples, (loss, age) in zip(
        legs, np.split(np.arange(len(run.time)), changes), seen, strict=True
    ):
        outcome = measure(
            SCENARIO, replace(run, time=run.time[samples], values=run.values[:, samples])
        )
        figures = outcome.figures()
        gap = min(outcome.vehicle_gap[0], outcome.obstacle_gap[0])
        print(
            f"| {leg} | {figures['Arrived']} | {figures['Contact']} | {gap:.2f} m | {loss:.0%} | {age:.2f} s |"
        )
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
    # Shared memory would carry the messages past the network. The namespaces reach nothing but each
    # other.
    settings = {
        "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4",
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET",
        "ROS_LOCALHOST_ONLY": "0",
    }
    environment = os.environ | message_environment() | settings | {"OPENBLAS_NUM_THREADS": "1"}
    with tempfile.TemporaryDirectory() as out, network.built(arguments.loss, arguments.delay):
        command = [
            sys.executable,
            "-m",
            __spec__.name,
            "--out",
            out,
            *sys.argv[1:],
            "--inside",
            network.prefix,
        ]
        return subprocess.run([*network.on("hub"), *command], env=environment).returncode


if __name__ == "__main__":
    raise SystemExit(main())
