"""The safety filter: the least change of force that leaves room to brake before everything.

It is a control barrier function on braking distance. docs/guarantees.md says what it does not
promise.
"""

from typing import NamedTuple

import numpy as np

from ...floor.detections import Detections
from ...scenario.formation import Index
from ...scenario.model import Scenario
from ...support.arrays import Array, clip_length, dot, polar
from ...support.numbers import pointing
from ..model import Motion, advance, force_for
from ..peers import Peers
from ..specs import Specs
from .brakes import Brakes, braking_force
from .projection import least_violation, project_sparsely
from .surroundings import Room, Surroundings

# A speed that no vehicle reaches, in m/s.
_ANY_SPEED = 1e6


class Filtered(NamedTuple):
    """The force to apply, whether a constraint has changed it, and whether no force is safe."""

    force: Array
    has_acted: Array
    has_failed: Array


class Approaches(NamedTuple):
    """The directions away from some things, and the highest next speed towards each."""

    normal: Array
    speed: Array
    is_peer: Array


class SafetyFilter:
    """The filter of one vehicle or of several."""

    def __init__(self, scenario: Scenario, index: Index) -> None:
        fleet = Specs.of(scenario)
        self._step = scenario.step
        self._own = fleet.at(index)
        self._drive = scenario.drive_of(index)
        self._look_ahead = fleet.reach - fleet.radius
        self._about_circles = Surroundings(scenario, index, fleet.reach)
        self._about_bodies = Surroundings(scenario, index, fleet.radius)
        # These have a last axis of 1, to go with the constraints.
        self._column = np.asarray(index)[..., None]
        self._brakes = Brakes.of(scenario, fleet).at(self._column)
        self._may_stand = ~scenario.drives.takes_force[self._column]
        self._mass = fleet.mass[self._column]
        self._friction = fleet.friction[self._column]

    def room(self, motion: Motion, peers: Peers, seen: Detections | None) -> Room:
        """Return the room that the circle about its steered point has to stop in."""
        return self._about_circles.room(motion, peers, seen)

    def approaches(
        self, room: Room, motion: Motion, heading: Array, peers: Peers, seen: Detections | None
    ) -> Approaches:
        """Return how fast it may go towards each thing.

        The circle about a steered point is wider than the body. Once something is inside that, to
        keep the point from coming closer does not keep the body, which then needs its own limits.
        """
        is_peer = np.arange(room.way.shape[-1]) < peers.who.shape[-1]
        of_circle = Approaches(room.normal, self._speeds(room, motion), is_peer)
        is_tight = (room.way < 0).any(-1, keepdims=True)
        if not (self._look_ahead.any() and is_tight.any()):
            return of_circle
        centre = motion.position - self._look_ahead[self._column] * pointing(heading[..., None])
        ahead = self._look_ahead[peers.who, None] * pointing(peers.heading[..., None])
        bodies = peers._replace(position=peers.position - ahead)
        room = self._about_bodies.room(motion._replace(position=centre), bodies, seen)
        by_thing = self._drive.body_normal(np.moveaxis(room.normal, -2, 0), heading)
        share, normal = polar(np.moveaxis(by_thing, 0, -2))
        speed = np.maximum(self._speeds(room, motion), 0) / np.maximum(share, 1e-6)
        return Approaches(
            normal=np.concatenate([of_circle.normal, normal], -2),
            speed=np.concatenate([of_circle.speed, np.where(is_tight, speed, _ANY_SPEED)], -1),
            is_peer=np.concatenate([is_peer, np.arange(speed.shape[-1]) < is_peer.sum()]),
        )

    def apply(self, wanted: Array, velocity: Array, approaches: Approaches) -> Filtered:
        """Return the safe force that is nearest to the wanted one."""
        # A force is safe if normals · force ≥ bounds.
        normals = approaches.normal
        receding = dot(normals, velocity[..., None, :])
        bounds = self._friction * receding - self._mass * (approaches.speed + receding) / self._step
        force = clip_length(wanted, self._own.force_limit)
        effective = self._effective(force, velocity)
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
            braking = braking_force(self._own, self._step, velocity)
            force[has_failed] = least_violation(
                target=braking[has_failed],
                normals=normals[has_failed],
                bounds=bounds[has_failed],
                # A peer can still make up for what this vehicle fails to do. An obstacle cannot.
                give=np.where(approaches.is_peer, 1, 0.1)[None],
                limit=limit[has_failed],
            )
        return Filtered(force, acting, has_failed)

    def _speeds(self, room: Room, motion: Motion) -> Array:
        """Of a velocity drive, nothing asks for more than to brake and then stand."""
        leaving = np.maximum(dot(room.normal, motion.velocity[..., None, :]), 0)
        braking = self._brakes.distance_leaving(-leaving) + self._step * leaving
        way = np.where(self._may_stand, np.maximum(room.way, braking), room.way)
        return self._brakes.speed(way)

    def _effective(self, force: Array, velocity: Array) -> Array:
        """Force beyond the speed limit has no effect, so it must not count towards a constraint."""
        body = self._mass, self._friction, self._step
        return force_for(velocity, advance(velocity, force, *body, self._own.speed_limit), *body)
