"""The force of a vehicle that follows a route: its base controller and the shared policy's gate.

These functions take numpy arrays or torch tensors alike, so vehicles and the trainer run the same
code. Vectors lie on the last axis, and a scalar keeps a last axis of 1. The gate sees lengths in
reaches, speeds in cruise speeds and directions from that of the route, which is why one set of
weights serves robots of any size, anywhere.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ....support.numbers import Numbers, clipped, library_of, limited, size

# The route pulls with at most this many times the force that holds the cruise speed, and the
# springs together with less. So the cost to go falls whatever the neighbours do.
PULL = 1.2
_SPRINGS = 0.8
_LEARNED_LIMIT = 3.0
# Within this many reaches of its goal a vehicle is at home.
HOME = 1.25
# Within a gap of this many reaches a peer is close.
_CLOSE = 3.0
# The gate sees this many peers, up to a gap of this many reaches.
NEAREST = 6
SIGHT = 8.0
# Where it feels for walls, in reaches ahead and to the left.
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
# The probes that lie to its sides.
SIDES = [4, 5]
# How far on it looks at the route, in reaches.
FURTHER = 3.5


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


class Traits(NamedTuple):
    """What the gate knows of a kind of robot. `turning` is zero unless it faces its way."""

    body: Numbers
    turning: Numbers


class Links(NamedTuple):
    """Of each neighbour. `apart` leads to its coasting point, and `offset` from our goal to its.

    `heard` is 1 or 0.
    """

    apart: Numbers
    offset: Numbers
    velocity: Numbers
    heard: Numbers


class Crowd(NamedTuple):
    """Of each of the nearest peers. `apart` leads to its coasting point. The flags are 1 or 0.

    `facing` is the direction of its heading if it faces its way, and otherwise zero.
    """

    apart: Numbers
    reach: Numbers
    velocity: Numbers
    wish: Numbers
    facing: Numbers
    linked: Numbers
    heard: Numbers


class View(NamedTuple):
    """All that a vehicle steers by.

    `to_go` has the route's direction `ahead`, and the cost to go as its length. `further` is the
    direction further on, and `room` the distance to the walls at the `PROBES`. `facing` is the
    direction that it is turning to. That and the `turn_rate` are zero unless it faces its way.
    """

    velocity: Numbers
    facing: Numbers
    turn_rate: Numbers
    to_go: Numbers
    ahead: Numbers
    further: Numbers
    room: Numbers
    links: Links
    crowd: Crowd


def base_force(body: Body, view: View) -> tuple[Numbers, Numbers]:
    """Return the route's pull and the springs' force.

    Near the goal both are those of the paper's base controller.
    """
    links = view.links
    cruising = body.friction * body.speed
    stretch = links.heard * (1 - size(links.offset) / size(links.apart))
    springs = body.link_gain * (stretch * links.apart).sum(-2)
    pull = limited(body.goal_gain * view.to_go, PULL * cruising)
    return pull, limited(springs, _SPRINGS * cruising)


def under_way(body: Body, crowd: Crowd) -> Numbers:
    """Return which peers are going somewhere.

    One that has arrived wishes nothing, and a silent one does not count.
    """
    return (size(crowd.wish) > body.speed[..., None] / 2) & (crowd.heard > 0)


def in_sight(body: Body, crowd: Crowd) -> Numbers:
    """Return which peers the gate sees. A vehicle's z goes to those."""
    return _is_within(SIGHT, body, crowd) & (crowd.heard > 0)


def has_business(body: Body, view: View) -> Numbers:
    """Return whether a vehicle is away from its goal, or may have to step aside for one that is."""
    return (size(view.to_go) > HOME * body.reach) | has_company(body, view.crowd)


def has_company(body: Body, crowd: Crowd) -> Numbers:
    """Return whether a peer that is going somewhere is close."""
    return (_is_within(_CLOSE, body, crowd) & under_way(body, crowd)).any(-2)


def wanted_velocity(body: Body, force: Numbers) -> Numbers:
    """Return the velocity that a force would hold, within the group's speed."""
    return limited(force / body.friction, body.speed)


def _is_within(reaches: float, body: Body, crowd: Crowd) -> Numbers:
    return size(crowd.apart) - crowd.reach < (1 + reaches) * body.reach[..., None]


def next_velocity(body: Body, velocity: Numbers, force: Numbers) -> Numbers:
    """Return the model's velocity after a step, within the force limit and the group's speed."""
    change = body.step / body.mass * (limited(force, body.max_force) - body.friction * velocity)
    return limited(velocity + change, body.speed)


def learned_force(
    layers: Mapping[str, Numbers],
    body: Body,
    traits: Traits,
    view: View,
    springs: Numbers,
    signal: Numbers,
) -> Numbers:
    """Return u = c V K z, where the gate's matrix K has a norm below 1 whatever it sees."""
    xp = library_of(signal)
    cruising = body.friction * body.speed
    # Its columns are the route's direction and the one to the left of that.
    frame = xp.stack([view.ahead, xp.stack([-view.ahead[..., 1], view.ahead[..., 0]], -1)], -1)
    peers = _peer_features(layers, body, view.crowd, frame)
    features = [
        xp.tanh(_own_features(body, view, 2 * springs / cruising, frame)),
        traits.body,
        signal / (1 + size(signal)),
        peers.sum(-2) / 2,
        xp.amax(peers, -2),
    ]
    hidden = _layer(layers, "first", xp.concatenate(features, -1))
    if "heading_weight" in layers:
        facing = (view.facing[..., None] * frame).sum(-2)
        turning = [facing, xp.tanh(view.turn_rate * body.reach / body.speed), traits.turning]
        hidden = hidden + xp.concatenate(turning, -1) @ layers["heading_weight"]
    hidden = xp.tanh(_layer(layers, "second", xp.tanh(hidden)))
    gate = _layer(layers, "out", hidden)
    gate = (gate / (1 + size(gate) ** 2) ** 0.5).reshape(*gate.shape[:-1], 2, -1)
    push = (gate * signal[..., None, :]).sum(-1)
    push = push / (1 + (size(push) / _LEARNED_LIMIT) ** 2) ** 0.5
    return cruising * (frame * push[..., None, :]).sum(-1)


def _peer_features(
    layers: Mapping[str, Numbers], body: Body, crowd: Crowd, frame: Numbers
) -> Numbers:
    """Return what the gate makes of each peer, before they are pooled."""
    xp = library_of(frame)
    speed = body.speed[..., None]
    distance = size(crowd.apart)
    gap = clipped((distance - crowd.reach) / body.reach[..., None] - 1, -2, SIGHT)
    features = [
        crowd.apart @ frame / distance,
        xp.exp(-0.4 * gap),
        gap / SIGHT,
        clipped(crowd.velocity @ frame / speed, -2, 2),
        clipped(crowd.wish @ frame / speed, -2, 2),
        crowd.linked,
    ]
    hidden = _layer(layers, "peer", xp.concatenate(features, -1))
    if "peer_heading_weight" in layers:
        hidden = hidden + crowd.facing @ frame @ layers["peer_heading_weight"]
    hidden = xp.tanh(_layer(layers, "pooled", xp.tanh(hidden)))
    # A peer fades out at the edge of sight, so that the force does not jump.
    return hidden * (crowd.heard * clipped(0.4 * (SIGHT - gap), 0, 1))


def _own_features(body: Body, view: View, springs: Numbers, frame: Numbers) -> Numbers:
    """Return what the gate sees of a vehicle's motion, its route, its links and the walls."""
    xp = library_of(frame)
    links = view.links
    heard = links.heard.sum(-2)
    share = links.heard / clipped(heard, 1, None)[..., None]
    stretch = (size(links.apart) - size(links.offset)) / body.reach[..., None]
    left = size(view.to_go) / body.reach
    vectors = [
        view.velocity / body.speed,
        view.further,
        springs,
        0.4 * (share * (links.apart - links.offset)).sum(-2) / body.reach,
        (share * links.velocity).sum(-2) / body.speed,
        1.5 * (share * stretch * links.apart / size(links.apart)).sum(-2),
    ]
    local = xp.stack(vectors, -2) @ frame
    scalars = [left / 4, left / 20, 0.8 * (share * abs(stretch)).sum(-2), 2 * clipped(heard, 0, 1)]
    flat = local.reshape(*local.shape[:-2], -1)
    return xp.concatenate([flat, *scalars, 0.4 * (view.room / body.reach - 1)], -1)


def _layer(layers: Mapping[str, Numbers], name: str, inputs: Numbers) -> Numbers:
    return inputs @ layers[f"{name}_weight"] + layers[f"{name}_bias"]
