"""How a vehicle that follows a route steps out of the way of something that moves.

A mover gives way to nothing, and is taken to walk straight on. The vehicle tries some velocities
against that, and takes the safe one that is nearest to its own wish.
"""

from typing import NamedTuple

import numpy as np

from ....floor.detections import Detections
from ....floor.walls import Floor
from ....support.arrays import Array, dot, length, polar, rotate
from .steering import Body, View

_WAYS = rotate(np.array([1.0, 0.0]), np.arange(16) * np.pi / 8)
# The shares of its speed that it tries in each of those directions, and in that of its wish.
_PACES = np.array([1.0, 0.5, 0.0])
# How many reaches along each direction it feels for walls and for other vehicles.
_STRIDES = np.array([0.3, 0.6, 1.0, 1.5, 2.0, 2.7, 3.5, 4.5, 6.0])
# The times for which it looks ahead, in s.
_TIMES = np.arange(1, 17) / 4
# A mover's place is in doubt by this much, in m, and by this much more for each second.
_DOUBT = 0.1
_DOUBT_GROWS = 0.04
# A base that faces its way is taken to turn at this rate, in rad/s.
_TURN_RATE = 1.5
# Within this gap to a mover, in m, the safety filter allows no approach.
_NO_APPROACH = 0.7
# What it costs to depart from the wish by the full speed, and to change course, beside a metre too
# near.
_DETOUR = 0.05
_FICKLE = 0.03


class Dodge(NamedTuple):
    """Which vehicles are in a mover's way, and the velocity that each then wishes for."""

    is_needed: Array
    velocity: Array


class _Dodger(NamedTuple):
    """What those who see a mover know, one row for each."""

    here: Array
    wish: Array
    velocity: Array
    facing: Array
    way_left: Array
    reach: Array
    speed: Array
    reaction: Array
    others: Array
    """From it to the others of its crowd, where they soon are."""
    other_reaches: Array


def dodge(
    here: Array,
    wish: Array,
    body: Body,
    view: View,
    floor: Floor,
    detections: Detections,
    margin: float,
) -> Dodge:
    """Return what each vehicle does about the movers that it sees."""
    who = np.asarray(detections.mover_radius.any(-1))
    crowd = view.crowd
    own = _Dodger(
        here=here[who],
        wish=wish[who],
        velocity=view.velocity[who],
        facing=np.broadcast_to(view.facing, wish.shape)[who],
        way_left=length(view.to_go)[..., None][who],
        reach=np.broadcast_to(body.reach, (*who.shape, 1))[who],
        speed=np.broadcast_to(body.speed, (*who.shape, 1))[who],
        reaction=np.broadcast_to(body.reaction, (*who.shape, 1))[who],
        others=(crowd.apart + crowd.velocity / 2)[who],
        other_reaches=np.where(crowd.heard, crowd.reach, -np.inf)[..., 0][who],
    )
    seen = detections.of(who)
    wished_speed, wished_way = polar(own.wish)
    ways = np.concatenate([wished_way[:, None], np.tile(_WAYS, (len(own.here), 1, 1))], 1)
    speeds = np.tile(own.speed, ways.shape[1])
    speeds[:, 0] = wished_speed
    free = _free_lengths(own, ways, floor, seen, margin)
    # Its route leads round what is in the way, and ends at its goal.
    free[:, :1] = own.way_left

    velocities = (speeds[..., None] * _PACES)[..., None] * ways[:, :, None]
    intrusion = _intrusion(own, ways, speeds, free, seen, margin)
    detour = length(velocities - own.wish[:, None, None])
    change = length(velocities - own.velocity[:, None, None])
    cost = intrusion + (_DETOUR * detour + _FICKLE * change) / own.speed[..., None]
    best = cost.reshape(len(cost), -1).argmin(1)

    is_needed = np.zeros(who.shape, bool)
    is_needed[who] = (intrusion[:, 0, 0] > 0) & (best > 0)
    velocity = np.zeros_like(wish)
    velocity[who] = velocities.reshape(len(cost), -1, 2)[np.arange(len(cost)), best]
    return Dodge(is_needed, velocity)


def _free_lengths(
    own: _Dodger, ways: Array, floor: Floor, seen: Detections, margin: float
) -> Array:
    """Return how far each vehicle can go along each of its ways."""
    strides = own.reach * np.array([0, *_STRIDES])
    steps = strides[:, None, :, None] * ways[:, :, None]
    to_walls = floor.distance(own.here[:, None, None] + steps, seen)
    to_others = length(steps[..., None, :] - own.others[:, None, None])
    to_others = (to_others - own.other_reaches[:, None, None]).min(-1)
    gaps = np.minimum(to_walls, to_others) - own.reach[..., None] - margin
    is_free = np.logical_and.accumulate(gaps >= np.minimum(gaps[..., :1], 0), -1)
    return (strides[:, None] * is_free).max(-1)


def _intrusion(
    own: _Dodger, ways: Array, speeds: Array, free: Array, seen: Detections, margin: float
) -> Array:
    """Return how deep each way and pace leads into a mover's room. What is sooner counts more."""
    to_turn = (
        np.arccos(np.clip(dot(ways, own.facing[:, None]), -1, 1)) * length(own.facing)[:, None]
    )
    delay = own.reaction + to_turn / _TURN_RATE
    to_movers = seen.movers - own.here[:, None]
    distance, towards = polar(to_movers)
    room = seen.mover_radius + own.reach + margin
    is_close = distance - room < _NO_APPROACH
    is_barred = ((dot(ways[:, :, None], towards[:, None]) > 0.2) & is_close[:, None]).any(-1)

    # The axes are the vehicle, the way, the pace, the time and the mover.
    driving = np.maximum(_TIMES - delay[..., None, None], 0)
    pace = ((speeds * ~is_barred)[..., None] * _PACES)[..., None]
    gone = np.minimum(pace * driving, free[..., None, None])
    places = gone[..., None] * ways[:, :, None, None]
    walked = to_movers[:, None] + _TIMES[:, None, None] * seen.mover_velocity[:, None]
    gaps = length(places[..., None, :] - walked[:, None, None]) - room[:, None, None, None]
    depth = _DOUBT + _DOUBT_GROWS * _TIMES - gaps.min(-1)
    return np.maximum(depth / (1 + _TIMES / 2), 0).max(-1)
