"""How a robot differs from others once it is scaled by its size and its speed."""

import math

import numpy as np

from ....drives.handling import Handling
from ....support.arrays import Array
from .steering import Body, Traits

# The ranges that training covers. Beyond one, the gate sees its nearest end.
BODY_RANGES = {
    "response": (0.2, 3.0),
    "reaction": (0.2, 3.0),
    "goal": (0.08, 1.2),
    "link": (0.02, 1.0),
    "force": (1.2, 4.0),
}
TURNING_RANGES = {
    "acceleration": (0.5, 6.0),
    "turn rate": (0.5, 1.6),
    "turn acceleration": (0.3, 6.0),
    "sideways": (0.1, 0.7),
}


def traits(body: Body, handling: Handling) -> Traits:
    """Return each from −1 to 1. The mass and the force of a base that faces its way do nothing."""
    time = body.reach / body.speed
    force = body.friction * body.speed
    of_body = {
        "response": np.where(handling.faces, 0, body.mass / body.friction / time),
        "reaction": body.reaction / time,
        "goal": body.goal_gain * body.reach / force,
        "link": body.link_gain * body.reach / force,
        "force": np.where(handling.faces, np.inf, body.max_force / force),
    }
    of_turning = {
        "acceleration": handling.acceleration * time / body.speed,
        "turn rate": handling.turn_rate * time,
        "turn acceleration": handling.turn_acceleration * time**2,
        "sideways": handling.sideways_speed / body.speed,
    }
    turning = handling.faces * _scaled(of_turning, TURNING_RANGES)
    return Traits(_scaled(of_body, BODY_RANGES), np.concatenate([handling.faces, turning], -1))


def _scaled(values: dict[str, Array], ranges: dict[str, tuple[float, float]]) -> Array:
    shares = [
        np.log(np.clip(values[name], low, high) / low) / math.log(high / low)
        for name, (low, high) in ranges.items()
    ]
    return 2 * np.concatenate(shares, -1) - 1
