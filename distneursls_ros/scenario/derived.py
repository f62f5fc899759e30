"""Defaults that follow from the layout, so that a scenario of any size trains without tuning."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..floor.shapes import Obstacle
from ..floor.spacing import vehicle_gaps
from ..floor.walls import Floor
from ..support.arrays import Array, length, polar, rotate
from .model import Region
from .settings.rules import with_defaults
from .settings.training import CostWeights
from .vehicle import Vehicle

# The gain, the cost weights and the RENs' initial memory were chosen at this horizon, and scale
# from it.
REFERENCE_HORIZON = 150


def length_scale(
    vehicles: Sequence[Vehicle],
    obstacles: Sequence[Obstacle],
    missions: Sequence[tuple[Region, Region]],
) -> float:
    """Return the longest way to a goal, but at least eight radii and most of the longest detour."""
    ways = [max(math.dist(vehicle.start, vehicle.goal), 8 * vehicle.reach) for vehicle in vehicles]
    ways += [_between_centres(*mission) for mission in missions]
    ways += [0.8 * detour for detour in _detours(vehicles, obstacles)]
    return float(max(ways))


def with_derived_settings(
    data: dict[str, Any], vehicles: Sequence[Vehicle], floor: Floor, scale: float
) -> dict[str, Any]:
    """Return a file's settings, with the derived defaults of its sections filled in."""
    goals = np.array([vehicle.goal for vehicle in vehicles])
    reach = np.array([vehicle.reach for vehicle in vehicles])
    tightest = _tightest_gap(goals, reach, floor)
    stiffness = max(vehicle.goal_gain for vehicle in vehicles)
    slowest = min(vehicle.speed_limit for vehicle in vehicles)

    # Other defaults follow the horizon and the cost's margin, also where the file gives these.
    horizon = data.get("training", {}).get("horizon") or _horizon(vehicles, scale, data["step"])
    duration = horizon / REFERENCE_HORIZON
    roomy = max(0.8 * float(reach.mean()), 0.025 * scale)
    margin = data.get("cost", {}).get("margin", min(roomy, max(tightest, roomy / 4)))
    barrier = 5 * (scale / margin) ** 2 * duration

    sections: dict[str, dict[str, Any]] = {
        "controller": {"gain": 20 * stiffness * math.sqrt(duration)},
        "safety": {
            "margin": safety_margin(goals, reach, floor),
            "max_force": 3.5 * stiffness * scale,
        },
        "variation": {"push": min(0.03 * scale, slowest / 5)},
        "cost": {
            "input": 0.01 / stiffness**2,
            "margin": margin,
            "collision": barrier,
            "obstacle": barrier,
        },
        "training": {"horizon": horizon},
    }
    return data | {name: defaults | data.get(name, {}) for name, defaults in sections.items()}


def stated_settings(
    data: dict[str, Any], vehicles: Sequence[Vehicle], floor: Floor, scale: float
) -> tuple[tuple[str, float], ...]:
    """Return the dotted name of each setting of training that a file gives.

    With it comes its value as a multiple of the default if it is a weight of the cost, and else 1.
    """
    margin = {name: value for name, value in data.get("cost", {}).items() if name == "margin"}
    unweighted = with_derived_settings(data | {"cost": margin}, vehicles, floor, scale)
    usual = with_defaults(CostWeights, unweighted["cost"])
    return tuple(
        (f"{section}.{name}", value / usual[name] if section == "cost" else 1.0)
        for section in ("controller", "variation", "cost", "training")
        for name, value in data.get(section, {}).items()
    )


def safety_margin(goals: Array, reach: Array, floor: Floor) -> float:
    """Return the gap that the filter keeps between circles of these radii."""
    return max(0, min(float(reach.min()) / 4, _tightest_gap(goals, reach, floor) / 2))


def _tightest_gap(goals: Array, reach: Array, floor: Floor) -> float:
    return float(min(vehicle_gaps(goals, reach).min(), (floor.distance(goals) - reach).min()))


def with_input_limits(
    vehicles: Sequence[Vehicle], scale: float, limit_input: bool
) -> tuple[Vehicle, ...]:
    """Return the vehicles with the `max_input` that holds."""

    def limit(vehicle: Vehicle) -> float:
        if not limit_input:
            return math.inf
        if math.isfinite(vehicle.max_input):
            return vehicle.max_input
        return 1.2 * vehicle.goal_gain * scale

    return tuple(replace(vehicle, max_input=limit(vehicle)) for vehicle in vehicles)


def _between_centres(start: Region, goal: Region) -> float:
    return math.dist(np.add(start.low, start.high), np.add(goal.low, goal.high)) / 2


def _detours(vehicles: Sequence[Vehicle], obstacles: Sequence[Obstacle]) -> list[float]:
    """Return the length of the shorter way round each obstacle that is in a vehicle's way."""
    starts = np.array([vehicle.start for vehicle in vehicles])
    goals = np.array([vehicle.goal for vehicle in vehicles])
    ahead = polar(goals - starts)[1]
    sides = np.stack([rotate(ahead, -math.pi / 2), rotate(ahead, math.pi / 2)])
    clearance = sides * [[2 * vehicle.reach] for vehicle in vehicles]
    straight_ways = np.linspace(starts, goals, 200)
    detours: list[float] = []
    for obstacle in obstacles:
        blocked = obstacle.separation(straight_ways)[0].min(0) < 0
        corners = obstacle.extreme(sides) + clearance
        either_side = length(corners - starts) + length(corners - goals)
        detours.extend(either_side.min(0)[blocked])
    return detours


def _horizon(vehicles: Sequence[Vehicle], scale: float, step: float) -> int:
    """Return the steps that the slowest vehicle needs to arrive and settle."""
    seconds = max(_settling_time(vehicle) + _travel_time(vehicle, scale) for vehicle in vehicles)
    return min(max(round(seconds / step), 20), 3000)


def _settling_time(vehicle: Vehicle) -> float:
    discriminant = vehicle.friction**2 - 4 * vehicle.mass * vehicle.goal_gain
    decay = (vehicle.friction - cmath.sqrt(discriminant).real) / (2 * vehicle.mass)
    if vehicle.derived_gains:
        # Such gains often settle sooner than those of 1, but a detour takes no less time for that.
        decay = min(decay, 0.5)
    return 3.75 / max(decay, 1e-9)


def _travel_time(vehicle: Vehicle, scale: float) -> float:
    return 1.2 * scale / vehicle.cruise_speed
