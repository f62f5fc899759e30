"""What the shared policy is trained for. Lengths count in reaches, and speeds in cruise speeds."""

from collections.abc import Sequence
from typing import Any

import torch
from torch import Tensor

from ...control.laws.routes.steering import Body, has_business, size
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
# The gaps that are asked for at rest, and the share of its reaction time for which a vehicle must
# be able to go on.
_PEER_GAP = 0.55
_WALL_GAP = 0.4
_HEADWAY = 0.7
# The safety filter allows about this gap at rest. Less costs so much more, or a fleet would learn
# to squeeze and jam.
_LEAST_GAP = 0.3
_SQUEEZING = 12.0


def costs(body: Body, moments: Sequence[Moment]) -> dict[str, Tensor]:
    """Return each weighted term for each vehicle, as a mean over the steps."""
    view, outward, learned, state = _stacked(moments)
    links = view.links
    crowd = view.crowd
    velocity = view.velocity
    left = size(view.to_go) / body.reach
    headway = _HEADWAY * body.reaction / body.reach
    linked = links.heard.sum(-2)

    strain = ((size(links.apart) / size(links.offset) - 1).square() + 1e-3).sqrt()
    disorder = (
        (size(links.apart - links.offset) / size(links.offset)).square() + 0.04
    ).sqrt() - 0.2
    distance = size(crowd.apart)
    toward = crowd.apart / distance
    closing = _along(toward, velocity[..., None, :]).relu() + _along(-toward, crowd.velocity).relu()
    crowding = _lack(
        (distance - crowd.reach) / body.reach[..., None] - 1,
        headway[..., None] * closing,
        _PEER_GAP,
    )
    wall = _lack(
        view.room[..., :1] / body.reach - 1, headway * _along(-outward, velocity).relu(), _WALL_GAP
    )
    change = (state.velocity - velocity) / body.step * body.reach / body.speed**2
    terms = {
        "way": (left.square() + 0.1).sqrt(),
        "strain": (links.heard * strain).sum(-2) / linked.clip(1, None),
        # Links can have their lengths in a formation that is folded or turned, and that has to sort
        # itself out later.
        "order": (links.heard * disorder).sum(-2) / linked.clip(1, None),
        # Within one window, waiting before a door would be cheaper than the strain of passing it.
        "stall": (0.7 - _along(view.ahead, state.velocity) / body.speed).relu().square()
        * (left > 2.5)
        * (linked > 0),
        "crowding": (crowd.heard * crowding).sum(-2),
        "wall": wall,
        "jerk": _along(change, change),
        "rest": ((left < 0.5) & ~has_business(body, view))
        * (size(learned) / body.friction / body.speed).square(),
    }
    return {name: WEIGHTS[name] * term.mean(0)[:, 0] for name, term in terms.items()}


def _lack(gap: Tensor, needed_to_stop: Tensor, wanted: float) -> Tensor:
    return (wanted + needed_to_stop - gap).relu().square() + _SQUEEZING * (
        _LEAST_GAP - gap
    ).relu().square()


def _along(direction: Tensor, vector: Tensor) -> Tensor:
    return (direction * vector).sum(-1, keepdim=True)


def _stacked(steps: Sequence[Any]) -> Any:
    """Turn a sequence of nested tuples of tensors into one whose tensors have the step as a first axis."""
    return (
        torch.stack(list(steps))
        if isinstance(steps[0], Tensor)
        else type(steps[0])(*map(_stacked, zip(*steps)))
    )
