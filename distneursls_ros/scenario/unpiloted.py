"""What a fleet cannot do without pilots, when a differential drive is steered by a point."""

import math

from ..support.errors import InputError
from ..support.listing import abridged
from .model import Scenario
from .placement import find_overlap
from .vehicle import Vehicle

_MAX_LISTED = 4
_REMEDY = "Use the policy `general`, or tune one from it."


def check_unpiloted(scenario: Scenario) -> None:
    """Refuse settings that need a pilot, and goals that have no room for a steered point."""
    for vehicle in scenario.vehicles:
        for setting in vehicle.needing_routes:
            cause = f"{vehicle.name} has `{setting}`, which this policy cannot obey"
            raise InputError(f"{scenario.path}: {cause}. {_REMEDY}")
    reach = scenario.each("reach")
    goals = scenario.each("goal")[None]
    if overlap := find_overlap(scenario.vehicles, scenario.floor, goals, reach):
        name = scenario.names[overlap.vehicle]
        circle = f"to this policy {name} is a circle of {reach[overlap.vehicle]:g} m radius"
        raise InputError(f"{scenario.path}: {circle}, which at its goal {overlap.what}. {_REMEDY}")


def steady_turn_rate(vehicle: Vehicle, step: float) -> float:
    """Return the turn rate below which a base that is steered by a point drives straight.

    At the speed V its heading is a loop of gain V / look-ahead, which is also its highest turn
    rate. With one integrator, that is stable for any lag while gain × dead time is below 1. The
    dead time is the delay, the model's step and half a step for holding each command.
    """
    return 1 / (vehicle.motor_range.max_delay + 1.5 * step)


def runaway_warning(scenario: Scenario) -> str | None:
    """Return a warning if a base is steered by a point faster than its heading can follow."""
    rates = {
        vehicle.name: steady_turn_rate(vehicle, scenario.step)
        for vehicle in scenario.vehicles
        if _highest_turn_rate(vehicle) >= steady_turn_rate(vehicle, scenario.step)
    }
    if not rates:
        return None
    most = math.floor(99 * min(rates.values())) / 100
    return (
        f"{abridged(list(rates), _MAX_LISTED)} may turn faster than the motors can follow, so the "
        "fleet is not certified and may never come to rest. "
        f"Give `max_turn_rate: {most:g}` or less, or use the policy `general`."
    )


def _highest_turn_rate(vehicle: Vehicle) -> float:
    look_ahead = vehicle.drive.look_ahead
    return vehicle.speed_limit / look_ahead if look_ahead else 0.0
