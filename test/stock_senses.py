"""The tf and the lidar of a played robot. It uses nothing of the package.

Its wheels count 8% too far, and its localiser corrects that at 2 Hz, with stamps a second ahead as
AMCL's are.
"""

import cmath
import math
import random

import numpy as np
from geometry_msgs.msg import TransformStamped
from PIL import Image
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from sensor_msgs.msg import LaserScan
from tf2_msgs.msg import TFMessage

MOUNT = -0.032
TURRET = 0.035


def set_stamp(stamp, seconds):
    stamp.sec = int(seconds)
    stamp.nanosec = int(seconds % 1 * 1e9)


def link(parent, child, place, heading, seconds=0.0):
    transform = TransformStamped(child_frame_id=child)
    transform.header.frame_id = parent
    at = transform.transform.translation
    turn = transform.transform.rotation
    set_stamp(transform.header.stamp, seconds)
    at.x = place.real
    at.y = place.imag
    turn.z = math.sin(heading / 2)
    turn.w = math.cos(heading / 2)
    return transform


class Walls:
    def __init__(self, image, origin, resolution):
        self.is_wall = np.array(Image.open(image).convert("L"))[::-1].T < 250
        self.origin = complex(*origin)
        self.resolution = resolution

    def range_along(self, origin, ray):
        ways = np.arange(0, 3.5, 0.01)
        cells = (origin + ways * ray - self.origin) / self.resolution
        index = cells.real.astype(int), cells.imag.astype(int)
        is_wall = self.is_wall.take(np.ravel_multi_index(index, self.is_wall.shape, mode="clip"))
        return float(ways[is_wall].min(initial=math.inf))


class Senses:
    """One robot's publishers.

    In the layout `nav2` it has its own topics and plain frames, and a lidar turned as a
    TurtleBot 4's.
    """

    def __init__(self, robot, layout, walls):
        self.robot = robot
        self.walls = walls
        self.turns = 0
        self.draw = random.Random(0)
        self.last = robot.position
        self.reckoned = complex(2, -1)
        node = robot.node
        if layout == "nav2":
            topic = f"/{robot.name}/tf"
            self.prefix = ""
            self.lidar_heading = math.pi / 2
            self.no_return = math.inf
        else:
            topic = "/tf"
            self.prefix = f"{robot.name}/"
            self.lidar_heading = 0.0
            self.no_return = 0.0
        self.base = node.create_publisher(TFMessage, topic, 100)
        self.localiser = node.create_publisher(TFMessage, topic, 100)
        scan_topic = f"/{robot.name}/scan"
        self.lidar = node.create_publisher(LaserScan, scan_topic, qos_profile_sensor_data)
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self.static = node.create_publisher(TFMessage, f"{topic}_static", latched)
        self.footprint = self.prefix + "base_footprint"
        body = self.prefix + "base_link"
        self.sensor = self.prefix + "base_scan"
        links = [
            link(self.footprint, body, 0j, 0),
            link(body, self.sensor, complex(MOUNT), self.lidar_heading),
        ]
        self.static.publish(TFMessage(transforms=links))

    def step(self, discs):
        robot = self.robot
        odom = self.prefix + "odom"
        self.turns += 1
        self.reckoned += 1.08 * (robot.position - self.last) * cmath.rect(1, -robot.turned)
        self.last = robot.position
        moved = link(odom, self.footprint, self.reckoned, robot.heading - robot.turned, robot.stamp)
        self.base.publish(TFMessage(transforms=[moved]))
        if self.turns % 10 == 0 and robot.fault != "no localiser":
            believed = robot.position + (1 if robot.fault == "localiser jumps" else 0)
            origin = believed - self.reckoned * cmath.rect(1, robot.turned)
            correction = link("map", odom, origin, robot.turned, robot.stamp + 1)
            self.localiser.publish(TFMessage(transforms=[correction]))
        if self.turns % 4 == 0 and robot.fault != "no lidar":
            self.scan(discs)

    def scan(self, discs):
        robot = self.robot
        count = self.draw.randint(340, 360)
        origin = robot.position + cmath.rect(MOUNT, robot.heading)
        message = LaserScan(
            angle_min=-math.pi, angle_increment=math.tau / count, range_min=0.12, range_max=3.5
        )
        message.header.frame_id = self.sensor
        set_stamp(message.header.stamp, robot.stamp)
        for k in range(count):
            ray = cmath.rect(1, robot.heading + self.lidar_heading - math.pi + k * math.tau / count)
            found = self.walls.range_along(origin, ray) if self.walls else math.inf
            for centre, radius in discs:
                seen = (centre - origin) / ray
                if seen.real > 0 and abs(seen.imag) < radius < abs(seen):
                    found = min(found, seen.real - math.sqrt(radius**2 - seen.imag**2))
            message.ranges.append(found if found < 3.5 else self.no_return)
        message.ranges[self.draw.randrange(count)] = math.nan
        message.ranges[self.draw.randrange(count)] = 0.25
        self.lidar.publish(message)


def turret(robot):
    return robot.position + cmath.rect(MOUNT, robot.heading), TURRET
