"""How a vehicle that follows a route makes room for another.

The safety filter treats two vehicles alike, and makes neither retreat. So before a door they could
wedge each other into an arch, and in an aisle stand face to face.
"""

from typing import NamedTuple

import numpy as np

from ....floor.detections import Detections
from ....floor.walls import Floor
from ....support.arrays import Array, bounded, dot, length, picked, polar, rotate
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
    """Return the force, turned into a retreat as far as a peer that is further along needs room."""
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
    close = bounded((_FIRST_GAP - gap) / (_FIRST_GAP - _LAST_GAP), 0, 1)
    need = is_ahead * close * bounded(1 - length(crowd.velocity) / (_SLOW * body.speed), 0, 1)
    neediest = np.asfortranarray(picked(toward, need.argmax(-1)))
    retreat = -_SLOW * body.friction * body.speed * (view.ahead + neediest / 2)
    return force + need.max(-1, keepdims=True) * (retreat - force)


class _Clearing(NamedTuple):
    """What those who clear the way know, one row for each. `others` are their crowds."""

    here: Array
    inclination: Array
    """Its velocity in cruise speeds, plus its direction if it has to turn to go any other way."""
    reach: Array
    speed: Array
    others: Array
    other_reaches: Array
    heard: Array
    to_claimant: Array
    lane: Array
    """The direction in which the claimant wants to go."""

    @property
    def across(self) -> Array:
        return self.lane[..., ::-1] * (-1, 1)


def clear_the_way(
    here: Array,
    body: Body,
    view: View,
    ruling: Ruling,
    floor: Floor,
    detections: Detections | None,
    margin: float,
) -> Array:
    """Return the velocity that each vehicle which is clearing the way wishes for, (those, 2).

    It is the one that leads best out of the claimant's lane, without running into walls or others.
    """
    who = ruling.clearing
    crowd = view.crowd
    seen = detections.of(who) if detections and who.any() else None
    claimant = np.arange(who.sum())[:, None], ruling.claimant[who][:, None]
    own = _Clearing(
        here=here[who][:, None],
        inclination=(view.velocity / body.speed + view.facing)[who][:, None],
        reach=np.broadcast_to(body.reach, (*who.shape, 1))[who],
        speed=np.broadcast_to(body.speed, (*who.shape, 1))[who],
        others=crowd.apart[who],
        other_reaches=crowd.reach[..., 0][who],
        heard=crowd.heard[..., 0][who],
        to_claimant=crowd.apart[who][claimant],
        lane=polar(crowd.wish[who][claimant])[1],
    )

    # Where there is room for two, it keeps to the side. Backing away would take the claimant along.
    outward = np.where(dot(own.to_claimant, own.across)[..., None] > 0, -own.across, own.across)
    its_reach = own.other_reaches[claimant]
    to_the_wall = floor.distance(own.here + outward * own.reach[..., None], seen) - margin
    to_the_wall = np.minimum(to_the_wall, own.reach)
    beside = own.here + outward * (to_the_wall - own.reach - its_reach - margin)[..., None]
    has_room = floor.distance(beside, seen) > its_reach + margin
    keeps_aside = has_room & (to_the_wall < own.reach) & ~ruling.retreat[who][:, None]
    way_out = _best_way_out(own, floor, seen, margin)
    return PULL * own.speed * np.where(keeps_aside, outward[:, 0], way_out)


def _best_way_out(own: _Clearing, floor: Floor, seen: Detections | None, margin: float) -> Array:
    reach = own.reach[..., None]
    steps = reach[..., None] * _STRIDES[:, None] * _WAYS[:, None]
    wall_gaps = (floor.distance(own.here[:, None] + steps, seen) - margin) / reach - 1
    to_peers = length(own.others[:, None] - steps[:, :, 1:2])
    peer_gaps = (to_peers - own.other_reaches[:, None] - margin) / reach - 1
    off_lane_now = abs(dot(own.to_claimant, own.across))
    off_lane_then = abs(dot(steps[:, :, -1] - own.to_claimant, own.across))
    # Leaving the lane counts most, then going on along it, and keeping to a direction once taken.
    score = (
        (off_lane_then - off_lane_now) / (_STRIDES[-1] * own.reach)
        + 0.2 * dot(_WAYS, own.lane - polar(own.to_claimant)[1])
        + 0.3 * dot(_WAYS, own.inclination)
        + 2.0 * np.minimum(wall_gaps.min(-1), 0)
        + 0.5 * (np.minimum(peer_gaps, 0) * own.heard[:, None]).sum(-1)
    )
    return _WAYS[score.argmax(-1)]
