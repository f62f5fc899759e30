"""Defaults that follow from the layout, so that a scenario of any size trains without tuning."""

import cmath
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..floor.shapes import Obstacle
from ..floor.spacing import vehicle_gaps
from ..floor.walls import Floor
from ..support.arrays import length, polar, rotate
from .model import Region, Vehicle

# The horizon at which the gain, the cost weights and the RENs' initial memory were chosen. They
# scale from it.
REFERENCE_HORIZON = 150


def length_scale(
    vehicles: Sequence[Vehicle],
    obstacles: Sequence[Obstacle],
    missions: Sequence[tuple[Region, Region]],
) -> float:
    """Return the longest way from a start to its goal, but at least eight radii and most of the longest detour."""
    ways = [max(math.dist(vehicle.start, vehicle.goal), 8 * vehicle.reach) for vehicle in vehicles]
    ways += [math.dist(np.add(a.low, a.high), np.add(b.low, b.high)) / 2 for a, b in missions]
    starts, goals = (
        np.array([getattr(vehicle, end) for vehicle in vehicles]) for end in ("start", "goal")
    )
    sides = np.stack(
        [rotate(polar(goals - starts)[1], angle) for angle in (-math.pi / 2, math.pi / 2)]
    )
    for obstacle in obstacles:
        blocked = obstacle.separation(np.linspace(starts, goals, 200))[0].min(0) < 0
        ends = obstacle.extreme(sides) + sides * [[2 * vehicle.reach] for vehicle in vehicles]
        ways += list(0.8 * (length(ends - starts) + length(ends - goals)).min(0)[blocked])
    return float(max(ways))


def horizon(vehicles: Sequence[Vehicle], scale: float, step: float) -> int:
    """Return the steps that the slowest vehicle needs to arrive and settle."""

    def seconds(v: Vehicle) -> float:
        decay = (v.friction - cmath.sqrt(v.friction**2 - 4 * v.mass * v.goal_gain).real) / (
            2 * v.mass
        )
        # Derived gains often settle sooner than those of 1, but a detour takes no less time for
        # that.
        decay = min(decay, 0.5) if v.derived_gains else decay
        return 3.75 / max(decay, 1e-9) + 1.2 * scale / min(v.speed_limit, v.max_force / v.friction)

    return min(max(round(max(map(seconds, vehicles)) / step), 20), 3000)


def derived_settings(
    vehicles: Sequence[Vehicle], floor: Floor, scale: float, steps: int, cost: dict[str, Any]
) -> dict[str, dict[str, Any]]:
    """Return the derived defaults by section.

    `cost` is what the file says, since weights follow the margin.
    """
    goals = np.array([v.goal for v in vehicles])
    reach = np.array([v.reach for v in vehicles])
    tightest = float(min(vehicle_gaps(goals, reach).min(), (floor.distance(goals) - reach).min()))
    stiffness = max(v.goal_gain for v in vehicles)
    duration = steps / REFERENCE_HORIZON
    roomy = max(0.8 * float(reach.mean()), 0.025 * scale)
    margin = cost.get("margin", min(roomy, max(tightest, roomy / 4)))
    barrier = 5 * (scale / margin) ** 2 * duration
    return {
        "controller": {"gain": 20 * stiffness * math.sqrt(duration)},
        "safety": {
            "margin": max(0, min(float(reach.min()) / 4, tightest / 2)),
            "max_force": 3.5 * stiffness * scale,
        },
        "variation": {"push": min(0.03 * scale, min(v.speed_limit for v in vehicles) / 5)},
        "cost": {
            "input": 0.01 / stiffness**2,
            "margin": margin,
            "collision": barrier,
            "obstacle": barrier,
        },
        "training": {"horizon": steps},
    }
