"""The safety filter: the least change of force that leaves room to brake before everything.

It is a control barrier function on braking distance. docs/guarantees.md says what it does not promise.
"""

import numpy as np

from ..arrays import Array, clip_length, dot, from_segment, length, polar
from ..scenario.model import Scenario, Vehicle
from .model import advance
from .peers import Peers
from .projection import least_violation, project

# Braking is planned with this share of the force limit. The rest serves several constraints at once.
_BRAKING_SHARE = 0.4


def force_limit(scenario: Scenario, vehicle: Vehicle) -> float:
    """Return the largest force with which the filter steers a vehicle, and with which it brakes."""
    return min(vehicle.max_force, scenario.safety.max_force)


def braking_force(scenario: Scenario, vehicle: Vehicle, velocity: Array) -> Array:
    """Return the force that stops a vehicle. It halves the speed each step at most, so that it never overshoots."""
    damping = max(vehicle.mass / (2 * scenario.step) - vehicle.friction, 0)
    return clip_length(-damping * velocity, force_limit(scenario, vehicle))


def approach_speed(gap: Array, doubt: Array | float, braking: Array | float, reaction: Array | float) -> Array:
    """Return the highest speed s towards something with s τ + s² / 2a ≤ gap − doubt.

    Inside the margin, where the gap is negative, so is the speed. Doubt alone forbids an approach but forces no retreat.
    """
    room = np.maximum(gap - doubt, 0)
    return np.sqrt((braking * reaction) ** 2 + 2 * braking * room) - braking * reaction + np.minimum(gap, 0) / reaction


class SafetyFilter:
    """One vehicle's filter. Its peers are the vehicles that it watches, in the scenario's order."""

    def __init__(self, scenario: Scenario, index: int) -> None:
        self._scenario, self._vehicle = scenario, scenario.vehicles[index]
        self._limit = force_limit(scenario, self._vehicle)
        fleet = [self._vehicle, *(scenario.vehicles[j] for j in scenario.watched[index])]
        heaviest = np.array([v.mass for v in fleet]) * (1 + scenario.variation.model_error)
        braking = _BRAKING_SHARE * np.array([force_limit(scenario, v) for v in fleet]) / heaviest
        reaction = 2 * (scenario.step + np.array([v.motor_lag for v in fleet]))
        self._braking, self._peer_braking = braking[0], braking[1:]
        self._reaction, self._pair_reaction = reaction[0], np.maximum(reaction[0], reaction[1:])
        self._clearance = self._vehicle.reach + scenario.safety.margin
        self._pair_clearance = self._clearance + np.array([v.reach for v in fleet[1:]])
        self._peer_speed = np.array([v.speed_limit for v in fleet[1:]])

    def apply(self, wanted: Array, position: Array, velocity: Array, peers: Peers) -> tuple[Array, Array, Array]:
        """Return the force to apply, whether a constraint changed it, and whether no safe force exists."""
        vehicle, step = self._vehicle, self._scenario.step
        normals, bounds = self.constraints(position, velocity, peers)
        force = clip_length(wanted, self._limit)
        # Force beyond the speed limit has no effect, so it must not count towards a constraint.
        change = advance(velocity, force, vehicle.mass, vehicle.friction, step, vehicle.speed_limit) - velocity
        effective = vehicle.friction * velocity + vehicle.mass * change / step
        acting = np.asarray(~(dot(normals, effective[..., None, :]) >= bounds).all(-1))
        unsafe = np.zeros_like(acting)
        if acting.any():
            normals, bounds = _binding(normals[acting], bounds[acting], self._limit)
            safe, feasible = project(effective[acting], normals, bounds, self._limit)
            if not feasible.all():
                brake = braking_force(self._scenario, vehicle, velocity[acting][~feasible])
                safe[~feasible] = least_violation(brake, normals[~feasible], bounds[~feasible], self._limit)
            force[acting], unsafe[acting] = safe, ~feasible
        return force, acting, unsafe

    def constraints(self, position: Array, velocity: Array, peers: Peers) -> tuple[Array, Array]:
        """Return unit normals and bounds such that a force is safe if normals · force ≥ bounds."""
        vehicle, step = self._vehicle, self._scenario.step
        following = position + step * velocity  # No force can change the next position.
        parts = [self._against_peers(following[..., None, :], velocity[..., None, :], peers)]
        for obstacle in self._scenario.obstacles:
            distance, normal = obstacle.separation(following[..., None, :])
            allowed = approach_speed(distance - self._clearance, 0, self._braking, self._reaction)
            parts.append((normal, allowed + dot(normal, velocity[..., None, :])))
        normals = np.concatenate([normal for normal, _ in parts], -2)
        slack = np.concatenate([spare for _, spare in parts], -1)
        return normals, vehicle.friction * dot(normals, velocity[..., None, :]) - vehicle.mass * slack / step

    def _against_peers(self, following: Array, velocity: Array, peers: Peers) -> tuple[Array, Array]:
        """Return the direction away from each peer, and how much speed this vehicle may gain towards it."""
        step, timeout = self._scenario.step, self._scenario.timeout
        age, silent = np.minimum(peers.age, timeout), peers.silent(timeout)
        doubt = age * np.minimum(self._peer_braking * age / 2, 2 * self._peer_speed)

        distance, normal = polar(following - peers.extrapolated(timeout) - step * peers.velocity)
        both = 2 * np.minimum(self._braking, self._peer_braking)
        allowed = approach_speed(distance - self._pair_clearance, doubt, both, self._pair_reaction + age)
        slack = (allowed + dot(normal, velocity - peers.velocity)) / 2  # Each of the pair takes half.
        if not silent.any():
            return normal, slack

        # A silent peer does not do its half. It is somewhere along the way on which it times out and brakes.
        coasting = timeout + self._pair_reaction + length(peers.velocity) / (2 * self._peer_braking)
        distance, away = polar(
            from_segment(following, peers.position, peers.position + coasting[..., None] * peers.velocity)
        )
        allowed = approach_speed(np.maximum(distance - self._pair_clearance, 0), doubt, self._braking, self._reaction)
        return np.where(silent[..., None], away, normal), np.where(silent, allowed + dot(away, velocity), slack)


def _binding(normals: Array, bounds: Array, limit: float) -> tuple[Array, Array]:
    """Drop constraints that every force within the limit meets."""
    tightest = np.argsort(-bounds, 1)[:, : max(1, (bounds > -limit).sum(1).max())]
    return np.take_along_axis(normals, tightest[..., None], 1), np.take_along_axis(bounds, tightest, 1)
