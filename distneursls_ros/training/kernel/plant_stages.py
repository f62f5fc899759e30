"""The stages of the plant, the base controller and the model, each beside its adjoint.

Names follow network_stages.
"""

from typing import Any

from ...control.model import SPRING_GUARD
from .lanes import dot, maximum, sqrt, stage, where_positive
from .tape import (
    COASTING,
    EXPECTED,
    FORCE,
    FREE_FORCE,
    GOAL,
    GROUND_VELOCITY,
    INPUT,
    LAST_GOAL,
    LEAD,
    MUTED,
    NEW_GOAL,
    NOISE,
    POSITION,
    PUSH,
    RESPONSE,
    SEEN_POSITION,
    SEEN_VELOCITY,
    TRUE_FRICTION,
    TRUE_MASS,
    VELOCITY,
    Layout,
)


@stage
def clip(vector: Any, inverse_square_limit: float) -> Any:
    """Scale a vector down to a limit."""
    return vector * (1 / sqrt(maximum(inverse_square_limit * dot(vector, vector), 1)))


@stage
def clip_backward(vector: Any, inverse_square_limit: float, d_result: Any) -> Any:
    excess = maximum(inverse_square_limit * dot(vector, vector), 1)
    radial = where_positive(excess - 1, inverse_square_limit * dot(vector, d_result) / excess)
    return (d_result - radial * vector) * (1 / sqrt(excess))


@stage
def advance(velocity: Any, force: Any, mass: Any, friction: Any, vehicle: Any) -> Any:
    """v⁺ = v + Ts (f − c v) / m, within the speed limit."""
    return clip(velocity + vehicle.step / mass * (force - friction * velocity), vehicle.speed)


@stage
def advance_backward(
    velocity: Any, force: Any, mass: Any, friction: Any, vehicle: Any, d_result: Any
) -> Any:
    """Return the adjoints of the velocity and the force."""
    rate = vehicle.step / mass
    d_free = clip_backward(velocity + rate * (force - friction * velocity), vehicle.speed, d_result)
    return d_free - rate * friction * d_free, rate * d_free


@stage
def measure(now: Any, world: Any) -> None:
    """What the vehicle and its neighbours see of it."""
    for k in range(4):
        now[SEEN_POSITION + k] = now[POSITION + k] + world[NOISE + k]
    now.xy[COASTING] = now.xy[SEEN_POSITION] + now.xy[LEAD]
    now.xy[GOAL] = world.xy[NEW_GOAL]


@stage
def measure_backward(d: Any) -> None:
    d.xy[SEEN_POSITION] += d.xy[COASTING]
    d.xy[LEAD] += d.xy[COASTING]
    for k in range(4):
        d[POSITION + k] += d[SEEN_POSITION + k]


@stage
def spring(now: Any, other: Any) -> Any:
    """Return the vector to a neighbour, its squared length, and rest length / length."""
    apart = other.xy[COASTING] - now.xy[COASTING]
    offset = other.xy[GOAL] - now.xy[GOAL]
    square = dot(apart, apart) + SPRING_GUARD
    return apart, square, sqrt(dot(offset, offset) / square)


@stage
def force(at: Layout, now: Any, fleet: Any, neighbours: Any, vehicle: Any) -> None:
    """f = k_r (p̄ − q) + Σ_j k (1 − δ_j / |d_j|) d_j + u, within the force limit."""
    total = vehicle.goal_gain * (now.xy[GOAL] - now.xy[COASTING]) + now.xy[INPUT]
    for j in neighbours:
        apart, _, rest = spring(now, fleet + j * at.size)
        total += vehicle.link_gain * (1 - rest) * apart
    now.xy[FREE_FORCE] = total
    now.xy[FORCE] = clip(total, vehicle.force)


@stage
def force_backward(
    at: Layout, now: Any, d: Any, fleet: Any, d_fleet: Any, neighbours: Any, vehicle: Any
) -> None:
    d_total = clip_backward(now.xy[FREE_FORCE], vehicle.force, d.xy[FORCE])
    d.xy[INPUT] += d_total
    d.xy[COASTING] -= vehicle.goal_gain * d_total
    for j in neighbours:
        apart, square, rest = spring(now, fleet + j * at.size)
        along = rest * dot(apart, d_total) / square
        d_apart = vehicle.link_gain * ((1 - rest) * d_total + along * apart)
        d.xy[COASTING] -= d_apart
        d_fleet.xy[j * at.size + COASTING] += d_apart


@stage
def expect(now: Any, after: Any, vehicle: Any) -> None:
    """The model's next x − x̄, and the way that its motors will then still owe."""
    velocity = now.xy[SEEN_VELOCITY]
    after.xy[LEAD] = vehicle.memory * (now.xy[LEAD] + vehicle.step * velocity)
    after.xy[LAST_GOAL] = now.xy[GOAL]
    after[MUTED] = vehicle.muted
    after.xy[EXPECTED] = now.xy[COASTING] - now.xy[GOAL] + vehicle.step * velocity
    following = advance(velocity, now.xy[FORCE], vehicle.mass, vehicle.friction, vehicle)
    after.xy[EXPECTED + 2] = following


@stage
def expect_backward(now: Any, d: Any, d_after: Any, vehicle: Any) -> None:
    d_following = d_after.xy[EXPECTED + 2]
    d_velocity, d_force = advance_backward(
        now.xy[SEEN_VELOCITY], now.xy[FORCE], vehicle.mass, vehicle.friction, vehicle, d_following
    )
    d_lead = vehicle.memory * d_after.xy[LEAD]
    d.xy[COASTING] += d_after.xy[EXPECTED]
    d.xy[LEAD] += d_lead
    d.xy[SEEN_VELOCITY] += vehicle.step * (d_after.xy[EXPECTED] + d_lead) + d_velocity
    d.xy[FORCE] += d_force


@stage
def move(now: Any, after: Any, world: Any, body: Any, vehicle: Any) -> None:
    """The true plant. Its velocity over the ground follows v at once, or with a motor's lag."""
    ground = now.xy[GROUND_VELOCITY]
    driven = advance(now.xy[VELOCITY], now.xy[FORCE], body[TRUE_MASS], body[TRUE_FRICTION], vehicle)
    velocity = driven + world.xy[PUSH]
    after.xy[POSITION] = now.xy[POSITION] + vehicle.step * ground
    after.xy[VELOCITY] = velocity
    after.xy[GROUND_VELOCITY] = velocity - (1 - body[RESPONSE]) * (velocity - ground)


@stage
def move_backward(now: Any, d: Any, d_after: Any, body: Any, vehicle: Any) -> None:
    d_following = d_after.xy[VELOCITY] + body[RESPONSE] * d_after.xy[GROUND_VELOCITY]
    d_velocity, d_force = advance_backward(
        now.xy[VELOCITY], now.xy[FORCE], body[TRUE_MASS], body[TRUE_FRICTION], vehicle, d_following
    )
    d.xy[POSITION] += d_after.xy[POSITION]
    d.xy[VELOCITY] += d_velocity
    d_moving = vehicle.step * d_after.xy[POSITION]
    d.xy[GROUND_VELOCITY] += d_moving + (1 - body[RESPONSE]) * d_after.xy[GROUND_VELOCITY]
    d.xy[FORCE] += d_force
