"""How a vehicle that follows a route makes room for another.

The safety filter treats two vehicles alike, and makes neither retreat. So before a door they could
wedge each other into an arch, and in an aisle stand face to face.
"""

import numpy as np

from ....floor.detections import Detections
from ....floor.walls import Floor
from ....support.arrays import Array, dot, length, picked, polar, rotate
from .precedence import Ruling
from .steering import PULL, Body, View, under_way

# It begins to give way at this gap beyond the filter's margin, and does nothing else at that one.
# Both in reaches.
_FIRST_GAP = 1.3
_LAST_GAP = 0.2
# A peer is held up below this share of the cruise speed. That share is also how fast a vehicle
# backs away.
_SLOW = 0.4
# What a cruise speed more counts for, where being straight ahead counts 2.
_RESOLVE = 2.0
# The ways out that are tried, and how many reaches along each it looks.
_WAYS = rotate(np.array([1.0, 0.0]), np.arange(16) * np.pi / 8)
_STRIDES = np.array([0.7, 1.4, 2.1])


def give_way(force: Array, body: Body, view: View, ruling: Ruling, margin: float) -> Array:
    """Return the force, turned into a retreat as far as a peer that is further along needs the room."""
    crowd = view.crowd
    gap = (length(crowd.apart) - crowd.reach[..., 0] - margin) / body.reach - 1
    if (gap >= _FIRST_GAP).all():
        return force
    toward = polar(crowd.apart)[1]
    heading = polar(crowd.wish)[1]
    # Both get the same lead with opposite signs, so only one gives way. Speed counts, so that it
    # keeps to that.
    faster = (dot(crowd.velocity, heading) - dot(view.velocity, view.ahead)[..., None]) / body.speed
    lead = dot(toward, heading + view.ahead[..., None, :]) + _RESOLVE * faster
    is_ahead = (lead > 0) & under_way(body, crowd)[..., 0] & ~ruling.ignores
    close = np.clip((_FIRST_GAP - gap) / (_FIRST_GAP - _LAST_GAP), 0, 1)
    need = is_ahead * close * np.clip(1 - length(crowd.velocity) / (_SLOW * body.speed), 0, 1)
    neediest = picked(toward, need.argmax(-1))
    retreat = -_SLOW * body.friction * body.speed * (view.ahead + neediest / 2)
    return force + need.max(-1, keepdims=True) * (retreat - force)


def clear_the_way(
    here: Array,
    body: Body,
    view: View,
    ruling: Ruling,
    floor: Floor,
    seen: Detections | None,
    margin: float,
) -> Array:
    """Return the velocity that each vehicle which is clearing the way wishes for, of shape (those vehicles, 2).

    It is the one that leads best out of the claimant's lane, without running into walls or others.
    """
    who = ruling.clearing
    crowd = view.crowd
    seen = seen.of(who) if seen and who.any() else None
    reach, speed = (
        np.broadcast_to(values, (*who.shape, 1))[who] for values in (body.reach, body.speed)
    )
    others, sizes, heard = (
        values[who] for values in (crowd.apart, crowd.reach[..., 0], crowd.heard[..., 0])
    )
    claimant = np.arange(len(others))[:, None], ruling.claimant[who][:, None]
    here = here[who][:, None]
    apart = others[claimant]
    lane = polar(crowd.wish[who][claimant])[1]
    across = lane[..., ::-1] * (-1, 1)
    outward = np.where(dot(apart, across)[..., None] > 0, -across, across)

    steps = reach[..., None, None] * _STRIDES[:, None] * _WAYS[:, None]
    walls = (floor.distance(here[:, None] + steps, seen) - margin) / reach[..., None] - 1
    peers = (length(others[:, None] - steps[:, :, 1:2]) - sizes[:, None] - margin) / reach[
        ..., None
    ] - 1
    gained = (abs(dot(steps[:, :, -1] - apart, across)) - abs(dot(apart, across))) / (
        _STRIDES[-1] * reach
    )
    # Leaving the lane counts most, then going on along it, and keeping to a direction once taken.
    score = (
        gained
        + 0.2 * dot(_WAYS, lane - polar(apart)[1])
        + 0.3 * dot(_WAYS, view.velocity[who][:, None]) / speed
        + 2.0 * np.minimum(walls.min(-1), 0)
        + 0.5 * (np.minimum(peers, 0) * heard[:, None]).sum(-1)
    )
    # Where there is room for two, it keeps to the side. Backing away would only take the claimant
    # along.
    to_the_wall = np.minimum(
        floor.distance(here + outward * reach[..., None], seen) - margin, reach
    )
    beside = here + outward * (to_the_wall - reach - sizes[claimant] - margin)[..., None]
    has_room = floor.distance(beside, seen) > sizes[claimant] + margin
    keeps_aside = has_room & (to_the_wall < reach) & ~ruling.retreat[who][:, None]
    return PULL * speed * np.where(keeps_aside, outward[:, 0], _WAYS[score.argmax(-1)])
