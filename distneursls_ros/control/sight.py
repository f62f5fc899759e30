"""Keeping a vehicle from driving where its lidar does not look.

A view is the directions in which it may drive, from its heading: their middle and half their width.
"""

import math

import numpy as np

from ..scenario.model import Vehicle
from ..support.arrays import Array, wrapped

# A lidar has to see this far to either side of the way, in rad, or else half of all that it sees.
_ASIDE = math.pi / 4
# A base turns towards where it cannot see at up to this rate, in rad/s.
_TURN_RATE = 1.0


def view_of(first: float, span: float, is_round: bool) -> Array:
    """Return the view of a lidar whose rays begin at one angle, and go on over another."""
    half = abs(span) / 2
    if is_round:
        return np.array([0, math.pi])
    return np.array([math.remainder(first + span / 2, math.tau), max(half - _ASIDE, half / 2)])


def blind_spot(vehicle: Vehicle, view: Array) -> str | None:
    """Return why a vehicle cannot keep to a view, if it cannot."""
    if vehicle.drive.takes_force and view[1] < math.pi:
        return "does not see all round, and a force drive cannot turn to look"
    if (vehicle.faces_its_way or vehicle.drive_name == "differential") and is_unseen(0.0, view):
        return "does not look ahead: check its transform, or `scan_pose`"
    return None


def is_unseen(direction: Array | float, view: Array) -> Array:
    """Return whether a direction from the heading is outside the view."""
    return abs(wrapped(direction - view[..., 0])) > view[..., 1]


def within_view(twist: Array, view: Array, turn_rate: Array) -> Array:
    """Return a twist, or one that turns on the spot until its direction is in view."""
    if view[..., 1].min() >= math.pi:
        return twist
    direction = np.arctan2(twist[..., 1], twist[..., 0])
    is_blind = is_unseen(direction, view) & twist[..., :2].any(-1)
    # One that backs keeps to the side to which it is turning.
    is_backing = (twist[..., 1] == 0) & (twist[..., 2] != 0)
    side = np.sign(np.where(is_backing, twist[..., 2], wrapped(direction - view[..., 0])))
    turning = (side * np.minimum(turn_rate, _TURN_RATE))[..., None] * (0, 0, 1)
    return np.where(is_blind[..., None], turning, twist)
