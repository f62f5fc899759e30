"""Between a robot's body and the point mass that the controller steers."""

import numpy as np

from ..arrays import Array, rotate
from ..scenario.model import Vehicle
from .autopilot import Action


def steered_point(vehicle: Vehicle, centre: Array, heading: float | Array) -> Array:
    """Return the point that the controller steers. A differential drive can move one ahead of its axle sideways."""
    return centre + rotate(np.array([vehicle.look_ahead, 0.0]), heading)


def body_centre(vehicle: Vehicle, point: Array, heading: float | Array) -> Array:
    """Return the centre of the robot that has this steered point."""
    return steered_point(vehicle, point, heading + np.pi)


def drive_command(vehicle: Vehicle, action: Action, heading: float | Array) -> Array:
    """Return (fx, fy, 0) in the world frame for a force drive, and else (forward, left, turn) in the body frame.

    The speed limit of the steered point keeps both wheels and the turn rate in range, so nothing is clipped here.
    """
    planar = action.force if vehicle.takes_force else rotate(action.velocity, -heading)
    first, second = planar[..., 0], planar[..., 1]
    if vehicle.drive == "differential":
        return np.stack([first, np.zeros_like(first), second / vehicle.look_ahead], -1)
    return np.stack([first, second, np.zeros_like(first)], -1)
