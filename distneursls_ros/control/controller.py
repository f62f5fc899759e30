"""A vehicle's whole step, from an estimate to its command. Nodes and `simulate` both call it."""

from typing import NamedTuple

import numpy as np

from ..floor.detections import Detections
from ..scenario.formation import Index
from ..support.arrays import Array
from ..support.numbers import joined, zeros
from .laws.law import Course, Law, Measurement, select
from .model import Motion, force_for
from .observer import Observer
from .peers import Heard, Peers
from .pilot.pilot import Pilot, Piloted
from .reference import Reference
from .safety.brakes import braking_force
from .safety.filter import Filtered, SafetyFilter
from .safety.surroundings import Room
from .sight import within_view
from .specs import Specs
from .status import status_of


class StateEstimate(NamedTuple):
    """The steered point, the velocity and the heading in the world, and when they were measured."""

    position: Array
    velocity: Array
    heading: float | Array
    time: float = 0.0


class Action(NamedTuple):
    """One step's result. The `command` is for the drive, and the `signal` z for the `listeners`."""

    command: Array
    force: Array
    input: Array
    signal: Array
    listeners: Array
    disturbance: Array
    status: Array


class Controller:
    """The controller of one vehicle or of several, for a batch of runs at once."""

    def __init__(self, law: Law, index: Index, runs: tuple[int, ...] = ()) -> None:
        scenario = law.scenario
        batch = (*runs, *np.shape(index))
        self._scenario = scenario
        self._specs = Specs.of(scenario).at(index)
        self._drive = scenario.drive_of(index)
        self._turn_rate = scenario.each("max_turn_rate")[index]
        self._law = law.for_vehicles(index)
        self._state = self._law.init(batch)
        self._filter = SafetyFilter(scenario, index) if scenario.safety.enabled else None
        self.observer = Observer(self._specs, self._drive, scenario.step, law.hearing.share, batch)
        self._pilot = Pilot(scenario, index, batch) if scenario.is_piloted else None
        self._wish = zeros(*batch, 2)
        self._claim = zeros(*batch, 1)

    def announcement(self, estimate: StateEstimate, mission: Array) -> Array:
        """Return the row that peers are told before a step with this estimate.

        The `mission` (..., 2) is its last part: the order, and the progress with that.
        """
        motion = self.observer.motion(estimate.position, estimate.velocity)
        heading = np.asarray(estimate.heading)[..., None]
        return joined([*motion, self._wish, self._claim, heading, mission])

    def must_halt(self, peers: Peers) -> Array:
        """Return whether silence forbids driving."""
        timeout = self._scenario.timeout
        silent = peers.silent(timeout)
        if self._scenario.halt_on_timeout:
            return np.asarray(silent.any(-1))
        # A vehicle that hears none of several is itself the one that is cut off.
        is_cut_off = ~peers.heard(timeout).any(-1) & (silent.sum(-1) > 1)
        return np.isinf(peers.age).any(-1) | is_cut_off

    def step(
        self,
        estimate: StateEstimate,
        reference: Reference,
        heard: Heard,
        detections: Detections | None = None,
        go: bool = True,
    ) -> Action:
        """Take one step. Without `go`, in silence or lost, it stops and its REN is frozen."""
        motion = self.observer.motion(estimate.position, estimate.velocity)
        heading = np.asarray(estimate.heading)
        course = self._pilot.course(heading) if self._pilot else Course.straight(heading)
        is_lost = detections.is_lost if detections else np.False_
        driving = go & ~is_lost & ~self.must_halt(heard.peers)

        # The method: reconstruct ŵ, and feed it to the REN, whose u adds to the base force F.
        disturbance = self.observer.disturbance(motion, reference.goal, reference.restart)
        measurement = Measurement(motion, course, disturbance, detections, driving)
        wanted, self._state = self._law.step(self._state, measurement, reference, heard)

        # The safety filter has the last word on the force, or on a pilot's twist in its place.
        peers = heard.peers
        if detections and detections.peer_shift.size:
            peers = peers._replace(position=peers.position + detections.peer_shift)
        room = self._filter.room(motion, peers, detections) if self._filter else None
        piloted = Piloted.idle(driving.shape)
        if self._pilot and wanted.intent:
            piloted = self._pilot.step(wanted.intent, measurement, reference, room)
        steered = driving | self._drive.needs_braking(motion.velocity)
        is_pushed = steered & ~piloted.is_in_charge
        pushed = self._pushed(wanted.force, measurement, peers, room, is_pushed)
        safe = select(piloted.is_in_charge, self._as_force(piloted, motion), pushed)

        # The next ŵ is what the model fails to predict from the force that was really applied.
        self.observer.predict(motion, reference.goal, safe.force, disturbance, steered, driving)
        command = self._drive.command(safe.force, self.observer.predicted_velocity, heading)
        if detections:
            command = within_view(command, detections.view, self._turn_rate)
        if self._pilot:
            command = self._pilot.send(piloted, command)
        is_travelling = driving & ~piloted.is_parking
        self._wish = _while(is_travelling, wanted.wish)
        self._claim = _while(is_travelling, wanted.claim[..., None])
        return Action(
            command=command,
            force=safe.force,
            input=_while(is_travelling, wanted.input),
            signal=_while(driving, wanted.signal),
            listeners=wanted.listeners,
            disturbance=_while(driving, wanted.disturbance),
            status=status_of(
                filtered=safe.has_acted,
                no_safe_force=safe.has_failed,
                stuck=np.where(piloted.is_parking, piloted.stuck & driving, wanted.stuck),
                paused=~driving,
                blocked=reference.blocked & driving,
                turning=piloted.turning,
                lost=np.asarray(is_lost),
                dodging=wanted.dodging,
            ),
        )

    def _pushed(
        self,
        force: Array,
        measurement: Measurement,
        peers: Peers,
        room: Room | None,
        steered: Array,
    ) -> Filtered:
        """A vehicle that does not drive brakes, and is `steered` for as long as it still rolls."""
        motion = measurement.motion
        if not measurement.driving.all():
            braking = braking_force(self._specs, self._scenario.step, motion.velocity)
            force = select(measurement.driving, force, braking)
        if not (self._filter and room and steered.any()):
            return Filtered(force, np.zeros_like(steered), np.zeros_like(steered))
        heading = measurement.course.heading
        approaches = self._filter.approaches(room, motion, heading, peers, measurement.detections)
        safe = self._filter.apply(force, motion.velocity, approaches)
        force = select(steered, safe.force, force)
        return Filtered(force, safe.has_acted & steered, safe.has_failed & steered)

    def _as_force(self, piloted: Piloted, motion: Motion) -> Filtered:
        """Return the force with which the model does what a pilot has decided."""
        mass = self._specs.mass[..., None]
        friction = self._specs.friction[..., None]
        force = force_for(motion.velocity, piloted.velocity, mass, friction, self._scenario.step)
        return Filtered(force, piloted.filtered, piloted.no_safe_force)


def _while(driving: Array, vectors: Array) -> Array:
    """Return the vectors of those who drive, and zero for the rest."""
    return np.where(driving[..., None], vectors, 0.0)
