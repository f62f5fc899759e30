"""Bounds on the linearised base loop that hold for every robot in the certified range.

docs/guarantees.md derives them.

They need no eigenvalues, so their cost grows with the kinds of vehicle and not with the fleet.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...support.arrays import Array
from ..coverage import Coverage
from ..motors import ANGLES, MotorRange, mismatch
from .base_loop import BaseLoop

_DIRECTIONS = np.linspace(0, 2 * np.pi, 64, endpoint=False)


class _Kind(NamedTuple):
    """Vehicles that are alike. A force drive has a `model_error` and no `motors`."""

    mass: float
    friction: float
    goal_gain: float
    model_error: float
    lag: float
    motors: MotorRange | None

    def inertia(self, rate: Array, samples: int) -> Array:
        """Return m s² + c s, of shape (frequencies, bodies), for a grid of the true bodies."""
        factors = np.unique(1 + self.model_error * np.linspace(-1, 1, samples))
        mass, friction = (
            values.ravel() for values in np.meshgrid(self.mass * factors, self.friction * factors)
        )
        return mass * rate[:, None] ** 2 + friction * rate[:, None]


def coverage(loop: BaseLoop) -> Coverage:
    """Return the bounds over the whole range, or else over the largest twentieth part of it where they hold."""
    whole = bounds(loop)
    if whole.load < 1:
        return whole
    best = Coverage(0.0, whole.load, math.inf)
    low = 0
    high = 20
    while high - low > 1:
        middle = (low + high) // 2
        if (tried := bounds(loop, middle / 20)).load < 1:
            best = tried
            low = middle
        else:
            high = middle
    return best


def bounds(loop: BaseLoop, share: float = 1.0) -> Coverage:
    """Return the load of the base loop, and the gain from u to the residual, over a share of the range."""
    step = loop.step
    kinds = _kinds(loop, share)
    if not any(kind.motors or kind.model_error for kind in kinds):
        # The model is exact, so there is no residual, and eigenvalues can settle what the bound
        # leaves open.
        load = _euler_load(kinds, step)
        return Coverage(share, load if load < 1 else loop.spectral_radius(), 0.0)
    if (load := _euler_load(kinds, step)) >= 1:
        return Coverage(share, load, math.inf)

    angles = np.append(ANGLES, _resonances(kinds, step))
    rate = (np.exp(1j * angles) - 1) / step
    # The largest |Δ|, |Δ / a| and |1 / a| of any vehicle, and the largest residual per metre of a
    # force drive.
    motor_error, loop_error, compliance, body_error = np.zeros((4, len(angles)))
    for kind in kinds:
        own = np.abs(1 / kind.inertia(rate, 5)).max(1)
        error = (
            np.interp(angles, ANGLES, mismatch(kind.lag, kind.motors, step)) if kind.motors else 0
        )
        motor_error = np.maximum(motor_error, error)
        loop_error = np.maximum(loop_error, error * own)
        compliance = np.maximum(compliance, own)
        force = kind.model_error * np.abs(
            kind.mass * rate + np.array([[1], [-1]]) * kind.friction
        ).max(0)
        body_error = np.maximum(body_error, step / kind.mass * force * np.abs(rate))

    direct = _clearance(
        angles, ((k.inertia(rate, 2), k.goal_gain, most) for k, most in kinds.items())
    )
    feedback = relayed = np.zeros(len(angles))
    if motor_error.any():
        inverse = _clearance(
            angles,
            ((1 / k.inertia(rate, 5), 1 / most, 1 / k.goal_gain) for k, most in kinds.items()),
        )
        feedback = loop_error / inverse
        relayed = compliance / inverse
    if (load := max(load, float(feedback.max()))) >= 1:
        return Coverage(share, load, math.inf)
    slip = motor_error / direct / (1 - feedback)
    gain = np.hypot(step * np.abs(rate) * slip, body_error * (1 / direct + relayed * slip))
    return Coverage(share, load, float(gain.max()))


def _kinds(loop: BaseLoop, share: float) -> dict[_Kind, float]:
    """Return each kind of vehicle, with the largest stiffness that one of them can feel."""
    kinds: dict[_Kind, float] = {}
    for v, stiffness in zip(loop.vehicles, loop.largest_stiffness().tolist()):
        motors = None if v.drive.takes_force else v.motor_range.narrowed(share, v.motor_lag)
        kind = _Kind(
            v.mass,
            v.friction,
            v.goal_gain,
            share * loop.model_error * v.drive.takes_force,
            v.motor_lag,
            motors,
        )
        kinds[kind] = max(kinds.get(kind, 0.0), stiffness)
    return kinds


def _euler_load(kinds: dict[_Kind, float], step: float) -> float:
    """Return how near the worst body comes to step × stiffness = friction, or to step × friction = 2 × mass."""
    return max(
        step
        * max(stiffness / k.friction, (1 + k.model_error) * k.friction / (2 * k.mass))
        / (1 - k.model_error)
        for k, stiffness in kinds.items()
    )


def _resonances(kinds: dict[_Kind, float], step: float) -> Array:
    """Return the angles of the least damped poles, whose peaks can be narrower than the grid."""
    angles = [
        np.angle(1 + step * np.roots([k.mass, k.friction, stiffness])).max()
        for k, stiffness in sorted(
            kinds.items(), key=lambda item: item[0].friction ** 2 / item[0].mass / item[1]
        )[:16]
    ]
    return np.clip(angles, ANGLES[0], np.pi)


def _clearance(angles: Array, sets: Iterable[tuple[Array, float, float]]) -> Array:
    """Return, for each frequency, a lower bound on the distance from zero to the convex hull of some sets.

    Each set is complex points (frequencies, count) plus a real interval. How far all of them lie
    along any one direction is such a bound. The direction across which a mass has no effect is
    always among those tried.
    """
    directions = np.column_stack([np.tile(_DIRECTIONS, (len(angles), 1)), angles + np.pi / 2])
    cos = np.cos(directions)
    sin = np.sin(directions)
    along = np.full(directions.shape, np.inf)
    for points, low, high in sets:
        nearest = np.min(
            [point.real[:, None] * cos + point.imag[:, None] * sin for point in points.T], 0
        )
        along = np.minimum(along, nearest + np.minimum(low * cos, high * cos))
    return np.maximum(along.max(1), 1e-30)
