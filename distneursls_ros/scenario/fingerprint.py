"""What the computers of one fleet must agree on, as short digests that they can compare.

Paths, topics, position sources and all that concerns only training or a simulation may differ.
"""

import dataclasses
import hashlib
from typing import Any

from .model import Scenario
from .orders.kinds import as_numbers

_OF_VEHICLES = {
    "starts": ("start", "heading"),
    "goals": ("goal", "goal_heading"),
    "sizes": ("radius", "track", "look_ahead"),
    "drives": (
        "drive_name",
        "max_speed",
        "max_turn_rate",
        "max_acceleration",
        "motor_lag",
        "motor_range",
        "route_limits",
    ),
    "gains": ("stated_mass", "stated_friction", "goal_gain", "max_force"),
}
# Computers may differ in the last digits of what they derive.
_DECIMALS = 6


def describe(scenario: Scenario) -> str:
    """Return a digest of each aspect, as in `goals=1f0c2a9b, links=77e01d42`."""
    aspects = _aspects(scenario)
    return ", ".join(f"{name}={_digest(_plain(value))[:8]}" for name, value in aspects.items())


def fingerprint(scenario: Scenario) -> int:
    """Return one number of 64 bits for all the aspects."""
    return fingerprint_of(describe(scenario))


def fingerprint_of(description: str) -> int:
    """Return the fingerprint of a scenario that has been described already."""
    return int(_digest(description)[:16], 16)


def differences(ours: str, theirs: str) -> list[str]:
    """Return the aspects in which another description differs from ours."""
    shared = set(theirs.split(", "))
    return [entry.partition("=")[0] for entry in ours.split(", ") if entry not in shared]


def _aspects(scenario: Scenario) -> dict[str, Any]:
    """Vehicles count by name, so that another order is one difference and not many."""
    names = scenario.names
    vehicles = sorted(scenario.vehicles, key=lambda vehicle: vehicle.name)
    aspects: dict[str, Any] = {"names or order of the vehicles": names}
    for aspect, settings in _OF_VEHICLES.items():
        aspects[aspect] = [[getattr(vehicle, name) for name in settings] for vehicle in vehicles]
    # Commands do not know the fleet's law, so they and the vehicles all take this margin.
    safety = scenario.piloted.safety
    grid = scenario.floor.map
    return aspects | {
        "links": sorted(sorted([names[i], names[j]]) for i, j in scenario.links),
        "link gain": scenario.link_gain,
        "map": grid.digest if grid else None,
        "orders": list(map(as_numbers, scenario.orders)),
        "formation": (scenario.front, scenario.face),
        "obstacles": sorted(map(_plain, scenario.obstacles)),
        "frame": scenario.frame,
        "step": scenario.step,
        "tolerance": scenario.tolerance,
        # `--safety` switches the filter of a running fleet, so `enabled` is left out.
        "safety": (safety.margin, safety.nearest),
        "network": (scenario.timeout, scenario.halt_on_timeout),
    }


def _plain(value: Any) -> str:
    """Return a value as text that is the same on every computer."""
    if dataclasses.is_dataclass(value):
        fields = [getattr(value, field.name) for field in dataclasses.fields(value)]
        return type(value).__name__ + _plain(fields)
    if isinstance(value, list | tuple):
        return f"({' '.join(map(_plain, value))})"
    if isinstance(value, float | int):
        return repr(round(float(value), _DECIMALS) + 0.0)  # Adding zero takes the sign from -0.
    return str(value)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
