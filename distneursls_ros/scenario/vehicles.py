"""A vehicle's settings, layered: the schema's defaults, then the fleet's, then its own."""

import math
import re
from typing import Any

from ..drives.choice import DRIVES
from .files.document import Document, Key
from .files.schema import section
from .model import Vehicle
from .motors import MotorRange

PRESETS: dict[str, dict[str, Any]] = {
    "turtlebot3_burger": {
        "radius": 0.105,
        "track": 0.160,
        "max_speed": 0.22,
        "max_turn_rate": 2.84,
    },
    "turtlebot3_waffle": {"radius": 0.22, "track": 0.287, "max_speed": 0.26, "max_turn_rate": 1.82},
    "turtlebot4": {
        "radius": 0.175,
        "track": 0.233,
        "max_speed": 0.306,
        "max_turn_rate": 1.9,
        "max_acceleration": 0.9,
    },
}
_SCAN_POSES = {
    "turtlebot3_burger": (-0.032, 0.0, 0.0),
    "turtlebot3_waffle": (-0.064, 0.0, 0.0),
    "turtlebot4": (-0.04, 0.0, math.pi / 2),
}
_LIMITS = ("max_speed", "max_turn_rate", "max_acceleration", "max_force", "max_input")
# Whoever writes one of these has tuned the vehicle, so its mass and friction are left alone.
_TUNING = ("mass", "friction", "goal_gain", "max_force")
_RESERVED = ("monitor", "simulator")
_TOKEN = r"[A-Za-z](_?[A-Za-z0-9])*_?"


def make_vehicle(document: Document, data: dict[str, Any], name: str) -> Vehicle:
    """Resolve one vehicle. Its `max_input` stays infinite unless the file sets it."""
    key: Key = ("vehicles", name)
    if len(name) > 64 or not re.fullmatch(_TOKEN, name):
        rule = "Use up to 64 ASCII letters, digits and single underscores, and start with a letter."
        raise document.error(key, f"ROS refuses this name. {rule}")
    if name in _RESERVED:
        raise document.error(key, f"the {name} node has this name. Choose another.")

    def origin(setting: str) -> Key:
        inherited = setting not in data["vehicles"][name] and setting in data.get("defaults", {})
        return ("defaults", setting) if inherited else (*key, setting)

    own = section("defaults", dict.fromkeys(_LIMITS, math.inf))
    layers = data.get("defaults", {}), data["vehicles"][name]
    for layer in layers:
        own |= (
            {"drive": "differential"} | PRESETS[layer["robot"]] if "robot" in layer else {}
        ) | layer
    own["scan_pose"] = tuple(
        own.get("scan_pose", _SCAN_POSES.get(own.get("robot", ""), (0.0, 0.0, 0.0)))
    )
    own.pop("robot", None)

    own["drive_name"] = own.pop("drive")
    drive = DRIVES[own["drive_name"]]
    by_force = drive.takes_force
    own.setdefault("position", drive.default_position)
    if by_force and own["position"] in ("mocap", "tf"):
        raise document.error(
            origin("position"), "a force drive needs a measured velocity. Use world_odometry."
        )
    own.setdefault("track", 1.5 * own["radius"])
    own["look_ahead"] = drive.settled_look_ahead(own.get("look_ahead"), own["track"])
    own["derived_gains"] = not by_force and not any(
        setting in layer for layer in layers for setting in _TUNING
    )

    lag = own["motor_lag"]
    shortest, longest = own.pop("lag_range", (0.0, 2 * lag))
    motors = MotorRange(
        shortest, longest, own.pop("max_delay", data["step"]), own.pop("speed_error")
    )
    if not (by_force or shortest <= lag <= longest):
        remedy = "Give [shortest, longest] around it, or change `motor_lag`."
        raise document.error(
            origin("lag_range"), f"it does not hold {name}'s `motor_lag` of {lag:g} s. {remedy}"
        )
    own["motor_lag"], own["motor_range"] = (
        (0.0, MotorRange(0.0, 0.0, 0.0, 0.0)) if by_force else (lag, motors)
    )

    own["base_frame"] = own["base_frame"].replace("{name}", name).lstrip("/")
    for setting in (
        "odom_topic",
        "pose_topic",
        "tf_topic",
        "cmd_vel_topic",
        *["scan_topic"] * bool(own["scan_topic"]),
    ):
        topic = own[setting].replace("{name}", name)
        own[setting] = topic if topic.startswith("/") else f"/{name}/{topic}"
        if not re.fullmatch(f"(/_?{_TOKEN})+", own[setting]):
            raise document.error(
                origin(setting), f"ROS refuses the topic '{topic}'. Write it like /{name}/odom."
            )
    own["start"], own["goal"] = tuple(own["start"]), tuple(own["goal"])
    vehicle = Vehicle(name=name, **own).with_body(own["mass"], own["friction"])
    if vehicle.max_force <= 0:
        remedy = "Set a max_speed below mass × max_acceleration / friction."
        raise document.error(
            origin("max_acceleration"), f"friction alone can exceed this limit. {remedy}"
        )
    return vehicle
