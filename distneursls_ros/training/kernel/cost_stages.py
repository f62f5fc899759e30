"""The two terms of the loss that every step adds to, beside their adjoint.

Names follow network_stages. `sums` holds each run's terms, and `share` what each counts for in the
gradient. fleet/costs.py has the other two terms.
"""

from typing import Any

from ...control.model import SPRING_GUARD
from .lanes import dot, sqrt, stage
from .tape import FORMATION, GOAL, INPUT, POSITION, TRAJECTORY, VELOCITY, Layout


@stage
def link(now: Any, other: Any) -> Any:
    """Return the vector to a neighbour, its length and its rest length."""
    apart = other.xy[POSITION] - now.xy[POSITION]
    offset = other.xy[GOAL] - now.xy[GOAL]
    return apart, sqrt(dot(apart, apart) + SPRING_GUARD), sqrt(dot(offset, offset))


@stage
def cost(at: Layout, now: Any, fleet: Any, neighbours: Any, vehicle: Any, sums: Any) -> None:
    """|x − x̄|² + weight |u|², and (length − rest length)² of each link, half at either end."""
    error = now.xy[POSITION] - now.xy[GOAL]
    velocity = now.xy[VELOCITY]
    learned = now.xy[INPUT]
    deviation = dot(error, error) + dot(velocity, velocity)
    sums[TRAJECTORY] += deviation + vehicle.effort * dot(learned, learned)
    for j in neighbours:
        _, length, rest = link(now, fleet + j * at.size)
        sums[FORMATION] += 0.5 * (length - rest) * (length - rest)


@stage
def cost_backward(
    at: Layout, now: Any, d: Any, fleet: Any, neighbours: Any, vehicle: Any, share: Any
) -> None:
    twice = 2 * share[TRAJECTORY]
    d.xy[POSITION] += twice * (now.xy[POSITION] - now.xy[GOAL])
    d.xy[VELOCITY] += twice * now.xy[VELOCITY]
    d.xy[INPUT] += twice * vehicle.effort * now.xy[INPUT]
    for j in neighbours:
        apart, length, rest = link(now, fleet + j * at.size)
        d.xy[POSITION] -= 2 * share[FORMATION] * (1 - rest / length) * apart
