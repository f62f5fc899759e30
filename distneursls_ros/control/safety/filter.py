"""The safety filter: the least change of force that leaves room to brake before everything.

It is a control barrier function on braking distance. docs/guarantees.md says what it does not
promise.
"""

from typing import NamedTuple

import numpy as np

from ...floor.detections import Detections
from ...floor.walls import surrounding_faces
from ...scenario.formation import Index
from ...scenario.model import Scenario
from ...support.arrays import Array, clip_length, dot, from_segment, length, polar, rotate
from ..model import Motion, advance
from ..peers import Peers
from ..specs import Specs
from .brakes import Brakes, braking_force
from .projection import least_violation, project_sparsely

# From a lidar's return, a vehicle retreats by at most this share of the margin in a step. So
# neither noise nor a person who walks up to it can shove it into something else.
_YIELD = 0.1
# It takes this long to see that something moves, in s.
_NOTICING = 0.3
# Near something that moves, a vehicle may only leave within this angle.
_LEAVING = np.pi / 4


class Filtered(NamedTuple):
    """The force to apply, whether a constraint has changed it, and whether no force is safe."""

    force: Array
    has_acted: Array
    has_failed: Array


class _Room(NamedTuple):
    """The directions away from some things, and the way towards each in which to stop."""

    normal: Array
    way: Array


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
        self, wanted: Array, motion: Motion, peers: Peers, detections: Detections | None = None
    ) -> Filtered:
        """Return the safe force that is nearest to the wanted one."""
        normals, bounds = self.constraints(motion, peers, detections)
        force = clip_length(wanted, self._own.force_limit)
        effective = self._effective(force, motion.velocity)
        acting = np.asarray(~(dot(normals, effective[..., None, :]) >= bounds).all(-1))
        has_failed = np.zeros_like(acting)
        if not acting.any():
            return Filtered(force, acting, has_failed)

        limit = np.broadcast_to(self._own.force_limit, acting.shape)
        force[acting], feasible = project_sparsely(
            effective[acting], normals[acting], bounds[acting], limit[acting]
        )
        has_failed[acting] = ~feasible
        if has_failed.any():
            braking = braking_force(self._own, self._scenario.step, motion.velocity)
            # A peer can still make up for what this vehicle fails to do. An obstacle cannot.
            is_peer = np.arange(bounds.shape[-1]) < peers.who.shape[-1]
            force[has_failed] = least_violation(
                target=braking[has_failed],
                normals=normals[has_failed],
                bounds=bounds[has_failed],
                give=np.where(is_peer, 1, 0.1)[None],
                limit=limit[has_failed],
            )
        return Filtered(force, acting, has_failed)

    def constraints(
        self, motion: Motion, peers: Peers, detections: Detections | None = None
    ) -> tuple[Array, Array]:
        """Return unit normals and bounds such that a force is safe if normals · force ≥ bounds."""
        own = Motion(*(vector[..., None, :] for vector in motion))
        rooms = [self._room_to_peers(own, peers), *self._room_to_walls(own)]
        if detections and (length(detections.points - own.position) < self._farthest_return).any():
            rooms.append(self._room_to_returns(own, detections.points))
        if detections and detections.movers.size:
            rooms.append(self._room_to_movers(own, detections.movers))
        normals = np.concatenate([room.normal for room in rooms], -2)
        ways = np.concatenate([room.way for room in rooms], -1)
        receding = dot(normals, own.velocity)
        may_gain = self._brakes.speed(ways) + receding
        return normals, self._friction * receding - self._mass * may_gain / self._scenario.step

    def _effective(self, force: Array, velocity: Array) -> Array:
        """Force beyond the speed limit has no effect, so it must not count towards a constraint."""
        step = self._scenario.step
        after = advance(velocity, force, self._mass, self._friction, step, self._own.speed_limit)
        return self._friction * velocity + self._mass * (after - velocity) / step

    def _next_position(self, own: Motion) -> Array:
        """No force changes it."""
        return own.position + self._scenario.step * own.velocity

    def _room_to_walls(self, own: Motion) -> list[_Room]:
        within = self._clearance + length(own.slide) + self._brakes.distance(length(own.velocity))
        faces = self._scenario.floor.faces(self._next_position(own), self._clearance, within)
        return [_Room(normal, way - _owed(own, -normal)) for normal, way in faces]

    def _room_to_returns(self, own: Motion, points: Array) -> _Room:
        position = self._next_position(own)[..., 0, :]
        normal, way = surrounding_faces(position, points, self._clearance)
        longest_retreat = _YIELD * self._scenario.safety.margin
        return _Room(normal, np.maximum(way - _owed(own, -normal), -longest_retreat))

    def _room_to_movers(self, own: Motion, movers: Array) -> _Room:
        """Leave room to be at rest, or leaving, by the time that a mover could have come."""
        brakes = self._brakes
        distance, away = polar(own.position - movers)
        seconds = _NOTICING + brakes.time(length(own.velocity)) + self._own.longest_lag[..., None]
        gap = np.tile(distance - self._clearance - self._scenario.safety.walking_speed * seconds, 2)
        normal = np.concatenate([rotate(away, _LEAVING), rotate(away, -_LEAVING)], -2)
        # One that turns up too close asks for firm braking, and no more.
        slowing = 1.5 * self._scenario.step * brakes.deceleration
        braked = np.maximum(-dot(normal, own.velocity) - slowing, 0)
        return _Room(normal, np.maximum(gap - _owed(own, -normal), brakes.distance(braked)))

    def _room_to_peers(self, own: Motion, peers: Peers) -> _Room:
        timeout = self._scenario.timeout
        theirs = self._fleet_brakes.at(peers.who)
        clearance = self._clearance + self._fleet.reach[peers.who]
        age = np.minimum(peers.age, timeout)
        # Since it was heard, a peer that was leaving may have braked, and one that was coming may
        # have sped up.
        doubt = age * np.minimum(
            theirs.deceleration * age / 2, 2 * self._fleet.speed_limit[peers.who]
        )
        shared = self._shared_room(own, peers, theirs, clearance, age)
        # Doubt forbids an approach, but forces no retreat.
        way = np.maximum(shared.way - doubt / 2, np.minimum(shared.way, 0))
        silent = peers.silent(timeout)
        if not silent.any():
            return _Room(shared.normal, way)

        # A silent peer does not do its half. It is somewhere on its way to time out and brake.
        speed, heading = polar(peers.velocity)
        stopping = timeout * speed + theirs.distance(speed)
        end = peers.position + peers.slide + stopping[..., None] * heading
        distance, away = polar(from_segment(self._next_position(own), peers.position, end))
        alone = np.maximum(distance - clearance - doubt - _owed(own, -away), 0)
        return _Room(np.where(silent[..., None], away, shared.normal), np.where(silent, alone, way))

    def _shared_room(
        self, own: Motion, peers: Peers, theirs: Brakes, clearance: Array, age: Array
    ) -> _Room:
        """Return the room to peers that keep to the same rule.

        If both braked now, a gap would be left between the places where they stop. Each may use
        half of it. So braking is always allowed, and neither counts on the other to get away.
        """
        step = self._scenario.step
        apart = own.position - peers.extrapolated(self._scenario.timeout)
        normal = polar(apart + step * (own.velocity - peers.velocity))[1]
        own_speed = -dot(normal, own.velocity)
        their_speed = dot(normal, peers.velocity)
        own_way = self._brakes.distance(own_speed)
        gone_since = age * np.maximum(their_speed, 0)
        their_way = theirs.distance(their_speed) + gone_since + _owed(peers, normal)
        distance = dot(normal, own.position - peers.position)
        gap = distance - clearance - own_way - _owed(own, -normal) - their_way
        # Whoever follows makes up a deficit alone, since the leader may have to brake for
        # something else.
        share = np.where((gap < 0) & (their_speed < 0), 1, 0.5)
        return _Room(normal, own_way - step * own_speed + gap * share)


def _owed(motion: Motion | Peers, direction: Array) -> Array:
    """Return how far lagging motors may still take a vehicle in a direction, whatever it sends."""
    return np.maximum(np.maximum(dot(motion.lead, direction), dot(motion.slide, direction)), 0)
