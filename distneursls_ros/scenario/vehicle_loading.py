"""From a file's settings to a `Vehicle`: the declared defaults, then the fleet's, then its own."""

import math
import re
from dataclasses import dataclass
from typing import Any

from ..drives.choice import DRIVES
from ..drives.drive import Drive
from ..support.errors import InputError
from .files.document import Document
from .footprint import covering_radius
from .motors import MotorRange
from .settings.presets import PRESETS
from .settings.rules import attributes, declared, with_defaults
from .settings.vehicle import Trip, VehicleSettings
from .vehicle import RouteLimits, Vehicle

# Whoever writes one of these has tuned the vehicle, so its mass and friction are left alone.
_TUNING = ("mass", "friction", "goal_gain", "max_force")
# The default of each setting that names a topic.
TOPICS = {
    key: each.default for key, each in declared(VehicleSettings).items() if key.endswith("_topic")
}
_ROUTE_SETTINGS = sorted({name for kind in DRIVES.values() for name in kind.route_settings})
_RESERVED = ("monitor", "simulator")
_MAX_NAME_LENGTH = 64
_TOKEN = r"[A-Za-z](_?[A-Za-z0-9])*_?"
FULL_NAME = f"(/_?{_TOKEN})+"


@dataclass(frozen=True)
class _Entry:
    """What a file says of one vehicle, under `defaults` and under its name."""

    document: Document
    name: str
    shared: dict[str, Any]
    own: dict[str, Any]

    def states(self, setting: str) -> bool:
        return setting in self.own or setting in self.shared

    def layered(self, on_routes: bool = False) -> dict[str, Any]:
        """Return its settings. In each layer, those beside a preset override it."""
        settings: dict[str, Any] = {}
        for layer in (self.shared, self.own):
            if "robot" in layer:
                settings |= PRESETS[layer["robot"]].settings
            settings |= layer | self._radius_of_footprint(layer)
        if on_routes and "robot" in settings:
            settings = PRESETS[settings["robot"]].on_routes | settings
        return with_defaults(VehicleSettings, settings)

    def _radius_of_footprint(self, layer: dict[str, Any]) -> dict[str, float]:
        if "footprint" not in layer:
            return {}
        owner = ("vehicles", self.name) if layer is self.own else ("defaults",)
        try:
            if "radius" in layer:
                raise ValueError("it stands for `radius`. Give only one of the two.")
            return {"radius": covering_radius(layer["footprint"])}
        except ValueError as error:
            raise self.document.error((*owner, "footprint"), str(error)) from None

    def error(self, setting: str, message: str) -> InputError:
        """Return an error at the place that a setting comes from."""
        if setting in self.shared and setting not in self.own:
            return self.document.error(("defaults", setting), message)
        return self.document.error(("vehicles", self.name, setting), message)


def make_vehicle(document: Document, data: dict[str, Any], name: str) -> Vehicle:
    """Resolve one vehicle. Its `max_input` stays infinite unless the file sets it."""
    _check_name(document, name)
    entry = _Entry(document, name, data.get("defaults", {}), data["vehicles"][name])
    settings = entry.layered()
    drive = DRIVES[settings["drive"]]

    settings["position"] = _position(entry, settings, drive)
    settings.setdefault("scan_pose", _usual_scan_pose(settings))
    settings.setdefault("track", 1.5 * settings["radius"])
    settings["look_ahead"] = drive.settled_look_ahead(settings.get("look_ahead"), settings["track"])
    if drive.takes_force:
        settings["motor_lag"] = 0.0
        motor_range = MotorRange(0.0, 0.0, 0.0, 0.0)
    else:
        motor_range = _motor_range(entry, settings, data["step"])
    settings["base_frame"] = settings["base_frame"].replace("{name}", name).lstrip("/")
    settings |= _topics(entry, settings)

    vehicle = Vehicle(
        **attributes(Trip, settings),
        **attributes(VehicleSettings, settings),
        name=name,
        derived_gains=not drive.takes_force and not any(map(entry.states, _TUNING)),
        drive_name=settings["drive"],
        motor_range=motor_range,
        route_limits=_route_limits(entry, drive),
        stated=frozenset(entry.shared | entry.own),
    )
    return _with_force_limit(entry, vehicle)


def _check_name(document: Document, name: str) -> None:
    key = ("vehicles", name)
    if len(name) > _MAX_NAME_LENGTH or not re.fullmatch(_TOKEN, name):
        allowed = f"{_MAX_NAME_LENGTH} ASCII letters, digits and single underscores"
        remedy = f"Use up to {allowed}, and start with a letter."
        raise document.error(key, f"ROS refuses this name. {remedy}")
    if name in _RESERVED:
        raise document.error(key, f"the {name} node has this name. Choose another.")


def _position(entry: _Entry, settings: dict[str, Any], drive: type[Drive]) -> str:
    position = settings.get("position", drive.default_position)
    if drive.takes_force and position in ("mocap", "tf"):
        message = "a force drive needs a measured velocity. Use world_odometry."
        raise entry.error("position", message)
    return position


def _usual_scan_pose(settings: dict[str, Any]) -> tuple[float, float, float]:
    return PRESETS[settings["robot"]].scan_pose if "robot" in settings else (0.0, 0.0, 0.0)


def _motor_range(entry: _Entry, settings: dict[str, Any], step: float) -> MotorRange:
    lag = settings["motor_lag"]
    shortest, longest = settings.get("lag_range", (0.0, 2 * lag))
    if not shortest <= lag <= longest:
        cause = f"it does not hold {entry.name}'s `motor_lag` of {lag:g} s"
        remedy = "Give [shortest, longest] around it, or change `motor_lag`."
        raise entry.error("lag_range", f"{cause}. {remedy}")
    return MotorRange(shortest, longest, settings.get("max_delay", step), settings["speed_error"])


def _route_limits(entry: _Entry, drive: type[Drive]) -> RouteLimits:
    for name in _ROUTE_SETTINGS:
        if entry.states(name) and name not in drive.route_settings:
            cause = f"{entry.name} has a {drive.name} drive, which cannot obey it"
            raise entry.error(name, f"{cause}. Give it only to the vehicles that can.")
    settings = entry.layered(on_routes=True)
    limits = RouteLimits(
        max_acceleration=settings["max_acceleration"],
        max_turn_acceleration=settings.get("max_turn_acceleration", math.inf),
        max_sideways_speed=settings.get("max_sideways_speed", drive.max_sideways_speed),
        reverse=settings.get("reverse", True),
    )
    if entry.states("reverse") and not limits.reverse and math.isinf(limits.max_sideways_speed):
        cause = f"{entry.name} keeps its heading, so it has to drive in every direction"
        raise entry.error("reverse", f"{cause}. With `max_sideways_speed` it faces its way.")
    return limits


def _topics(entry: _Entry, settings: dict[str, Any]) -> dict[str, str]:
    """Return the full name of each topic that it has. One that is empty by default is optional."""
    needed = [key for key, default in TOPICS.items() if default]
    chosen = [key for key, default in TOPICS.items() if not default and settings[key]]
    return {key: _full_topic(entry, key, settings[key]) for key in needed + chosen}


def _full_topic(entry: _Entry, setting: str, written: str) -> str:
    topic = written.replace("{name}", entry.name)
    full = topic if topic.startswith("/") else f"/{entry.name}/{topic}"
    if not re.fullmatch(FULL_NAME, full):
        remedy = f"Write it like /{entry.name}/odom."
        raise entry.error(setting, f"ROS refuses the topic '{topic}'. {remedy}")
    return full


def _with_force_limit(entry: _Entry, vehicle: Vehicle) -> Vehicle:
    mass = vehicle.mass
    too_gentle = mass * vehicle.max_acceleration <= vehicle.friction * vehicle.max_speed
    if vehicle.derived_gains and too_gentle and math.isfinite(vehicle.max_acceleration):
        if math.isinf(vehicle.max_speed):
            raise entry.error("max_acceleration", "it needs a speed limit. Set `max_speed`.")
        # Its mass is ours to choose, and the gains are derived from this one on.
        mass = 2 * vehicle.friction * vehicle.max_speed / vehicle.max_acceleration
    vehicle = vehicle.with_body(mass, vehicle.friction)
    if vehicle.max_force <= 0:
        remedy = "Set a max_speed below mass × max_acceleration / friction."
        raise entry.error("max_acceleration", f"friction alone can exceed this limit. {remedy}")
    return vehicle
