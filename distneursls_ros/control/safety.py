"""The safety filter: the least change of force that leaves room to brake before everything.

It is a control barrier function on braking distance. docs/guarantees.md says what it does not promise.
"""

from typing import NamedTuple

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


def reaction_time(scenario: Scenario, vehicle: Vehicle) -> float:
    """Return how long the slowest motors of the certified range go on. It allows for at least a step of delay."""
    return scenario.step + (vehicle.motor_range.longest_lag + max(vehicle.motor_range.max_delay, scenario.step))


def braking_force(scenario: Scenario, vehicle: Vehicle, velocity: Array) -> Array:
    """Return the force that stops a vehicle. It halves the speed each step at most, so that it never overshoots."""
    damping = max(vehicle.mass / (2 * scenario.step) - vehicle.friction, 0)
    return clip_length(-damping * velocity, force_limit(scenario, vehicle))


class Brakes(NamedTuple):
    """How a vehicle stops along one direction: after its reaction time, at a constant deceleration.

    Speeds and distances are towards something, and negative away from it. Moving away, it is taken to react in a step.
    """

    deceleration: Array
    reaction: Array
    step: float

    def distance(self, speed: Array) -> Array:
        """Return how far it still travels."""
        return speed * (np.where(speed > 0, self.reaction, self.step) + np.abs(speed) / (2 * self.deceleration))

    def speed(self, distance: Array) -> Array:
        """Return the speed from which it stops in this distance."""
        head_start = self.deceleration * np.where(distance > 0, self.reaction, self.step)
        return np.sign(distance) * (np.sqrt(head_start**2 + 2 * self.deceleration * np.abs(distance)) - head_start)


class SafetyFilter:
    """One vehicle's filter. Its peers are the vehicles that it watches, in the scenario's order."""

    def __init__(self, scenario: Scenario, index: int) -> None:
        self._scenario, self._vehicle = scenario, scenario.vehicles[index]
        self._limit = force_limit(scenario, self._vehicle)
        fleet = [self._vehicle, *(scenario.vehicles[j] for j in scenario.watched[index])]
        heaviest = np.array([v.mass for v in fleet]) * (1 + scenario.variation.model_error)
        braking = _BRAKING_SHARE * np.array([force_limit(scenario, v) for v in fleet]) / heaviest
        reaction = np.array([reaction_time(scenario, v) for v in fleet])
        self._brakes, self._peer_brakes = (Brakes(braking[k], reaction[k], scenario.step) for k in (0, slice(1, None)))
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
            # Constraints that every force within the limit meets are left out.
            normals, bounds = normals[acting], bounds[acting]
            tightest = np.argsort(-bounds, 1)[:, : max(1, (bounds > -self._limit).sum(1).max())]
            normals = np.take_along_axis(normals, tightest[..., None], 1)
            bounds = np.take_along_axis(bounds, tightest, 1)
            safe, feasible = project(effective[acting], normals, bounds, self._limit)
            if not feasible.all():
                brake = braking_force(self._scenario, vehicle, velocity[acting][~feasible])
                # A peer can still make up for what this vehicle fails to do. An obstacle cannot.
                give = np.where(tightest[~feasible] < len(self._peer_speed), 1, 0.1)
                safe[~feasible] = least_violation(brake, normals[~feasible], bounds[~feasible], give, self._limit)
            force[acting], unsafe[acting] = safe, ~feasible
        return force, acting, unsafe

    def is_close_to_a_peer(self, position: Array, peers: Peers) -> Array:
        """Return whether a peer is hardly further off than the margin."""
        gaps = length(position[..., None, :] - peers.position) - self._pair_clearance
        return np.asarray((gaps < self._vehicle.reach / 2).any(-1))

    def constraints(self, position: Array, velocity: Array, peers: Peers) -> tuple[Array, Array]:
        """Return unit normals and bounds such that a force is safe if normals · force ≥ bounds."""
        vehicle, step = self._vehicle, self._scenario.step
        position, velocity = position[..., None, :], velocity[..., None, :]
        parts = [self._room_to_peers(position, velocity, peers)]
        # No force changes the next position.
        sight = self._clearance + self._brakes.distance(length(velocity))
        parts += self._scenario.floor.faces(position + step * velocity, self._clearance, sight)
        normals = np.concatenate([normal for normal, _ in parts], -2)
        receding = dot(normals, velocity)
        may_gain = self._brakes.speed(np.concatenate([room for _, room in parts], -1)) + receding
        return normals, vehicle.friction * receding - vehicle.mass * may_gain / step

    def _room_to_peers(self, position: Array, velocity: Array, peers: Peers) -> tuple[Array, Array]:
        """Return the direction away from each peer, and the distance towards it in which to stop from the next step.

        If both braked now, a gap would be left between the places where they stop. Each may use half of it. So
        braking is always allowed, and neither counts on the other to get out of the way.
        """
        step, timeout, theirs = self._scenario.step, self._scenario.timeout, self._peer_brakes
        age, silent = np.minimum(peers.age, timeout), peers.silent(timeout)
        normal = polar(position - peers.extrapolated(timeout) + step * (velocity - peers.velocity))[1]
        own_speed, their_speed = -dot(normal, velocity), dot(normal, peers.velocity)
        # Since it was heard, a peer that was leaving may have braked, and one that was coming may have sped up.
        their_way = theirs.distance(their_speed) + age * np.maximum(their_speed, 0)
        doubt = age * np.minimum(theirs.deceleration * age / 2, 2 * self._peer_speed)
        own_way = self._brakes.distance(own_speed)
        gap = dot(normal, position - peers.position) - self._pair_clearance - own_way - their_way
        # Whoever follows makes up a deficit alone, since the leader may have to brake for something else.
        room = own_way - step * own_speed + gap * np.where((gap < 0) & (their_speed < 0), 1, 0.5)
        room = np.maximum(room - doubt / 2, np.minimum(room, 0))  # Doubt forbids an approach, but forces no retreat.
        if not silent.any():
            return normal, room

        # A silent peer does not do its half. It is somewhere along the way on which it times out and brakes.
        speed, heading = polar(peers.velocity)
        end = peers.position + (timeout * speed + theirs.distance(speed))[..., None] * heading
        distance, away = polar(from_segment(position + step * velocity, peers.position, end))
        alone = np.maximum(distance - self._pair_clearance - doubt, 0)
        return np.where(silent[..., None], away, normal), np.where(silent, alone, room)
