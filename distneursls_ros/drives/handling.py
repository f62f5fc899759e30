"""How a base that is sent velocities may move on a route, and how it turns a wish into a twist.

A twist is the speeds forward, to the left and of turning, in the body's frame. The functions take
numpy's arrays or JAX's alike, so vehicles and the trainer run the same code. A scalar keeps
a last axis of 1.
"""

from typing import NamedTuple

from ..support.numbers import Numbers, clipped, joined, library_of, limited, size

# It stands in for a limit that a base does not have, since infinity would spoil gradients.
NO_LIMIT = 1e6


class Handling(NamedTuple):
    """The limits of a base, and the gains with which it is steered."""

    faces: Numbers
    """1 if it turns to face its way, and 0 if it does not."""
    speed: Numbers
    """The limit of each wheel."""
    sideways_speed: Numbers
    acceleration: Numbers
    turn_rate: Numbers
    turn_acceleration: Numbers
    half_track: Numbers
    turn_gain: Numbers
    """The turn rate for each radian that it still has to turn."""
    creep: Numbers
    """Below a wish of this speed the turn fades, so that noise spins nobody."""
    step: Numbers


def turn_gain(doubtful_lag: Numbers, delay: Numbers) -> Numbers:
    """Return a gain that does not ring if the motors lag this much more than is allowed for."""
    return 1 / (doubtful_lag + 1.5 * delay)


def facing_twist(handling: Handling, wish: Numbers) -> Numbers:
    """Return the twist that turns a base towards a velocity, which is given in the body's frame.

    It drives as far as it points that way already.
    """
    xp = library_of(wish)
    ahead = wish[..., :1]
    left = wish[..., 1:]
    speed = size(wish)
    error = xp.arctan2(left, ahead + 1e-12)
    can_stop_in_time = xp.sqrt(handling.turn_acceleration * abs(error) + 1e-12)
    most = xp.minimum(handling.turn_rate, can_stop_in_time)
    turn = handling.turn_gain * error * clipped(speed / handling.creep, None, 1)
    forward = clipped(ahead, 0, None) ** 2 / speed
    return joined([forward, _within(left, handling.sideways_speed), _within(turn, most)])


def reachable(handling: Handling, wanted: Numbers, last: Numbers) -> Numbers:
    """Return the twist that comes nearest to the wanted one in a step, within all limits.

    Turning has the first call on the wheels, as far as the base can slow down for it.
    """
    gain = handling.step * handling.acceleration
    slowest = clipped(size(last[..., :2]) - gain, 0, None)
    turn = last[..., 2:]
    turn = turn + _within(wanted[..., 2:] - turn, handling.step * handling.turn_acceleration)
    turn = _within(turn, (handling.speed - slowest) / handling.half_track)
    left_to_drive = clipped(handling.speed - abs(turn) * handling.half_track, 1e-12, None)
    change = limited(wanted[..., :2], left_to_drive) - last[..., :2]
    return joined([limited(last[..., :2] + limited(change, gain), left_to_drive), turn])


def _within(value: Numbers, limit: Numbers) -> Numbers:
    return clipped(value, -limit, limit)
