"""How soon a vehicle's node is ready on a map, how soon it has a new route, and its memory: map_node.py MAP

One node of a linked fleet runs over DDS, and this script plays its tracker. It sends the fleet back
and forth.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from geometry_msgs.msg import PoseStamped

from distneursls_ros import load_scenario
from distneursls_ros.bringup.domain import local_only
from distneursls_ros.nodes.ros.remote import connect
from distneursls_ros.nodes.ros.timing import to_stamp
from distneursls_ros.scenario.templates import new_scenario

GOALS = 10


def peak_memory(node: psutil.Process) -> float:
    """Return the largest resident sizes of a node and its planner so far, added up, in MB."""
    lines = (
        Path(f"/proc/{process.pid}/status").read_text().splitlines()
        for process in (node, *node.children())
    )
    return (
        sum(int(line.split()[1]) for status in lines for line in status if line.startswith("VmHWM"))
        * 1024
        / 1e6
    )


def measure(path: Path) -> None:
    scenario = load_scenario(path)
    vehicle = scenario.vehicles[0]
    pose = PoseStamped()
    sent = [0.0]
    pose.header.frame_id = scenario.frame
    (pose.pose.position.x, pose.pose.position.y) = vehicle.start
    settings = [
        "--ros-args",
        "-p",
        f"scenario:={path}",
        "-p",
        f"name:={vehicle.name}",
        "-p",
        "simulated:=true",
    ]
    with connect(scenario) as remote:
        tracker = remote.node.create_publisher(PoseStamped, vehicle.pose_topic, 1)
        goals = remote.node.create_publisher(PoseStamped, "/goal_pose", 1)

        def has_route(goal: str = "") -> bool:
            if time.monotonic() > sent[0] + 0.04:
                pose.header.stamp = to_stamp(time.time())
                sent[0] = time.monotonic()
                tracker.publish(pose)
            report = remote.report(vehicle.name)
            return report.get("route") == "ready" and report["goal"].startswith(goal)

        def seconds_until_route(goal: str = "") -> float:
            began = time.monotonic()
            if not remote.wait(lambda: has_route(goal), 60):
                raise SystemExit(f"no route came: {remote.report(vehicle.name)}")
            return time.monotonic() - began

        with subprocess.Popen(
            [sys.executable, "-m", "distneursls_ros.nodes.vehicle", *settings]
        ) as node:
            try:
                ready = seconds_until_route()
                replans = []
                remote.wait(lambda: has_route() and goals.get_subscription_count(), 60)
                late = int(remote.report(vehicle.name)["late steps"])
                for k in range(GOALS):
                    goal = PoseStamped(header=pose.header)
                    x, y = scenario.each("goal" if k % 2 else "start").mean(0).tolist()
                    goal.pose.position.x = x
                    goal.pose.position.y = y
                    goals.publish(goal)
                    replans.append(seconds_until_route(f"{x!r} {y!r}"))
                late = int(remote.report(vehicle.name)["late steps"]) - late
                memory = peak_memory(psutil.Process(node.pid))
            finally:
                node.terminate()
    print(
        "| Ready after | New route after | Late steps | Peak memory |", "| --- " * 4 + "|", sep="\n"
    )
    print(
        f"| {ready:.1f} s | {np.median(replans):.2f} s, at most {max(replans):.2f} | {late} | {memory:.0f} MB |"
    )


def main() -> None:
    os.environ.update(local_only(), ROS_DOMAIN_ID=os.environ.get("ROS_DOMAIN_ID", "91"))
    with tempfile.TemporaryDirectory() as directory:
        path = Path(directory, "fleet.yaml")
        path.write_text(new_scenario(path, Path(sys.argv[1])))
        measure(path)


if __name__ == "__main__":
    main()
