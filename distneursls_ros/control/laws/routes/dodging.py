"""How a vehicle that follows a route steps out of the way of something that moves.

A mover gives way to nothing, and is taken to walk straight on. The vehicle tries some velocities
against that, and takes the safe one that is nearest to its own wish.
"""

from typing import NamedTuple

import numpy as np

from ....floor.detections import Detections
from ....floor.walls import Floor
from ....scenario.settings.control import Safety
from ....support.arrays import Array, bounded, dot, from_segment, length, picked, polar, rotate
from ....support.numbers import zeros
from .steering import Body, View

_WAYS = rotate(np.array([1.0, 0.0]), np.arange(16) * np.pi / 8)
# The shares of its speed that it tries in each of those directions.
_PACES = np.array([1.0, 0.5, 0.0])
# So many courses come before those, which stand for what may come of its wish.
_OUTLOOKS = 3
# How many reaches along each direction it feels for walls and for other vehicles.
_STRIDES = np.array([0.3, 0.6, 1.0, 1.5, 2.0, 2.7, 3.5, 4.5, 6.0])
# The times for which it looks ahead, in s.
_TICK = 0.3
_TIMES = _TICK * np.arange(1, 14)
# A mover's place is in doubt by this much, in m, and by this much more for each second.
_DOUBT = 0.15
_DOUBT_GROWS = 0.04
# A base that faces its way is taken to turn at this rate, in rad/s.
_TURN_RATE = 1.5
# Near a mover the safety filter allows no approach. That begins about this long before a vehicle
# could react, in s.
_WARINESS = 0.3
# What it costs to depart from the wish by the full speed, and to change course, beside a metre too
# near.
_DETOUR = 0.02
_FICKLE = 0.02
# A change of course costs this many times as much once it is stepping aside. It then goes on until
# it is clear by this much, in m.
_RESOLVE = 3.0
_CLEAR = 0.08
# What a metre in the lane before a mover costs. Otherwise it could flee along that until cornered.
_LINGERING = 0.5
# That lane is as long as the mover walks in this time, in s.
_LANE = 4.0


class Dodge(NamedTuple):
    """Which vehicles are in a mover's way, and the velocity that each then wishes for."""

    is_needed: Array
    velocity: Array

    @classmethod
    def idle(cls, batch: tuple[int, ...]) -> "Dodge":
        """Return that of vehicles which are in nobody's way."""
        return cls(np.zeros(batch, bool), zeros(*batch, 2))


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


class _Courses(NamedTuple):
    """Straight drives of shape (vehicles, courses), each of which ends after its length."""

    ways: Array
    speeds: Array
    lengths: Array


def dodge(
    here: Array,
    wish: Array,
    last: Dodge,
    body: Body,
    view: View,
    floor: Floor,
    detections: Detections,
    safety: Safety,
) -> Dodge:
    """Return what each vehicle does about the movers that it sees, after what it did last."""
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
    tried = _tried(own, floor, seen, safety.margin)
    intrusion, in_lane = _foreseen(own, tried, seen, safety)
    velocities = (tried.speeds[..., None] * tried.ways)[:, _OUTLOOKS:]
    detour = length(velocities - own.wish[:, None])
    # One that has begun keeps to its side, and does not turn back as soon as it is just clear.
    has_begun = last.is_needed[who][:, None]
    inclination = np.where(has_begun, last.velocity[who], own.velocity + own.speed * own.facing)
    change = length(velocities - inclination[:, None]) * np.where(has_begun, _RESOLVE, 1)
    danger = np.maximum(intrusion, 0) + _LINGERING * np.maximum(in_lane, 0).mean(0)
    cost = danger[:, _OUTLOOKS:] + (_DETOUR * detour + _FICKLE * change) / own.speed

    distance, towards = polar(seen.movers - own.here[:, None])
    is_close = distance - _room(own, seen, safety) < _wary(own, safety)
    is_barred = (dot(velocities[:, :, None], towards[:, None]) > 0) & is_close[:, None]
    cost[is_barred.any(-1)] = np.inf

    is_needed, velocity = Dodge.idle(who.shape)
    threats = np.column_stack([intrusion[:, :_OUTLOOKS], in_lane[-1, :, 0]])
    is_needed[who] = (threats + _CLEAR * has_begun > 0).any(1)
    velocity[who] = picked(velocities, cost.argmin(1))
    return Dodge(is_needed, velocity)


def _tried(own: _Dodger, floor: Floor, seen: Detections, margin: float) -> _Courses:
    """Return what may come of each vehicle's wish, and then all that it could do instead.

    It may get its wish as far as its goal, be held up on the way, or just go on as it does.
    """
    speed, way = polar(np.stack([own.wish, own.wish, own.velocity], 1))
    ring = np.broadcast_to(_WAYS, (len(way), *_WAYS.shape))
    free = _free_lengths(own, np.concatenate([way, ring], 1), floor, seen, margin)
    wished, around = np.split(free, [_OUTLOOKS], 1)
    wished[:, 0] = np.inf
    paces = np.repeat(_PACES, len(_WAYS))
    return _Courses(
        ways=np.concatenate([way, *[ring] * len(_PACES)], 1),
        speeds=np.concatenate([speed, own.speed * paces], 1),
        lengths=np.concatenate([np.minimum(wished, own.way_left), *[around] * len(_PACES)], 1),
    )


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
    return np.where(is_free.all(-1), np.inf, (strides[:, None] * is_free).max(-1))


def _room(own: _Dodger, seen: Detections, safety: Safety) -> Array:
    """Return how far each vehicle has to keep from each mover's centre."""
    return seen.mover_radius + own.reach + safety.margin


def _wary(own: _Dodger, safety: Safety) -> Array:
    """Return from how much further off the safety filter lets it come no closer."""
    return (safety.walking_speed + own.speed) * (own.reaction + _WARINESS)


def _foreseen(
    own: _Dodger, tried: _Courses, seen: Detections, safety: Safety
) -> tuple[Array, Array]:
    """Return how deep each course leads into a mover's room at worst, and into its lane in turn.

    Of the first, what is sooner counts more.
    """
    faces = length(own.facing)[:, None]
    ahead = bounded(dot(tried.ways, own.facing[:, None]), -1, 1)
    delay = own.reaction + faces * np.arccos(ahead) / _TURN_RATE
    wary = _wary(own, safety)[:, None]
    room = _room(own, seen, safety)[:, None]
    velocity = seen.mover_velocity[:, None]

    place = np.zeros_like(tried.ways)
    left = tried.lengths
    mover = (seen.movers - own.here[:, None])[:, None]
    distance, towards = polar(mover - place[:, :, None])
    deepest = np.full(left.shape, -np.inf)
    in_lane = []
    for time in _TIMES:
        approach = np.maximum(dot(tried.ways[:, :, None], towards), 0) * (distance - room < wary)
        # A base that is barred slides along, unless it faces its way.
        allowed = tried.ways - (approach[..., None] * towards).sum(2)
        pace = tried.speeds * (1 - faces * approach.any(2))
        stride = np.minimum(pace * bounded(time - delay, 0, _TICK), left)
        left = left - stride
        place = place + stride[..., None] * allowed
        mover = mover + _TICK * velocity
        distance, towards = polar(mover - place[:, :, None])
        depth = _DOUBT + _DOUBT_GROWS * time - (distance - room).min(-1)
        deepest = np.maximum(deepest, depth / (1 + time / 2))
        beside = length(from_segment(place[:, :, None], mover, mover + _LANE * velocity)) - room
        in_lane.append(_DOUBT - beside.min(-1))
    return deepest, np.array(in_lane)
