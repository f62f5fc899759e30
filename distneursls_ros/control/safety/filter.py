"""The safety filter: the least change of force that leaves room to brake before everything.

It is a control barrier function on braking distance. docs/guarantees.md says what it does not
promise.
"""

from typing import NamedTuple

import numpy as np

from ...floor.detections import Detections
from ...floor.walls import surrounding_faces
from ...scenario.model import Scenario
from ...support.arrays import Array, clip_length, dot, from_segment, length, polar, rotate
from ..model import advance
from ..peers import Peers
from ..specs import Index, Specs
from .projection import least_violation, project_sparsely

# Braking is planned with this share of the force limit. The rest serves several constraints at
# once.
_BRAKING_SHARE = 0.4
# From a lidar's return, a vehicle retreats by at most this share of the margin in a step. So
# neither noise nor a person who walks up to it can shove it into something else.
_YIELD = 0.1
# It takes this long to see that something moves, in s. Near that, a vehicle may only leave within
# this angle.
_NOTICING = 0.3
_LEAVING = np.pi / 4


def braking_force(vehicle: Specs, step: float, velocity: Array) -> Array:
    """Return the force that stops a vehicle.

    It halves the speed each step at most, so that it never overshoots.
    """
    damping = np.maximum(vehicle.mass / (2 * step) - vehicle.friction, 0)
    return clip_length(-damping[..., None] * velocity, vehicle.force_limit)


class Motion(NamedTuple):
    """A vehicle's position, and the velocity, the lead and the slide of its `Observer`."""

    position: Array
    velocity: Array
    lead: Array
    slide: Array


class Brakes(NamedTuple):
    """How a vehicle's command stops along one direction: after its reaction time, at a constant deceleration.

    Speeds and distances are towards something, and negative away from it. Moving away, it is taken
    to react in a step.
    """

    deceleration: Array
    reaction: Array
    step: float

    @classmethod
    def of(cls, scenario: Scenario, specs: Specs) -> "Brakes":
        """Return what the filters of a fleet plan with."""
        heaviest = specs.mass * (1 + scenario.variation.model_error)
        return cls(
            _BRAKING_SHARE * specs.force_limit / heaviest,
            specs.reaction - specs.longest_lag,
            scenario.step,
        )

    def at(self, index: Index) -> "Brakes":
        """Return those of some vehicles."""
        return Brakes(self.deceleration[index], self.reaction[index], self.step)

    def distance(self, speed: Array) -> Array:
        """Return how far it still travels."""
        return speed * (
            np.where(speed > 0, self.reaction, self.step) + np.abs(speed) / (2 * self.deceleration)
        )

    def time(self, speed: Array) -> Array:
        """Return how long it takes to stop."""
        return self.reaction + speed / self.deceleration

    def speed(self, distance: Array) -> Array:
        """Return the speed from which it stops in this distance."""
        head_start = self.deceleration * np.where(distance > 0, self.reaction, self.step)
        return np.sign(distance) * (
            np.sqrt(head_start**2 + 2 * self.deceleration * np.abs(distance)) - head_start
        )


class SafetyFilter:
    """The filter of one vehicle or of several."""

    def __init__(self, scenario: Scenario, index: Index) -> None:
        self._scenario = scenario
        self._fleet = Specs.of(scenario)
        self._fleet_brakes = Brakes.of(scenario, self._fleet)
        self._own = self._fleet.at(index)
        # These have a last axis of 1, to go with the constraints.
        column = np.asarray(index)[..., None]
        self._brakes = self._fleet_brakes.at(column)
        self._clearance = self._fleet.reach[column] + scenario.safety.margin
        self._mass = self._fleet.mass[column]
        self._friction = self._fleet.friction[column]
        # No return that is further off could hold a vehicle back, even at its speed limit.
        limit = self._fleet.speed_limit[column]
        sliding = self._fleet.longest_lag[column] + 2 * scenario.step
        self._farthest_return = self._clearance + self._brakes.distance(limit) + sliding * limit

    def apply(
        self, wanted: Array, motion: Motion, peers: Peers, seen: Detections | None = None
    ) -> tuple[Array, Array, Array]:
        """Return the force to apply, whether a constraint changed it, and whether no safe force exists."""
        own = self._own
        step = self._scenario.step
        velocity = motion.velocity
        normals, bounds = self.constraints(motion, peers, seen)
        force = clip_length(wanted, own.force_limit)
        # Force beyond the speed limit has no effect, so it must not count towards a constraint.
        change = (
            advance(velocity, force, self._mass, self._friction, step, own.speed_limit) - velocity
        )
        effective = self._friction * velocity + self._mass * change / step
        acting = np.asarray(~(dot(normals, effective[..., None, :]) >= bounds).all(-1))
        unsafe = np.zeros_like(acting)
        if acting.any():
            normals = normals[acting]
            bounds = bounds[acting]
            limit = np.broadcast_to(own.force_limit, acting.shape)[acting]
            safe, feasible = project_sparsely(effective[acting], normals, bounds, limit)
            if (failed := ~feasible).any():
                brake = braking_force(own, step, velocity)[acting][failed]
                # A peer can still make up for what this vehicle fails to do. An obstacle cannot.
                give = np.where(np.arange(bounds.shape[1]) < peers.who.shape[-1], 1, 0.1)[None]
                safe[failed] = least_violation(
                    brake, normals[failed], bounds[failed], give, limit[failed]
                )
            force[acting] = safe
            unsafe[acting] = failed
        return force, acting, unsafe

    def is_close_to_a_peer(self, position: Array, peers: Peers) -> Array:
        """Return whether a peer is hardly further off than the margin."""
        gaps = (
            length(position[..., None, :] - peers.position)
            - self._clearance
            - self._fleet.reach[peers.who]
        )
        return np.asarray((gaps < self._own.reach[..., None] / 2).any(-1))

    def constraints(
        self, own: Motion, peers: Peers, seen: Detections | None = None
    ) -> tuple[Array, Array]:
        """Return unit normals and bounds such that a force is safe if normals · force ≥ bounds."""
        step = self._scenario.step
        own = Motion(*(vector[..., None, :] for vector in own))
        parts = [self._room_to_peers(own, peers)]
        # No force changes the next position.
        sight = self._clearance + length(own.slide) + self._brakes.distance(length(own.velocity))
        walls = self._scenario.floor.faces(
            own.position + step * own.velocity, self._clearance, sight
        )
        parts += [(normal, room - _owed(own, -normal)) for normal, room in walls]
        if seen and (length(seen.points - own.position) < self._farthest_return).any():
            parts.append(self._room_to_returns(own, seen.points))
        if seen and seen.movers.size:
            parts.append(self._room_to_movers(own, seen.movers))
        normals = np.concatenate([normal for normal, _ in parts], -2)
        receding = dot(normals, own.velocity)
        may_gain = self._brakes.speed(np.concatenate([room for _, room in parts], -1)) + receding
        return normals, self._friction * receding - self._mass * may_gain / step

    def _room_to_returns(self, own: Motion, points: Array) -> tuple[Array, Array]:
        following = own.position + self._scenario.step * own.velocity
        normal, room = surrounding_faces(following[..., 0, :], points, self._clearance)
        return normal, np.maximum(
            room - _owed(own, -normal), -_YIELD * self._scenario.safety.margin
        )

    def _room_to_movers(self, own: Motion, movers: Array) -> tuple[Array, Array]:
        """Leave room to be at rest, or leaving, by the time that something which moves could have come."""
        step = self._scenario.step
        brakes = self._brakes
        distance, away = polar(own.position - movers)
        seconds = _NOTICING + brakes.time(length(own.velocity)) + self._own.longest_lag[..., None]
        gap = np.tile(distance - self._clearance - self._scenario.safety.walking_speed * seconds, 2)
        normal = np.concatenate([rotate(away, _LEAVING), rotate(away, -_LEAVING)], -2)
        # One that turns up too close asks for firm braking, and no more.
        braked = np.maximum(-dot(normal, own.velocity) - 1.5 * step * brakes.deceleration, 0)
        return normal, np.maximum(gap - _owed(own, -normal), brakes.distance(braked))

    def _room_to_peers(self, own: Motion, peers: Peers) -> tuple[Array, Array]:
        """Return the direction away from each peer, and the distance towards it in which to stop from the next step.

        If both braked now, a gap would be left between the places where they stop. Each may use
        half of it. So braking is always allowed, and neither counts on the other to get out of the
        way.
        """
        step = self._scenario.step
        timeout = self._scenario.timeout
        theirs = self._fleet_brakes.at(peers.who)
        position = own.position
        velocity = own.velocity
        clearance = self._clearance + self._fleet.reach[peers.who]
        age = np.minimum(peers.age, timeout)
        silent = peers.silent(timeout)
        normal = polar(position - peers.extrapolated(timeout) + step * (velocity - peers.velocity))[
            1
        ]
        own_speed = -dot(normal, velocity)
        their_speed = dot(normal, peers.velocity)
        # Since it was heard, a peer that was leaving may have braked, and one that was coming may
        # have sped up.
        their_way = (
            theirs.distance(their_speed) + age * np.maximum(their_speed, 0) + _owed(peers, normal)
        )
        doubt = age * np.minimum(
            theirs.deceleration * age / 2, 2 * self._fleet.speed_limit[peers.who]
        )
        own_way = self._brakes.distance(own_speed)
        gap = (
            dot(normal, position - peers.position)
            - clearance
            - own_way
            - _owed(own, -normal)
            - their_way
        )
        # Whoever follows makes up a deficit alone, since the leader may have to brake for something
        # else.
        room = own_way - step * own_speed + gap * np.where((gap < 0) & (their_speed < 0), 1, 0.5)
        room = np.maximum(
            room - doubt / 2, np.minimum(room, 0)
        )  # Doubt forbids an approach, but forces no retreat.
        if not silent.any():
            return normal, room

        # A silent peer does not do its half. It is somewhere along the way on which it times out
        # and brakes.
        speed, heading = polar(peers.velocity)
        end = (
            peers.position
            + peers.slide
            + (timeout * speed + theirs.distance(speed))[..., None] * heading
        )
        distance, away = polar(from_segment(position + step * velocity, peers.position, end))
        alone = np.maximum(distance - clearance - doubt - _owed(own, -away), 0)
        return np.where(silent[..., None], away, normal), np.where(silent, alone, room)


def _owed(motion: Motion | Peers, direction: Array) -> Array:
    """Return how far lagging motors may still take a vehicle in a direction, whatever it commands from now on."""
    return np.maximum(np.maximum(dot(motion.lead, direction), dot(motion.slide, direction)), 0)
