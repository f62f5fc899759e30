"""The robots that `robot` can name."""

import math
from typing import Any, NamedTuple


class Preset(NamedTuple):
    """A robot's settings, and where its lidar is unless `scan_pose` says otherwise.

    Some settings hold only `on_routes`, since policies for one layout were trained without them.
    """

    settings: dict[str, Any]
    on_routes: dict[str, Any]
    scan_pose: tuple[float, float, float]


# These are the limits that Nav2 is usually given for a TurtleBot3.
_TURTLEBOT3 = {"max_acceleration": 2.5, "max_turn_acceleration": 3.2}

_BURGER = Preset(
    {
        "drive": "differential",
        "radius": 0.105,
        "track": 0.160,
        "max_speed": 0.22,
        "max_turn_rate": 2.84,
    },
    on_routes=_TURTLEBOT3,
    scan_pose=(-0.032, 0.0, 0.0),
)

PRESETS = {
    "turtlebot3_burger": _BURGER,
    # ROBOTIS's model for Gazebo collides as a box, and skids if it is turned any harder.
    "turtlebot3_burger_gazebo": _BURGER._replace(
        settings=_BURGER.settings | {"radius": 0.125},
        on_routes={"max_acceleration": 1.0, "max_turn_acceleration": 0.85},
    ),
    "turtlebot3_waffle": Preset(
        {
            "drive": "differential",
            "radius": 0.22,
            "track": 0.287,
            "max_speed": 0.26,
            "max_turn_rate": 1.82,
        },
        on_routes=_TURTLEBOT3,
        scan_pose=(-0.064, 0.0, 0.0),
    ),
    "turtlebot4": Preset(
        {
            "drive": "differential",
            "radius": 0.175,
            "track": 0.233,
            "max_speed": 0.306,
            "max_turn_rate": 1.9,
            "max_acceleration": 0.9,
        },
        on_routes={"max_turn_acceleration": 3.2, "reverse": False},
        scan_pose=(-0.04, 0.0, math.pi / 2),
    ),
}
