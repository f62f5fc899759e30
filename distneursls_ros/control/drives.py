"""Between a robot's body and the point mass that the controller steers."""

import numpy as np

from ..scenario.model import Vehicle
from ..support.arrays import Array, rotate
from .controller import Action
from .specs import Specs


def to_steered_point(look_ahead: float | Array, heading: float | Array) -> Array:
    """Return the way from a robot's centre to its steered point."""
    return rotate(np.multiply.outer(look_ahead, (1, 0)), heading)


def steered_point(vehicle: Vehicle | Specs, centre: Array, heading: float | Array) -> Array:
    """Return the point that the controller steers.

    A differential drive can move one ahead of its axle sideways.
    """
    return centre + to_steered_point(vehicle.look_ahead, heading)


def body_centre(vehicle: Vehicle, point: Array, heading: float | Array) -> Array:
    """Return the centre of the robot that has this steered point."""
    return steered_point(vehicle, point, heading + np.pi)


def steered_velocity(
    vehicle: Vehicle, forward: float, left: float, turn: float
) -> tuple[float, float]:
    """Return the velocity that a `drive_command` asks of the steered point, in the body's frame."""
    return forward, left + turn * vehicle.look_ahead


def drive_command(vehicle: Vehicle | Specs, action: Action, heading: float | Array) -> Array:
    """Return (fx, fy, 0) in the world frame for a force drive, and else (forward, left, turn) in the body frame.

    The speed limit of the steered point keeps both wheels and the turn rate in range, so nothing is
    clipped here.
    """
    planar = np.where(
        np.asarray(vehicle.takes_force)[..., None], action.force, rotate(action.velocity, -heading)
    )
    first = planar[..., 0]
    second = planar[..., 1]
    turns = vehicle.look_ahead > 0
    return np.stack(
        [
            first,
            np.where(turns, 0, second),
            np.where(turns, second / (vehicle.look_ahead + (turns == 0)), 0),
        ],
        -1,
    )
