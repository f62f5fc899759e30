"""The force of a vehicle that follows a route: its base controller and the shared policy's gate.

These functions take numpy arrays or torch tensors alike, so vehicles and the trainer run the same
code. Vectors lie on the last axis, and a scalar keeps a last axis of 1. The gate sees lengths in
reaches, speeds in cruise speeds and directions from that of the route, which is why one set of
weights serves robots of any size, anywhere.
"""

import math
import sys
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

# A numpy array or a torch tensor.
Numbers = Any

# The route pulls with at most this many times the force that holds the cruise speed, and the
# springs together with less. So the cost to go falls whatever the neighbours do.
PULL = 1.2
_SPRINGS = 0.8
_LEARNED_LIMIT = 3.0
# Within this many reaches of its goal a vehicle is at home, and within this gap a peer is close.
HOME = 1.25
_CLOSE = 3.0
# The gate sees this many peers, up to a gap of this many reaches.
NEAREST = 6
SIGHT = 8.0
# Where it feels for walls, in reaches ahead and to the left, how far on it looks at the route, and
# which probes lie to its sides.
PROBES = np.array(
    [
        [0, 0],
        [1.75, 0],
        [1.5, 1.5],
        [1.5, -1.5],
        [0, 2],
        [0, -2],
        [4, 0],
        [3.5, 3],
        [3.5, -3],
        [7, 0],
        [-2, 0],
    ]
)
FURTHER = 3.5
SIDES = [4, 5]
# The range that training covers of each of `traits`. The gate sees a robot beyond it as one at its
# end.
TRAITS = {
    "response": (0.2, 3.0),
    "reaction": (0.2, 3.0),
    "goal": (0.08, 1.2),
    "link": (0.02, 1.0),
    "force": (1.2, 4.0),
}


class Body(NamedTuple):
    """A vehicle's constants.

    `speed` is the cruise speed of its group, and `reaction` that of its safety filter.
    """

    reach: Numbers
    speed: Numbers
    mass: Numbers
    friction: Numbers
    goal_gain: Numbers
    link_gain: Numbers
    max_force: Numbers
    reaction: Numbers
    step: Numbers


class Links(NamedTuple):
    """For each neighbour: the way to its coasting point, its goal from ours, its velocity, and 1 if it is heard."""

    apart: Numbers
    offset: Numbers
    velocity: Numbers
    heard: Numbers


class Crowd(NamedTuple):
    """For each of the nearest peers: the way to its coasting point, what it is and does, and 1 if it is heard."""

    apart: Numbers
    reach: Numbers
    velocity: Numbers
    wish: Numbers
    linked: Numbers
    heard: Numbers


class View(NamedTuple):
    """All that a vehicle steers by.

    `to_go` has the route's direction `ahead`, and the cost to go as its length. `further` is the
    direction further on, and `room` the distance to the walls at the `PROBES`.
    """

    velocity: Numbers
    to_go: Numbers
    ahead: Numbers
    further: Numbers
    room: Numbers
    links: Links
    crowd: Crowd


def size(vector: Numbers) -> Numbers:
    """Return a length whose gradient is finite at zero."""
    squares = vector * vector
    # numpy is slow to sum over a short axis.
    total = (
        squares[..., :1] + squares[..., 1:] if vector.shape[-1] == 2 else squares.sum(-1)[..., None]
    )
    return (total + 1e-14) ** 0.5


def limited(vector: Numbers, limit: Numbers) -> Numbers:
    """Scale a vector down to the limit."""
    return vector / (size(vector) / limit).clip(1, None)


def traits(body: Body) -> Numbers:
    """Return how a robot differs from others once it is scaled, each from −1 to 1."""
    time = body.reach / body.speed
    force = body.friction * body.speed
    gains = (gain * body.reach / force for gain in (body.goal_gain, body.link_gain))
    values = body.mass / body.friction / time, body.reaction / time, *gains, body.max_force / force
    shares = [
        np.log(np.clip(value, low, high) / low) / math.log(high / low)
        for value, (low, high) in zip(values, TRAITS.values())
    ]
    return 2 * np.concatenate(shares, -1) - 1


def base_force(body: Body, view: View) -> tuple[Numbers, Numbers]:
    """Return the route's pull and the springs' force.

    Near the goal both are those of the paper's base controller.
    """
    links = view.links
    cruising = body.friction * body.speed
    springs = body.link_gain * (
        links.heard * (1 - size(links.offset) / size(links.apart)) * links.apart
    ).sum(-2)
    return limited(body.goal_gain * view.to_go, PULL * cruising), limited(
        springs, _SPRINGS * cruising
    )


def under_way(body: Body, crowd: Crowd) -> Numbers:
    """Return which peers are going somewhere.

    One that has arrived wishes nothing, and a silent one does not count.
    """
    return (size(crowd.wish) > body.speed[..., None] / 2) & (crowd.heard > 0)


def in_sight(body: Body, crowd: Crowd) -> Numbers:
    """Return which peers the gate sees. A vehicle's z goes to those."""
    return (size(crowd.apart) - crowd.reach < (1 + SIGHT) * body.reach[..., None]) & (
        crowd.heard > 0
    )


def has_business(body: Body, view: View) -> Numbers:
    """Return whether a vehicle is away from its goal, or close to a peer that is and may need it to step aside."""
    crowd = view.crowd
    close = size(crowd.apart) - crowd.reach < (1 + _CLOSE) * body.reach[..., None]
    return (size(view.to_go) > HOME * body.reach) | (close & under_way(body, crowd)).any(-2)


def next_velocity(body: Body, velocity: Numbers, force: Numbers) -> Numbers:
    """Return the model's velocity after a step, within the force limit and the group's speed."""
    change = body.step / body.mass * (limited(force, body.max_force) - body.friction * velocity)
    return limited(velocity + change, body.speed)


def learned_force(
    layers: Mapping[str, Numbers],
    body: Body,
    own_traits: Numbers,
    view: View,
    springs: Numbers,
    signal: Numbers,
) -> Numbers:
    """Return u = c V K z, where the gate's matrix K has a norm below 1 whatever it sees."""
    xp = sys.modules[type(signal).__module__.partition(".")[0]]
    links = view.links
    crowd = view.crowd
    reach = body.reach
    speed = body.speed
    cruising = body.friction * body.speed
    frame = xp.stack([view.ahead, xp.stack([-view.ahead[..., 1], view.ahead[..., 0]], -1)], -1)

    def layer(name: str, inputs: Numbers) -> Numbers:
        return inputs @ layers[f"{name}_weight"] + layers[f"{name}_bias"]

    distance = size(crowd.apart)
    gap = ((distance - crowd.reach) / reach[..., None] - 1).clip(-2, SIGHT)
    moves = (
        (vector @ frame / speed[..., None]).clip(-2, 2) for vector in (crowd.velocity, crowd.wish)
    )
    peers = xp.concatenate(
        [crowd.apart @ frame / distance, xp.exp(-0.4 * gap), gap / SIGHT, *moves, crowd.linked], -1
    )
    # A peer fades out at the edge of sight, so that the force does not jump.
    peers = xp.tanh(layer("pooled", xp.tanh(layer("peer", peers)))) * (
        crowd.heard * (0.4 * (SIGHT - gap)).clip(0, 1)
    )

    heard = links.heard.sum(-2)
    share = links.heard / heard.clip(1, None)[..., None]
    stretch = (size(links.apart) - size(links.offset)) / reach[..., None]
    left = size(view.to_go) / reach
    vectors = [
        view.velocity / speed,
        view.further,
        2 * springs / cruising,
        0.4 * (share * (links.apart - links.offset)).sum(-2) / reach,
        (share * links.velocity).sum(-2) / speed,
        1.5 * (share * stretch * links.apart / size(links.apart)).sum(-2),
    ]
    local = xp.stack(vectors, -2) @ frame
    scalars = [left / 4, left / 20, 0.8 * (share * abs(stretch)).sum(-2), 2 * heard.clip(0, 1)]
    own = xp.concatenate(
        [local.reshape(*local.shape[:-2], -1), *scalars, 0.4 * (view.room / reach - 1)], -1
    )
    features = [
        xp.tanh(own),
        own_traits,
        signal / (1 + size(signal)),
        peers.sum(-2) / 2,
        xp.amax(peers, -2),
    ]
    gate = layer(
        "out", xp.tanh(layer("second", xp.tanh(layer("first", xp.concatenate(features, -1)))))
    )
    gate = (gate / (1 + size(gate) ** 2) ** 0.5).reshape(*gate.shape[:-1], 2, -1)
    push = (gate * signal[..., None, :]).sum(-1)
    push = push / (1 + (size(push) / _LEARNED_LIMIT) ** 2) ** 0.5
    return cruising * (frame * push[..., None, :]).sum(-1)
