"""What the shared policy is trained for. Lengths count in reaches, and speeds in cruise speeds."""

from typing import NamedTuple

import jax.numpy as jnp
from jax.nn import relu

from ...control.laws.routes.steering import Body, Crowd, Links, View, has_company
from ...support.numbers import Numbers, along, left_of, size
from .rollout import Moment
from .trays import Tray

WEIGHTS = {
    "way": 0.25,
    "strain": 4.0,
    "order": 1.0,
    "stall": 6.0,
    "crowding": 3.0,
    "wall": 6.0,
    "jerk": 0.08,
    "rest": 0.3,
    "place": 1.5,
    "line": 8.0,
    "shape": 2.0,
    "input": 0.002,
}
# A vehicle must be able to go on for this share of its reaction time.
_HEADWAY = 0.7
# The safety filter allows about this gap at rest.
_LEAST_GAP = 0.3
# A smaller gap costs this much more, or a fleet would learn to squeeze and jam.
_SQUEEZING = 12.0


class Gaps(NamedTuple):
    """Those that are asked for at rest, in reaches: to a peer, and to a wall."""

    peer: Numbers = 0.55
    wall: Numbers = 0.4


def costs(tray: Tray, gaps: Gaps, moment: Moment) -> dict[str, Numbers]:
    """Return each term of a step for each vehicle, before it is weighted."""
    body = tray.robots.body
    view = moment.view
    base = moment.state.base
    links = view.links
    left = size(view.to_go) / body.reach
    headway = _HEADWAY * body.reaction / body.reach
    degree = links.heard.sum(-2)
    is_under_way = (left > 2.5) & (degree > 0)
    may_rest = moment.state.has_arrived & ~has_company(body, view.crowd)

    of_links = links.heard / jnp.maximum(degree, 1)[..., None]
    crowding = _crowding(body, view.crowd, view.velocity, headway, gaps.peer)
    change = (base.velocity - view.velocity) / body.step * body.reach / body.speed**2
    progress = along(view.ahead, base.velocity) / body.speed
    learned = moment.learned / (body.friction * body.speed)
    beside_the_wind = learned + moment.wind / body.speed
    cruises = tray.is_cruise & is_under_way
    reach = body.reach[..., None]
    return {
        "way": jnp.sqrt(left**2 + 0.1),
        "strain": (of_links * _strain(links)).sum(-2),
        "order": (of_links * _disorder(links)).sum(-2),
        # Within one window, waiting before a door would be cheaper than the strain of passing it.
        "stall": relu(0.7 - progress) ** 2 * is_under_way,
        "crowding": (view.crowd.heard * crowding).sum(-2),
        "wall": _wall(body, view, moment, headway, gaps.wall),
        "jerk": along(change, change),
        "rest": (may_rest & (left < 0.5)) * along(beside_the_wind, beside_the_wind),
        "place": may_rest * _distance(base.position - tray.goal, body.reach),
        "line": cruises * (along(left_of(view.ahead), moment.velocity) / body.speed) ** 2,
        "shape": cruises * (of_links * _distance(links.apart - links.offset, reach)).sum(-2),
        "input": along(learned, learned),
    }


def _distance(error: Numbers, reach: Numbers) -> Numbers:
    """A length in reaches, which is rounded off about zero."""
    return jnp.sqrt(along(error, error) / reach**2 + 0.01) - 0.1


def _strain(links: Links) -> Numbers:
    """How far each link's length is off, as a share of it."""
    stretch = size(links.apart) / size(links.offset) - 1
    return jnp.sqrt(stretch**2 + 1e-4)


def _disorder(links: Links) -> Numbers:
    """How far each link's vector is off, as a share of its length.

    Links can have their lengths in a formation that is folded or turned, and that has to sort
    itself out later.
    """
    error = size(links.apart - links.offset) / size(links.offset)
    return jnp.sqrt(error**2 + 0.04) - 0.2


def _crowding(
    body: Body, crowd: Crowd, velocity: Numbers, headway: Numbers, wanted: Numbers
) -> Numbers:
    distance = size(crowd.apart)
    toward = crowd.apart / distance
    closing = relu(along(toward, velocity[..., None, :])) + relu(along(-toward, crowd.velocity))
    gap = (distance - crowd.reach) / body.reach[..., None] - 1
    return _lack(gap, headway[..., None] * closing, wanted)


def _wall(body: Body, view: View, moment: Moment, headway: Numbers, wanted: Numbers) -> Numbers:
    gap = view.room[..., :1] / body.reach - 1
    closing = relu(along(-moment.outward, view.velocity + moment.wind))
    return _lack(gap, headway * closing, wanted)


def _lack(gap: Numbers, needed_to_stop: Numbers, wanted: Numbers) -> Numbers:
    short = relu(wanted + needed_to_stop - gap)
    squeezed = relu(_LEAST_GAP - gap)
    return short**2 + _SQUEEZING * squeezed**2
