"""Bounds on the linearised base loop that hold for every robot in the certified range.

docs/guarantees.md derives them. They need no eigenvalues, so their cost grows with the kinds of
vehicle and not with the fleet.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...support.arrays import Array
from ..coverage import Coverage, Spectrum
from ..motors import ANGLES, MotorRange, mismatch
from .base_loop import BaseLoop

_DIRECTIONS = np.linspace(0, 2 * np.pi, 64, endpoint=False)
# A range that is not covered as a whole is narrowed in this many equal parts.
_PARTS = 20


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
        mass, friction = np.meshgrid(self.mass * factors, self.friction * factors)
        return mass.ravel() * rate[:, None] ** 2 + friction.ravel() * rate[:, None]

    def motor_error(self, angles: Array, step: float) -> Array | float:
        """Return the largest |true motor − model's motor| at these frequencies."""
        if not self.motors:
            return 0.0
        return np.interp(angles, ANGLES, mismatch(self.lag, self.motors, step))

    def body_error(self, rate: Array, step: float) -> Array:
        """Return the largest residual per metre that a wrong mass and friction give."""
        either_sign = self.mass * rate + np.array([[1], [-1]]) * self.friction
        force = self.model_error * np.abs(either_sign).max(0)
        return step / self.mass * force * np.abs(rate)


class _Worst(NamedTuple):
    """At each frequency, the largest |Δ|, |Δ / a|, |1 / a| and body error of any vehicle."""

    motor_error: Array
    loop_error: Array
    compliance: Array
    body_error: Array


def coverage(loop: BaseLoop) -> Coverage:
    """Return the bounds over the whole range, or else over the most of it where they hold."""
    whole = bounds(loop)
    if whole.load < 1:
        return whole
    best = Coverage(0.0, whole.load, math.inf)
    low = 0
    high = _PARTS
    while high - low > 1:
        middle = (low + high) // 2
        tried = bounds(loop, middle / _PARTS)
        if tried.load < 1:
            best = tried
            low = middle
        else:
            high = middle
    return best


def bounds(loop: BaseLoop, share: float = 1.0) -> Coverage:
    """Return the loop's load, and the gain from u to the residual, over a share of the range."""
    step = loop.step
    kinds = _kinds(loop, share)
    load = _euler_load(kinds, step)
    if not any(kind.motors or kind.model_error for kind in kinds):
        # The model is exact, so there is no residual.
        # Eigenvalues can settle what the bound leaves open.
        return Coverage(share, load if load < 1 else loop.spectral_radius(), 0.0)
    if load >= 1:
        return Coverage(share, load, math.inf)

    angles = np.append(ANGLES, _resonances(kinds, step))
    rate = (np.exp(1j * angles) - 1) / step
    worst = _worst(kinds, angles, rate, step)
    feedback = np.zeros(len(angles))
    relayed = np.zeros(len(angles))
    if worst.motor_error.any():
        inverse = _inverse_clearance(kinds, angles, rate)
        feedback = worst.loop_error / inverse
        relayed = worst.compliance / inverse
    load = max(load, float(feedback.max()))
    if load >= 1:
        return Coverage(share, load, math.inf)

    direct = _direct_clearance(kinds, angles, rate)
    slip = worst.motor_error / direct / (1 - feedback)
    of_motors = step * np.abs(rate) * slip
    of_bodies = worst.body_error * (1 / direct + relayed * slip)
    # The drift counts an error of the velocity by the way that a body coasts with it.
    inertia = max((kind.mass / kind.friction for kind in kinds if kind.model_error), default=0.0)
    drift = Spectrum(np.abs(rate), np.hypot(of_motors, inertia * of_bodies) / step)
    return Coverage(share, load, float(np.hypot(of_motors, of_bodies).max()), drift)


def _kinds(loop: BaseLoop, share: float) -> dict[_Kind, float]:
    """Return each kind of vehicle, with the largest stiffness that one of them can feel."""
    kinds: dict[_Kind, float] = {}
    for vehicle, stiffness in zip(loop.vehicles, loop.largest_stiffness().tolist()):
        takes_force = vehicle.drive.takes_force
        lag = vehicle.motor_lag
        model_error = share * loop.model_error if takes_force else 0.0
        motors = None if takes_force else vehicle.motor_range.narrowed(share, lag)
        kind = _Kind(vehicle.mass, vehicle.friction, vehicle.goal_gain, model_error, lag, motors)
        kinds[kind] = max(kinds.get(kind, 0.0), stiffness)
    return kinds


def _euler_load(kinds: dict[_Kind, float], step: float) -> float:
    """Return how near the worst body comes to the limits of Euler's method.

    Those are step × stiffness = friction, and step × friction = 2 × mass.
    """
    loads = []
    for kind, stiffness in kinds.items():
        by_springs = stiffness / kind.friction
        by_friction = (1 + kind.model_error) * kind.friction / (2 * kind.mass)
        loads.append(step * max(by_springs, by_friction) / (1 - kind.model_error))
    return max(loads)


def _resonances(kinds: dict[_Kind, float], step: float) -> Array:
    """Return the angles of the least damped poles, whose peaks can be narrower than the grid."""
    by_damping = sorted(kinds, key=lambda kind: kind.friction**2 / kind.mass / kinds[kind])
    angles = [
        np.angle(1 + step * np.roots([kind.mass, kind.friction, kinds[kind]])).max()
        for kind in by_damping[:16]
    ]
    return np.clip(angles, ANGLES[0], np.pi)


def _worst(kinds: Iterable[_Kind], angles: Array, rate: Array, step: float) -> _Worst:
    worst = _Worst(*np.zeros((4, len(angles))))
    for kind in kinds:
        compliance = np.abs(1 / kind.inertia(rate, 5)).max(1)
        error = kind.motor_error(angles, step)
        own = (error, error * compliance, compliance, kind.body_error(rate, step))
        worst = _Worst(*map(np.maximum, worst, own))
    return worst


def _direct_clearance(kinds: dict[_Kind, float], angles: Array, rate: Array) -> Array:
    """Return how far inertia plus stiffness stays from zero."""
    sets = ((kind.inertia(rate, 2), kind.goal_gain, most) for kind, most in kinds.items())
    return _clearance(angles, sets)


def _inverse_clearance(kinds: dict[_Kind, float], angles: Array, rate: Array) -> Array:
    """Return how far the sum of their inverses stays from zero."""
    sets = (
        (1 / kind.inertia(rate, 5), 1 / most, 1 / kind.goal_gain) for kind, most in kinds.items()
    )
    return _clearance(angles, sets)


def _clearance(angles: Array, sets: Iterable[tuple[Array, float, float]]) -> Array:
    """Return for each frequency a lower bound on how far some sets' convex hull is from zero.

    Each set is complex points (frequencies, count) plus a real interval. How far all of them lie
    along any one direction is such a bound. The direction across which a mass has no effect is
    always among those tried.
    """
    across_mass = angles + np.pi / 2
    # A row for each direction, and a column for each frequency.
    cos = np.vstack([np.outer(np.cos(_DIRECTIONS), np.ones_like(angles)), np.cos(across_mass)])
    sin = np.vstack([np.outer(np.sin(_DIRECTIONS), np.ones_like(angles)), np.sin(across_mass)])
    along = np.full(cos.shape, np.inf)
    for points, low, high in sets:
        nearest = _least_along(points, cos, sin)
        nearest += np.minimum(low * cos, high * cos)
        np.minimum(along, nearest, out=along)
    return np.maximum(along.max(0), 1e-30)


def _least_along(points: Array, cos: Array, sin: Array) -> Array:
    """Return how far all points lie along each direction.

    Deriving gains spends most of its time here, so the arrays are reused.
    """
    least = np.full(cos.shape, np.inf)
    along = np.empty_like(least)
    part = np.empty_like(least)
    for x, y in zip(points.real.T.copy(), points.imag.T.copy()):
        np.multiply(x, cos, out=along)
        along += np.multiply(y, sin, out=part)
        np.minimum(least, along, out=least)
    return least
