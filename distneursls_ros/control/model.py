"""The point-mass model and the base controller."""

from typing import NamedTuple

import numpy as np

from ..support.arrays import Array, clip_length, dot, length

# Keeps a spring's direction, and its gradient, finite when two vehicles coincide. In m².
SPRING_GUARD = 1e-12


class Motion(NamedTuple):
    """A vehicle's position and the velocity that its controller works with.

    `lead` is the way that lagging motors still owe to the commands so far. It is zero at rest, and
    always for a force drive. `slide` is the same for the slowest motors of the certified range.
    """

    position: Array
    velocity: Array
    lead: Array
    slide: Array


def advance(
    velocity: Array,
    force: Array,
    mass: float | Array,
    friction: float | Array,
    step: float,
    speed_limit: float | Array,
) -> Array:
    """Return v⁺ = v + Ts (f − c v) / m, scaled down to the speed limit.

    The position goes to p + Ts v.
    """
    return clip_length(velocity + step * (force - friction * velocity) / mass, speed_limit)


def force_for(
    velocity: Array, following: Array, mass: Array, friction: Array, step: float
) -> Array:
    """Return the force that takes the model from one velocity to the following one."""
    return friction * velocity + mass * (following - velocity) / step


def spring_force(to_neighbours: Array, goal_offsets: Array, gains: Array) -> Array:
    """Return Σ_j k_j (|d_j| − δ_j) d_j / |d_j|, where δ_j is the distance between the two goals.

    `to_neighbours` and `goal_offsets` have shape (..., neighbours, 2). `gains` lacks the last axis.
    """
    stretch = 1 - length(goal_offsets) / np.sqrt(dot(to_neighbours, to_neighbours) + SPRING_GUARD)
    return ((gains * stretch)[..., None] * to_neighbours).sum(-2)
