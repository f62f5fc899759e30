"""A vehicle's settings, layered: the schema's defaults, then the fleet's, then its own."""

import math
import re
from typing import Any

from .document import Document, Key
from .model import Vehicle
from .schema import section

PRESETS: dict[str, dict[str, Any]] = {
    "turtlebot3_burger": {"radius": 0.105, "track": 0.160, "max_speed": 0.22, "max_turn_rate": 2.84},
    "turtlebot3_waffle": {"radius": 0.22, "track": 0.287, "max_speed": 0.26, "max_turn_rate": 1.82},
    "turtlebot4": {"radius": 0.175, "track": 0.233, "max_speed": 0.306, "max_turn_rate": 1.9, "max_acceleration": 0.9},
}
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

    own = section("defaults", dict.fromkeys(("max_speed", "max_turn_rate", "max_force", "max_input"), math.inf))
    for layer in (data.get("defaults", {}), data["vehicles"][name]):
        own |= ({"drive": "differential"} | PRESETS[layer["robot"]] if "robot" in layer else {}) | layer
    own.pop("robot", None)

    by_force = own["drive"] == "force"
    own.setdefault("position", "world_odometry" if by_force else "odometry")
    if by_force and own["position"] == "mocap":
        raise document.error(origin("position"), "a force drive needs a measured velocity. Use world_odometry.")
    own.setdefault("track", 1.5 * own["radius"])
    own["look_ahead"] = own.get("look_ahead", own["track"] / 2) if own["drive"] == "differential" else 0.0
    own["motor_lag"] = 0.0 if by_force else own["motor_lag"]

    if "max_acceleration" in own:
        # Friction adds to a braking force, so the force has to leave room for it.
        force = own["mass"] * own.pop("max_acceleration") - own["friction"] * own["max_speed"]
        if force <= 0:
            remedy = "Set a max_speed below mass × max_acceleration / friction."
            raise document.error(origin("max_acceleration"), f"friction alone can exceed this limit. {remedy}")
        own["max_force"] = min(own["max_force"], force)

    for setting in ("odom_topic", "pose_topic", "cmd_vel_topic"):
        topic = own[setting].replace("{name}", name)
        own[setting] = topic if topic.startswith("/") else f"/{name}/{topic}"
        if not re.fullmatch(f"(/_?{_TOKEN})+", own[setting]):
            raise document.error(origin(setting), f"ROS refuses the topic '{topic}'. Write it like /{name}/odom.")
    own["start"], own["goal"] = tuple(own["start"]), tuple(own["goal"])
    return Vehicle(name=name, **own)
