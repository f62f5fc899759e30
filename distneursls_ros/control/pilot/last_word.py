"""The safety filter's part for a base that turns: where it may head, and how fast it may go.

A round base sweeps nothing new as it turns on the spot. But while it rolls, a turn swings round
the way that its motors still owe, and that which it needs to brake.
"""

from typing import NamedTuple

import numpy as np

from ...drives.handling import Handling, reachable
from ...support.arrays import Array, dot, length, wrapped
from ...support.numbers import joined, size
from ..safety.brakes import Brakes
from ..safety.projection import project_sparsely
from ..safety.surroundings import Room

# A heading only comes ever nearer to that of a wall, so a base this far off, in rad, is parallel.
_PARALLEL = 0.01
# The way to stop in is taken to lie along any heading of this share of the turn that is left.
_SWEPT = 0.6
# An overrun of this much is none, in m.
_NEGLIGIBLE = 1e-3


class Rolling(NamedTuple):
    """A base's heading, its last twist, and what the slowest motors owe beside that step."""

    heading: Array
    twist: Array
    slide: Array


class Vetted(NamedTuple):
    """A twist, and how far its stop would overrun the room that there is."""

    twist: Array
    overrun: Array


def nearest_safe(wish: Array, room: Room, brakes: Brakes) -> Array:
    """Return the safe velocity that is nearest to a wish, as if the base could go in any direction.

    Standing is always allowed.
    """
    bounds = -brakes.speed(np.maximum(room.way, 0))
    is_unsafe = (dot(room.normal, wish[..., None, :]) < bounds).any(-1)
    safe = wish.copy(order="K")
    if is_unsafe.any():
        limit = length(wish[is_unsafe])
        normals = room.normal[is_unsafe]
        safe[is_unsafe] = project_sparsely(wish[is_unsafe], normals, bounds[is_unsafe], limit)[0]
    return safe


class LastWord:
    """Slows one base or several down. Each of their ways to a thing includes what they owe."""

    def __init__(self, handling: Handling, brakes: Brakes) -> None:
        self._handling = handling
        self._brakes = brakes

    def vetted(self, wanted: Array, rolling: Rolling, room: Room) -> Vetted:
        """Return a twist within the limits. A turn that leaves too little room is broken off."""
        towards = (
            np.arctan2(-room.normal[..., 1], -room.normal[..., 0]) - rolling.heading[..., None]
        )
        turning = self._slowed(wanted, rolling, towards, room.way)
        if not (turning.overrun > _NEGLIGIBLE).any():
            return turning
        straight = self._slowed(wanted * (1, 1, 0), rolling, towards, room.way)
        is_better = straight.overrun < turning.overrun - _NEGLIGIBLE
        twist = np.where(is_better[..., None], straight.twist, turning.twist)
        return Vetted(twist, np.where(is_better, straight.overrun, turning.overrun))

    def _slowed(self, wanted: Array, rolling: Rolling, towards: Array, ways: Array) -> Vetted:
        handling = self._handling
        brakes = self._brakes
        free = reachable(handling, wanted, rolling.twist)
        sweep = self._sweep(free[..., 2:], rolling)
        sliding = size(rolling.slide[..., :2]) * _closing(rolling.slide, towards, sweep)
        left = ways - sliding
        closing = _closing(free, towards, sweep)
        allowed = brakes.speed(np.maximum(left, 0) / np.maximum(closing, 1e-9))
        allowed = np.where(closing > 0, allowed, np.inf).min(-1, keepdims=True, initial=np.inf)
        share = np.minimum(allowed / size(free[..., :2]), 1)
        slowed = joined([share * free[..., :2], free[..., 2:]])
        twist = reachable(handling, slowed, rolling.twist)
        needed = sliding + closing * brakes.distance(size(twist[..., :2]))
        return Vetted(twist, (needed - np.maximum(ways, 0)).max(-1, initial=0))

    def _sweep(self, turn: Array, rolling: Rolling) -> tuple[Array, Array]:
        """Return the middle and half the width of the turn that it makes before it stands."""
        handling = self._handling
        owed = rolling.slide[..., 2:] + handling.step * rolling.twist[..., 2:]
        end = owed + turn * (self._brakes.reaction + abs(turn) / (2 * handling.turn_acceleration))
        low = _SWEPT * np.minimum(np.minimum(owed, end), 0)
        high = _SWEPT * np.maximum(np.maximum(owed, end), 0)
        return (low + high) / 2, (high - low) / 2


def _closing(way: Array, towards: Array, sweep: tuple[Array, Array]) -> Array:
    """Return the largest share of a way in the body's frame that can lead towards each thing."""
    middle, half = sweep
    off = abs(wrapped(towards - np.arctan2(way[..., 1:2], way[..., :1]) - middle))
    return np.maximum(np.cos(np.maximum(off - half, 0)) - _PARALLEL, 0)
