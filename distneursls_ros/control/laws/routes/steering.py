"""What a vehicle that follows a route steers by, and its base controller.

These functions take numpy's arrays or JAX's alike, so vehicles and the trainer run the same code.
Vectors lie on the last axis, and a scalar keeps a last axis of 1.
"""

from typing import NamedTuple

import numpy as np

from ....support.numbers import Numbers, limited, size

# The route pulls with at most this many times the force that holds the cruise speed, and the
# springs together with less. So the cost to go falls whatever the neighbours do.
PULL = 1.2
_SPRINGS = 0.8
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

    `facing` is the direction of its heading if it faces its way, and otherwise zero. `signal` is
    the z that has come from it in this step, or zero.
    """

    apart: Numbers
    reach: Numbers
    velocity: Numbers
    wish: Numbers
    facing: Numbers
    signal: Numbers
    linked: Numbers
    heard: Numbers


class View(NamedTuple):
    """All that a vehicle steers by.

    `to_go` has the route's direction `ahead`, and the cost to go as its length. `further` is the
    direction further on, and `room` the distance to the walls at the `PROBES`. `facing` is the
    direction that it is turning to. That and the `turn_rate` are zero unless it faces its way.
    `place` is its coasting point, and `drift` the recent one.
    """

    place: Numbers
    velocity: Numbers
    drift: Numbers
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
    return ~is_home(body, view) | has_company(body, view.crowd)


def is_home(body: Body, view: View) -> Numbers:
    """Return whether a vehicle is about at its goal."""
    return size(view.to_go) <= HOME * body.reach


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
