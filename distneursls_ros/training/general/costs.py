"""What the shared policy is trained for. Lengths count in reaches, and speeds in cruise speeds."""

from collections.abc import Sequence
from typing import Any

import torch
from torch import Tensor

from ...control.laws.routes.steering import Body, Crowd, Links, View, has_business
from ...support.numbers import size
from .rollout import Moment

WEIGHTS = {
    "way": 0.25,
    "strain": 4,
    "order": 1,
    "stall": 6,
    "crowding": 3,
    "wall": 6,
    "jerk": 0.08,
    "rest": 0.3,
}
# The gap to a peer that is asked for at rest.
_PEER_GAP = 0.55
# That to a wall.
_WALL_GAP = 0.4
# A vehicle must be able to go on for this share of its reaction time.
_HEADWAY = 0.7
# The safety filter allows about this gap at rest.
_LEAST_GAP = 0.3
# A smaller gap costs this much more, or a fleet would learn to squeeze and jam.
_SQUEEZING = 12.0


def costs(body: Body, moments: Sequence[Moment]) -> dict[str, Tensor]:
    """Return each weighted term for each vehicle, as a mean over the steps."""
    view, outward, learned, state = _stacked(moments)
    links = view.links
    left = size(view.to_go) / body.reach
    headway = _HEADWAY * body.reaction / body.reach
    degree = links.heard.sum(-2)
    is_under_way = (left > 2.5) & (degree > 0)
    may_rest = (left < 0.5) & ~has_business(body, view)

    strain = _strain(links)
    disorder = _disorder(links)
    crowding = _crowding(body, view.crowd, view.velocity, headway)
    wall = _wall(body, view, outward, headway)
    change = (state.base.velocity - view.velocity) / body.step * body.reach / body.speed**2
    progress = _along(view.ahead, state.base.velocity) / body.speed
    terms = {
        "way": (left.square() + 0.1).sqrt(),
        "strain": (links.heard * strain).sum(-2) / degree.clip(1, None),
        "order": (links.heard * disorder).sum(-2) / degree.clip(1, None),
        # Within one window, waiting before a door would be cheaper than the strain of passing it.
        "stall": (0.7 - progress).relu().square() * is_under_way,
        "crowding": (view.crowd.heard * crowding).sum(-2),
        "wall": wall,
        "jerk": _along(change, change),
        "rest": may_rest * (size(learned) / body.friction / body.speed).square(),
    }
    return {name: WEIGHTS[name] * term.mean(0)[:, 0] for name, term in terms.items()}


def _strain(links: Links) -> Tensor:
    """How far each link's length is off, as a share of it."""
    stretch = size(links.apart) / size(links.offset) - 1
    return (stretch.square() + 1e-4).sqrt()


def _disorder(links: Links) -> Tensor:
    """How far each link's vector is off, as a share of its length.

    Links can have their lengths in a formation that is folded or turned, and that has to sort
    itself out later.
    """
    error = size(links.apart - links.offset) / size(links.offset)
    return (error.square() + 0.04).sqrt() - 0.2


def _crowding(body: Body, crowd: Crowd, velocity: Tensor, headway: Tensor) -> Tensor:
    distance = size(crowd.apart)
    toward = crowd.apart / distance
    closing = _along(toward, velocity[..., None, :]).relu() + _along(-toward, crowd.velocity).relu()
    gap = (distance - crowd.reach) / body.reach[..., None] - 1
    return _lack(gap, headway[..., None] * closing, _PEER_GAP)


def _wall(body: Body, view: View, outward: Tensor, headway: Tensor) -> Tensor:
    gap = view.room[..., :1] / body.reach - 1
    closing = _along(-outward, view.velocity).relu()
    return _lack(gap, headway * closing, _WALL_GAP)


def _lack(gap: Tensor, needed_to_stop: Tensor, wanted: float) -> Tensor:
    short = (wanted + needed_to_stop - gap).relu()
    squeezed = (_LEAST_GAP - gap).relu()
    return short.square() + _SQUEEZING * squeezed.square()


def _along(direction: Tensor, vector: Tensor) -> Tensor:
    return (direction * vector).sum(-1, keepdim=True)


def _stacked(steps: Sequence[Any]) -> Any:
    """Turn nested tuples of tensors, one for each step, into one with the step as a first axis."""
    if isinstance(steps[0], Tensor):
        return torch.stack(list(steps))
    return type(steps[0])(*map(_stacked, zip(*steps)))
