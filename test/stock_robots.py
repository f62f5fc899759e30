"""Plays stock TurtleBot3s over DDS. It uses nothing of the package.

Usage: stock_robots.py DIRECTORY NAME=X,Y ... Each robot starts there facing +y, and keeps its last
command for ever. DIRECTORY/faults.json says how each misbehaves, and DIRECTORY/robots.json shows
what they are doing. With a "clock" in the first, they play a simulator that publishes /clock and
runs at that share of real time. With a "layout" they have tf and lidars too, which see the "discs":
rows of x, y and a radius. They also see any "walls": an image, its origin and its resolution.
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
from rosgraph_msgs.msg import Clock
from stock_senses import Senses, Walls, set_stamp, turret

PERIOD = 0.05


class Robot:
    def __init__(self, node, number, name, place):
        self.node = node
        self.name = name
        self.kind = (Twist, TwistStamped)[number % 2]
        self.position = complex(*map(float, place.split(",")))
        self.heading = math.pi / 2
        self.command = (0.0, 0.0)
        self.stopped_at = 0.0
        self.fault = None
        self.fault_at = 0.0
        self.ears = None
        # Its odometry has an origin of its own, and its clock is months off.
        self.origin = complex(3 - number, 7)
        self.turned = 1.0 + number
        self.skew = (-1) ** number * 1e7
        self.stamp = 0.0
        self.moved_at = time.monotonic()
        self.command_age = None
        self.shown = (self.position, self.heading)
        qos = qos_profile_sensor_data if number % 2 else 10
        self.odometry = node.create_publisher(Odometry, f"/{name}/odom", qos)
        self.tracker = node.create_publisher(PoseStamped, f"/{name}/pose", qos_profile_sensor_data)

    def on_command(self, message):
        twist = getattr(message, "twist", message)
        command = math.trunc(100 * twist.linear.x) / 100, math.trunc(100 * twist.angular.z) / 100
        if any(self.command) and not any(command):
            self.stopped_at = time.monotonic()
        self.command = command
        if self.kind is TwistStamped:
            stamp = message.header.stamp
            self.command_age = self.stamp - stamp.sec - stamp.nanosec * 1e-9

    def take_fault(self, fault):
        self.fault = fault
        self.fault_at = time.monotonic()
        if fault == "reboot":
            self.origin = self.position
            self.turned = self.heading
        if fault == "clock set back":
            self.skew -= 0.8

    def step(self, fault, simulated):
        if fault != self.fault:
            self.take_fault(fault)
        if fault == "deaf" and self.ears:
            self.node.destroy_subscription(self.ears)
            self.ears = None
        elif fault != "deaf" and not self.ears:
            topic = f"/{self.name}/cmd_vel"
            self.ears = self.node.create_subscription(self.kind, topic, self.on_command, 10)
        # Wheels turn on while a busy computer holds this program up.
        now = time.monotonic()
        seconds = PERIOD if simulated else now - self.moved_at
        self.moved_at = now
        self.position += cmath.rect(seconds * self.command[0], self.heading)
        self.heading += seconds * self.command[1]
        if fault != "stale":
            self.stamp = simulated or 1.7e9 + self.skew + now
        if fault != "frozen":
            self.shown = self.position * (1000 if fault == "millimetres" else 1), self.heading
        if fault != "silent":
            position, heading = self.shown
            own = (position - self.origin) * cmath.rect(1, -self.turned)
            self.publish(self.odometry, Odometry(), own, heading - self.turned)
            self.publish(self.tracker, PoseStamped(), position, heading)

    def publish(self, publisher, message, position, heading):
        set_stamp(message.header.stamp, self.stamp)
        pose = getattr(message.pose, "pose", message.pose)
        wrong = {"nan": complex(math.nan), "jump": position + 3, "untracked": 0j}
        position = wrong.get(self.fault, position)
        pose.position.x = position.real
        pose.position.y = position.imag
        turn = 0j if self.fault == "untracked" else cmath.rect(1, heading / 2)
        pose.orientation.w = turn.real
        pose.orientation.z = turn.imag
        publisher.publish(message)

    def view(self):
        return {
            "x": self.position.real,
            "y": self.position.imag,
            "moving": any(self.command),
            "stopped_at": self.stopped_at,
            "fault_at": self.fault_at,
            "command_age": self.command_age,
        }


def main():
    directory = Path(sys.argv[1])
    rclpy.init()
    node = rclpy.create_node("stock_robots")
    robots = [Robot(node, number, *given.split("=")) for number, given in enumerate(sys.argv[2:])]
    world = json.loads((directory / "faults.json").read_text())
    layout = world.get("layout")
    walls = Walls(**world["walls"]) if "walls" in world else None
    senses = [Senses(robot, layout, walls) for robot in robots if layout]

    clock = node.create_publisher(Clock, "/clock", 1)
    turns = 0.0

    def step():
        nonlocal turns
        faults = json.loads((directory / "faults.json").read_text())
        before = turns
        turns += faults.get("clock", 1)
        if int(turns) > int(before):
            simulated = int(turns) * PERIOD if "clock" in faults else None
            if simulated:
                message = Clock()
                set_stamp(message.clock, simulated)
                clock.publish(message)
            for robot in robots:
                robot.step(faults.get(robot.name), simulated)
            discs = [(complex(x, y), radius) for x, y, radius in faults.get("discs", ())]
            for each in senses:
                each.step([*discs, *map(turret, robots)])
        views = {robot.name: robot.view() for robot in robots}
        (directory / "next.json").write_text(json.dumps(views))
        (directory / "next.json").replace(directory / "robots.json")

    node.create_timer(PERIOD, step)
    rclpy.spin(node)


if __name__ == "__main__":
    main()
