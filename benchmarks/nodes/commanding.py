"""Commanding four simulated Burgers over DDS: a leader, the actions' answers, and twists.

./run benchmark nodes.commanding
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from geometry_msgs.msg import PoseStamped, Twist
from nav2_msgs.action import NavigateToPose
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from std_msgs.msg import Float64MultiArray

from distneursls_ros import load_scenario
from distneursls_ros.commanding.connection import discovery_of
from distneursls_ros.nodes.ros.orders import goal_message
from distneursls_ros.nodes.ros.remote import Remote, connect
from distneursls_ros.nodes.ros.runtime import lossless
from distneursls_ros.support.arrays import Array, length
from distneursls_ros.support.files import CONFIG

LEADERS_SPEED = 0.1
GOALS = 50


class Truth:
    """The simulator's time, and the true centre of its fleet."""

    def __init__(self, remote: Remote) -> None:
        self.time = 0.0
        self.centre = np.zeros(2)
        remote.node.listen(Float64MultiArray, "/formation/truth", lossless(1), self._take)

    def _take(self, message: Float64MultiArray, _: float) -> None:
        self.time = 0.1 * message.data[0]
        self.centre = np.reshape(message.data[2:], (4, -1))[:, :2].mean(0)


def leader(remote: Remote, truth: Truth) -> None:
    """It starts, turns a corner and stops abruptly. Its place is sent at 10 Hz."""
    publisher = remote.node.create_publisher(PoseStamped, "/goal_pose", 5)
    remote.wait(lambda: publisher.get_subscription_count() >= 5, 30)
    began = truth.time
    distances = []
    while truth.time - began < 55:
        way = LEADERS_SPEED * (truth.time - began)
        place: Array = np.clip([way, way - 2.5], 0, 2.5)
        distances.append(length(truth.centre - place))
        publisher.publish(goal_message("map", *place.tolist(), 0.0))
        sent = truth.time
        remote.wait(lambda sent=sent: truth.time > sent, 10)
    print(f"From the leader: {np.mean(distances):.3f} m on average, {max(distances):.3f} m at most")


def answers(remote: Remote) -> None:
    """Each goal replaces the one before."""
    node = Node("client", context=remote.node.context)
    executor = SingleThreadedExecutor(context=node.context)
    executor.add_node(node)
    client = ActionClient(node, NavigateToPose, "/formation/navigate_to_pose")
    client.wait_for_server(30)
    seconds = []
    for number in range(GOALS):
        goal = NavigateToPose.Goal(pose=goal_message("map", 2.5, 2.5 + number % 2, 0.0))
        sent = time.monotonic()
        answer = client.send_goal_async(goal)
        executor.spin_until_future_complete(answer, 10)
        seconds.append(time.monotonic() - sent)
        remote.wait(lambda: False, 0.33)
    print(f"A goal is accepted in {np.mean(seconds):.4f} s, and {max(seconds):.4f} s at worst")
    remote.await_arrival(list(remote.statuses()), 15)


def twists(remote: Remote, truth: Truth) -> None:
    """The fleet is driven ahead for 10 s. Then the twists end, with no zero."""
    publisher = remote.node.create_publisher(Twist, "/formation/cmd_vel", 1)
    remote.wait(publisher.get_subscription_count, 30)
    twist = Twist()
    twist.linear.x = 0.15
    start = truth.centre
    end = truth.time + 10
    while truth.time < end:
        publisher.publish(twist)
        remote.wait(lambda: False, 0.1)
    released = truth.centre
    remote.wait(lambda: truth.time > end + 5, 30)
    driven = length(released - start)
    after = length(truth.centre - released)
    print(f"Twists of 0.15 m/s for 10 s: {driven:.2f} m, and {after:.2f} m more after the last")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "square.yaml")
        path.write_text((CONFIG / "patrol.yaml").read_text().partition("obstacles:")[0])
        scenario = load_scenario(path)
        command = [sys.executable, "-m", "distneursls_ros", "demo", path, "--stay"]
        command += ["--view", "off", "--out", scratch]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as demo:
            try:
                next(line for line in demo.stderr or () if b"under way" in line)
                with discovery_of(scenario), connect(scenario) as remote:
                    truth = Truth(remote)
                    remote.wait(lambda: truth.time, 30)
                    leader(remote, truth)
                    answers(remote)
                    twists(remote, truth)
            finally:
                demo.terminate()
                demo.communicate()


if __name__ == "__main__":
    main()
