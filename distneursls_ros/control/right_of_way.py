"""Who goes first where vehicles that follow routes meet side by side.

The safety filter treats two vehicles alike, and makes neither retreat. So before a door they could wedge each other
into an arch. Here the one behind backs along its route while the one ahead is held up.
"""

import numpy as np

from ..arrays import Array, dot, length, polar
from .steering import Body, View, under_way

# It begins to give way at this gap beyond the filter's margin, and does nothing else at that one. Both in reaches.
_FIRST_GAP, _LAST_GAP = 1.3, 0.2
# A peer is held up below this share of the cruise speed. That share is also how fast a vehicle backs away.
_SLOW = 0.4
# What a cruise speed more counts for, where being straight ahead counts 2.
_RESOLVE = 2.0


def give_way(force: Array, body: Body, view: View, margin: float) -> Array:
    """Return the force, turned into a retreat as far as a peer that is further along needs the room."""
    crowd = view.crowd
    (distance, toward), (_, heading) = polar(crowd.apart), polar(crowd.wish)
    # Both get the same lead with opposite signs, so only one gives way. Speed counts, so that it keeps to that.
    faster = (dot(crowd.velocity, heading) - dot(view.velocity, view.ahead)[..., None]) / body.speed
    lead = dot(toward, heading + view.ahead[..., None, :]) + _RESOLVE * faster
    is_ahead = (lead > 0) & under_way(body, crowd)[..., 0]
    gap = (distance - crowd.reach[..., 0] - margin) / body.reach - 1
    close = np.clip((_FIRST_GAP - gap) / (_FIRST_GAP - _LAST_GAP), 0, 1)
    need = is_ahead * close * np.clip(1 - length(crowd.velocity) / (_SLOW * body.speed), 0, 1)
    neediest = np.take_along_axis(toward, need.argmax(-1)[..., None, None], -2)[..., 0, :]
    retreat = -_SLOW * body.friction * body.speed * (view.ahead + neediest / 2)
    return force + need.max(-1, keepdims=True) * (retreat - force)
