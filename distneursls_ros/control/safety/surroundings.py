"""How much room a vehicle has to stop in, before each wall, return of its lidar and peer."""

from typing import NamedTuple

import numpy as np

from ...floor.detections import Detections
from ...floor.walls import surrounding_faces
from ...scenario.formation import Index
from ...scenario.model import Scenario
from ...support.arrays import Array, dot, from_segment, length, polar
from ..model import Motion
from ..peers import Peers
from ..specs import Specs
from .brakes import Brakes

# From a lidar's return, a force drive retreats by at most this share of the margin in a step. So
# neither noise nor a person who walks up to it can shove it into something else.
_YIELD = 0.1
# It takes this long to see that something moves, in s.
_NOTICING = 0.3


class Room(NamedTuple):
    """The directions away from some things, and the way towards each in which to stop.

    The way begins where the vehicle will be at the next step, after all that its motors still owe.
    It is negative inside a margin.
    """

    normal: Array
    way: Array


class Surroundings:
    """Those of one vehicle or of several, in a fleet of circles whose radii are the `sizes`."""

    def __init__(self, scenario: Scenario, index: Index, sizes: Array) -> None:
        self._scenario = scenario
        self._sizes = sizes
        self._fleet = Specs.of(scenario)
        self._fleet_brakes = Brakes.of(scenario, self._fleet)
        # These have a last axis of 1, to go with the things.
        column = np.asarray(index)[..., None]
        self._brakes = self._fleet_brakes.at(column)
        self._clearance = sizes[column] + scenario.safety.margin
        self._longest_lag = self._fleet.longest_lag[column]
        # No return that is further off could hold a vehicle back, even at its speed limit.
        limit = self._fleet.speed_limit[column]
        sliding = self._longest_lag + 2 * scenario.step
        self._farthest_return = self._clearance + self._brakes.distance(limit) + sliding * limit

    def room(self, motion: Motion, peers: Peers, detections: Detections | None) -> Room:
        """Return the room before everything, the peers first."""
        own = Motion(*(vector[..., None, :] for vector in motion))
        rooms = [self._room_to_peers(own, peers), *self._room_to_walls(own)]
        if detections and (length(detections.points - own.position) < self._farthest_return).any():
            rooms.append(self._room_to_returns(own, detections.points))
        if detections and detections.movers.size:
            rooms.append(self._room_to_movers(own, detections))
        if len(rooms) == 1:
            return rooms[0]
        normals = np.concatenate([room.normal for room in rooms], -2)
        return Room(normals, np.concatenate([room.way for room in rooms], -1))

    def _next_position(self, own: Motion) -> Array:
        """No force changes it."""
        return own.position + self._scenario.step * own.velocity

    def _room_to_walls(self, own: Motion) -> list[Room]:
        within = self._clearance + length(own.slide) + self._brakes.distance(length(own.velocity))
        faces = self._scenario.floor.faces(self._next_position(own), self._clearance, within)
        return [Room(normal, way - owed(own, -normal)) for normal, way in faces]

    def _room_to_returns(self, own: Motion, points: Array) -> Room:
        position = self._next_position(own)[..., 0, :]
        normal, way = surrounding_faces(position, points, self._clearance)
        longest_retreat = _YIELD * self._scenario.safety.margin
        return Room(normal, np.maximum(way - owed(own, -normal), -longest_retreat))

    def _room_to_movers(self, own: Motion, seen: Detections) -> Room:
        """Leave room to be coming no closer by the time that a mover could have come."""
        brakes = self._brakes
        distance, normal = polar(own.position - seen.movers)
        seconds = _NOTICING + brakes.time(length(own.velocity)) + self._longest_lag
        walked = self._scenario.safety.walking_speed * seconds
        gap = distance - seen.mover_radius - self._clearance - walked
        # One that turns up too close asks for firm braking, and no more.
        slowing = 1.5 * self._scenario.step * brakes.deceleration
        braked = np.maximum(-dot(normal, own.velocity) - slowing, 0)
        return Room(normal, np.maximum(gap - owed(own, -normal), brakes.distance(braked)))

    def _room_to_peers(self, own: Motion, peers: Peers) -> Room:
        timeout = self._scenario.timeout
        theirs = self._fleet_brakes.at(peers.who)
        clearance = self._clearance + self._sizes[peers.who]
        age = np.minimum(peers.age, timeout)
        shared = self._shared_room(own, peers, theirs, clearance, age)
        if not age.any():
            return shared

        # Since it was heard, a peer that was leaving may have braked, and one that was coming may
        # have sped up.
        doubt = age * np.minimum(
            theirs.deceleration * age / 2, 2 * self._fleet.speed_limit[peers.who]
        )
        # Doubt forbids an approach, but forces no retreat.
        way = np.maximum(shared.way - doubt / 2, np.minimum(shared.way, 0))
        silent = peers.silent(timeout)
        if not silent.any():
            return Room(shared.normal, way)

        # A silent peer does not do its half. It is somewhere on its way to time out and brake.
        speed, heading = polar(peers.velocity)
        stopping = timeout * speed + theirs.distance(speed)
        end = peers.position + peers.slide + stopping[..., None] * heading
        distance, away = polar(from_segment(self._next_position(own), peers.position, end))
        alone = np.maximum(distance - clearance - doubt - owed(own, -away), 0)
        return Room(np.where(silent[..., None], away, shared.normal), np.where(silent, alone, way))

    def _shared_room(
        self, own: Motion, peers: Peers, theirs: Brakes, clearance: Array, age: Array
    ) -> Room:
        """Return the room to peers that keep to the same rule.

        If both braked now, a gap would be left between the places where they stop. Each may use
        half of it. So braking is always allowed, and neither counts on the other to get away.
        """
        step = self._scenario.step
        apart = own.position - peers.extrapolated(self._scenario.timeout)
        normal = polar(apart + step * (own.velocity - peers.velocity))[1]
        towards = -normal
        own_speed = dot(towards, own.velocity)
        their_speed = dot(normal, peers.velocity)
        own_way = _way_to_stop(own_speed, self._brakes, theirs)
        their_way = _way_to_stop(their_speed, theirs, self._brakes)
        if age.any():
            their_way += age * np.maximum(their_speed, 0)
            apart = own.position - peers.position
        their_way += owed(peers, normal)
        gap = dot(normal, apart) - clearance - own_way - owed(own, towards) - their_way
        # Whoever follows makes up a deficit alone, since the leader may have to brake for
        # something else.
        share = np.where((gap < 0) & (their_speed < 0), 1, 0.5)
        return Room(normal, own_way - step * own_speed + gap * share)


def _way_to_stop(speed: Array, brakes: Brakes, other: Brakes) -> Array:
    """Return how far one vehicle is taken to go on towards another. Leaving, it is negative."""
    return brakes.distance_closing(speed) + brakes.distance_leaving(speed, other)


def owed(motion: Motion | Peers, direction: Array) -> Array:
    """Return how far lagging motors may still take a vehicle in a direction, whatever it sends."""
    return np.maximum(np.maximum(dot(motion.lead, direction), dot(motion.slide, direction)), 0)
