"""The robots of the rooms benchmark, by their makers' figures."""

import math
from typing import NamedTuple

# The control step and the motors' lag, in s.
STEP = 0.1
LAG = 0.2
# A robot has arrived within this distance of its goal, in m.
TOLERANCE = 0.1


class Robot(NamedTuple):
    """A round robot, in SI units. One with a `track` is a differential drive."""

    radius: float
    speed: float
    turn_rate: float = math.inf
    track: float = 0.0


ROBOTS = {
    "turtlebot4": Robot(0.175, 0.306, 1.9, 0.233),
    "turtlebot3_burger": Robot(0.105, 0.22, 2.84, 0.16),
    "turtlebot3_waffle": Robot(0.22, 0.26, 1.82, 0.287),
    "disc": Robot(0.2, 0.5),
}
