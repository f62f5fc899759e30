"""How soon a node is ready on a map and has a new route, and its memory: map_node.py MAP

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
from distneursls_ros.bringup.messages import message_environment
from distneursls_ros.nodes.ros.orders import goal_message
from distneursls_ros.nodes.ros.remote import connect
from distneursls_ros.nodes.ros.timing import to_stamp
from distneursls_ros.onboard.status import Place, RouteState
from distneursls_ros.scenario.templates import new_scenario

GOALS = 10


def peak_memory(node: psutil.Process) -> float:
    """Return the largest resident sizes of a node and its planner so far, added up, in MB."""
    kibibytes = 0
    for process in (node, *node.children()):
        lines = Path(f"/proc/{process.pid}/status").read_text().splitlines()
        kibibytes += sum(int(line.split()[1]) for line in lines if line.startswith("VmHWM"))
    return kibibytes * 1024 / 1e6


def measure(path: Path) -> None:
    scenario = load_scenario(path)
    vehicle = scenario.vehicles[0]
    pose = PoseStamped()
    pose.header.frame_id = scenario.frame
    pose.pose.position.x, pose.pose.position.y = vehicle.start
    pose_due = 0.0
    command = [sys.executable, "-m", "distneursls_ros.nodes.vehicle", "--ros-args"]
    for setting in (f"scenario:={path}", f"name:={vehicle.name}", "simulated:=true"):
        command += ["-p", setting]
    environment = os.environ | message_environment()
    with connect(scenario) as remote:
        tracker = remote.node.create_publisher(PoseStamped, vehicle.pose_topic, 1)
        goals = remote.node.create_publisher(PoseStamped, "/goal_pose", 1)

        def has_route(goal: Place | None = None) -> bool:
            nonlocal pose_due
            if time.monotonic() > pose_due:
                pose.header.stamp = to_stamp(time.time())
                pose_due = time.monotonic() + 0.04
                tracker.publish(pose)
            status = remote.status(vehicle.name)
            if not status or status.route is not RouteState.READY:
                return False
            return goal is None or goal == status.goals.centre

        def seconds_until_route(goal: Place | None = None) -> float:
            began = time.monotonic()
            if not remote.wait(lambda: has_route(goal), 60):
                raise SystemExit(f"no route came: {remote.report(vehicle.name)}")
            return time.monotonic() - began

        with subprocess.Popen(command, env=environment) as node:
            try:
                ready = seconds_until_route()
                replans = []
                remote.wait(lambda: has_route() and goals.get_subscription_count(), 60)
                late_before = remote.status(vehicle.name).late_steps
                for k in range(GOALS):
                    x, y = scenario.each("goal" if k % 2 else "start").mean(0).tolist()
                    goals.publish(goal_message(scenario.frame, x, y, 0.0))
                    replans.append(seconds_until_route((x, y)))
                late = remote.status(vehicle.name).late_steps - late_before
                memory = peak_memory(psutil.Process(node.pid))
            finally:
                node.terminate()
    replan = f"{np.median(replans):.2f} s, at most {max(replans):.2f}"
    print("| Ready after | New route after | Late steps | Peak memory |")
    print("| --- " * 4 + "|")
    print(f"| {ready:.1f} s | {replan} | {late} | {memory:.0f} MB |")


def main() -> None:
    os.environ.update(local_only(), ROS_DOMAIN_ID=os.environ.get("ROS_DOMAIN_ID", "91"))
    with tempfile.TemporaryDirectory() as directory:
        path = Path(directory, "fleet.yaml")
        path.write_text(new_scenario(path, Path(sys.argv[1])))
        measure(path)


if __name__ == "__main__":
    main()
