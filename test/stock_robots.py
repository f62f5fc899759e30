"""Plays stock TurtleBot3s over DDS. It uses nothing of the package.

Usage: stock_robots.py DIRECTORY NAME=X,Y ... Each robot starts there facing +y, and keeps its last command for ever.
DIRECTORY/faults.json says how each misbehaves, and DIRECTORY/robots.json shows what they are doing.
"""

import cmath
import json
import math
import sys
import time
from pathlib import Path

import rclpy
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data

PERIOD = 0.05


class Robot:
    def __init__(self, node, number, name, place):
        self.node, self.name, self.kind = node, name, (Twist, TwistStamped)[number % 2]
        self.position, self.heading = complex(*map(float, place.split(","))), math.pi / 2
        self.command, self.stopped_at, self.fault, self.fault_at, self.ears = (0.0, 0.0), 0.0, None, 0.0, None
        # Its odometry has an origin of its own, and its clock is months off.
        self.origin, self.turned, self.skew = complex(3 - number, 7), 1.0 + number, (-1) ** number * 1e7
        self.odometry = node.create_publisher(Odometry, f"/{name}/odom", qos_profile_sensor_data if number % 2 else 10)
        self.tracker = node.create_publisher(PoseStamped, f"/{name}/pose", qos_profile_sensor_data)

    def on_command(self, message):
        twist = getattr(message, "twist", message)
        command = math.trunc(100 * twist.linear.x) / 100, math.trunc(100 * twist.angular.z) / 100
        if any(self.command) and not any(command):
            self.stopped_at = time.monotonic()
        self.command = command

    def step(self, fault):
        if fault != self.fault:
            self.fault, self.fault_at = fault, time.monotonic()
            if fault == "reboot":
                self.origin, self.turned = self.position, self.heading
        if fault == "deaf" and self.ears:
            self.node.destroy_subscription(self.ears)
            self.ears = None
        elif fault != "deaf" and not self.ears:
            self.ears = self.node.create_subscription(self.kind, f"/{self.name}/cmd_vel", self.on_command, 10)
        self.position += cmath.rect(PERIOD * self.command[0], self.heading)
        self.heading += PERIOD * self.command[1]
        if fault != "silent":
            own = (self.position - self.origin) * cmath.rect(1, -self.turned)
            self.publish(self.odometry, Odometry(), own, self.heading - self.turned)
            self.publish(self.tracker, PoseStamped(), self.position, self.heading)

    def publish(self, publisher, message, position, heading):
        stamp = 1.7e9 + self.skew + (self.fault_at if self.fault == "stale" else time.monotonic())
        message.header.stamp.sec, message.header.stamp.nanosec = int(stamp), int(stamp % 1 * 1e9)
        pose = getattr(message.pose, "pose", message.pose)
        position = {"nan": complex(math.nan), "jump": position + 3, "untracked": 0j}.get(self.fault, position)
        pose.position.x, pose.position.y = position.real, position.imag
        turn = 0j if self.fault == "untracked" else cmath.rect(1, heading / 2)
        pose.orientation.w, pose.orientation.z = turn.real, turn.imag
        publisher.publish(message)

    def view(self):
        times = {"stopped_at": self.stopped_at, "fault_at": self.fault_at, "fault": self.fault}
        return {"x": self.position.real, "y": self.position.imag, "moving": any(self.command), **times}


def main():
    directory = Path(sys.argv[1])
    rclpy.init()
    node = rclpy.create_node("stock_robots")
    robots = [Robot(node, number, *given.split("=")) for number, given in enumerate(sys.argv[2:])]

    def step():
        faults = json.loads((directory / "faults.json").read_text())
        for robot in robots:
            robot.step(faults.get(robot.name))
        (directory / "next.json").write_text(json.dumps({robot.name: robot.view() for robot in robots}))
        (directory / "next.json").replace(directory / "robots.json")

    node.create_timer(PERIOD, step)
    rclpy.spin(node)


if __name__ == "__main__":
    main()
