"""From what a law wants on a route to the twist that a base is sent."""

from typing import NamedTuple

import numpy as np

from ...drives.handling import facing_twist, reachable
from ...floor.detections import Detections
from ...scenario.formation import Index
from ...scenario.model import Scenario
from ...scenario.motors import motor_response
from ...support.arrays import Array, dot, length, polar, rotate
from ...support.numbers import joined, limited, zeros
from ..handling import handling_of
from ..laws.law import Course, Intent, Measurement, select
from ..model import Motion
from ..reference import Reference
from ..safety.brakes import Brakes
from ..safety.surroundings import Room, owed
from ..sight import is_unseen, within_view
from ..specs import Specs
from .holding import Holding
from .last_word import LastWord, Rolling, Vetted, nearest_safe
from .parking import Errors, Parking, ParkingState

# A parked base makes room when it is asked for more than this share of its speed limit.
_URGED = 0.15
# A base backs up only within 45° of straight back, for so many radii, and at this share of its
# speed limit.
_BEHIND = 0.7
_BACKING_RADII = 2.0
_BACKING_SPEED = 0.6
# So that it cannot circle its goal, it slows until it can turn on this share of the way left.
_TURNING_CIRCLE = 0.5
# A stop that overruns its room by the margin would touch. Without a margin, this counts, in m.
_LEAST_OVERRUN = 0.01


class Piloted(NamedTuple):
    """A step's twist, and the velocity in the world that it stands for.

    Only its turn counts unless the pilot `is_in_charge`. The other flags are those of the status.
    """

    twist: Array
    velocity: Array
    is_in_charge: Array
    is_parking: Array
    filtered: Array
    no_safe_force: Array
    stuck: Array
    turning: Array

    @classmethod
    def idle(cls, batch: tuple[int, ...]) -> "Piloted":
        """Return that of vehicles which have no pilot."""
        return cls(zeros(*batch, 3), zeros(*batch, 2), *np.zeros((6, *batch), bool))


class Pilot:
    """That of one vehicle or of several.

    It steers a base that faces its way or has an acceleration limit all along, and any other
    velocity drive once it parks.
    """

    def __init__(self, scenario: Scenario, index: Index, batch: tuple[int, ...]) -> None:
        fleet = Specs.of(scenario)
        own = fleet.at(index)
        self._step = scenario.step
        self._tolerance = scenario.tolerance
        self._margin = scenario.safety.margin
        self._steers = own.is_steered_by_pilot
        self._takes_force = scenario.drives.takes_force[index]
        may_reverse = np.array([each.route_limits.reverse for each in scenario.vehicles])
        self._longest_backing = _BACKING_RADII * own.radius * may_reverse[index]
        self._handling = handling_of(scenario, index)
        self._brakes = Brakes.of(scenario, fleet).at(np.asarray(index)[..., None])
        self._last_word = LastWord(self._handling, self._brakes)
        self._parking = Parking(scenario, index, self._handling)
        self._holding = Holding(scenario, own, batch)
        to_the_left = self._handling.speed * (0, 1)
        self._sharpest_turn = facing_twist(self._handling, to_the_left)[..., 2:]
        self._memory = 1 - motor_response(scenario.step, own.motor_lag)
        self._longest_memory = 1 - motor_response(scenario.step, own.longest_lag[..., None])

        self._parked = self._parking.init(batch)
        self._sent = zeros(*batch, 3)
        self._owed_turn = np.zeros(batch)
        self._slide = zeros(*batch, 3)
        self._backed = np.zeros(batch)

    def course(self, heading: Array) -> Course:
        """Return where it is turning to from a heading."""
        return Course(heading, heading + self._owed_turn, self._sent[..., 2])

    def step(
        self,
        intent: Intent,
        measurement: Measurement,
        reference: Reference,
        room: Room | None,
    ) -> Piloted:
        """Take one step. Without a `room` nothing is filtered."""
        motion = measurement.motion
        coasting = measurement.course.coasting
        to_goal = reference.goal - (motion.position + motion.lead + self._step * motion.velocity)
        goal_heading = np.where(reference.blocked, np.nan, reference.heading)
        errors = Errors.of(to_goal, coasting, goal_heading)
        view = (measurement.detections or Detections.of_nothing()).view
        has_failed = self._parking.is_pushed(self._parked, errors) | self._parked.is_stuck
        disturbance = measurement.disturbance
        holds = self._holding.advance(
            disturbance.drift, self._sent, has_failed, measurement.driving
        )
        is_called = reference.restart | (holds & measurement.driving)
        if reference.passage:
            is_called = is_called | reference.passage.keeps_going
        parked = self._next_parking(errors, intent, reference, is_called, measurement.driving, view)
        self._parked = parked

        is_in_charge = (self._steers | parked.is_in_charge) & measurement.driving
        wanted = self._parking.twist(parked, reference.speed_limit[..., None])
        is_diverted = np.zeros_like(is_in_charge)
        if self._steers.any():
            safe = nearest_safe(intent.velocity, room, self._brakes) if room else intent.velocity
            is_steered = self._steers & ~parked.is_in_charge
            towards = self._towards(safe, intent, coasting, view, disturbance.recent_drift)
            wanted = select(is_steered, towards, wanted)
            is_diverted = is_steered & (safe != intent.velocity).any(-1)
        wanted = within_view(wanted, view, self._handling.turn_rate[..., 0])
        free = reachable(self._handling, wanted, self._sent)
        twist, overrun = Vetted(free, np.zeros(is_in_charge.shape))
        if room and free[is_in_charge].any():
            twist, overrun = self._vetted(wanted, measurement, room)
        twist = twist * measurement.driving[..., None]
        is_near = length(to_goal) < self._parking.near
        return Piloted(
            twist=twist,
            velocity=rotate(twist[..., :2], coasting),
            is_in_charge=is_in_charge,
            is_parking=parked.is_in_charge,
            filtered=is_diverted | (abs(twist - free) > 1e-9).any(-1),
            no_safe_force=overrun > max(self._margin, _LEAST_OVERRUN),
            stuck=parked.is_stuck,
            turning=is_near & ~np.isnan(errors.heading) & ~parked.is_aligned & ~holds,
        )

    def send(self, piloted: Piloted, command: Array) -> Array:
        """Return the step's command, given the drive's own for a base that it does not steer."""
        command = select(piloted.is_in_charge, piloted.twist, command + piloted.twist * (0, 0, 1))
        twist = np.asfortranarray(command * ~self._takes_force[..., None])
        self._slide = self._longest_memory * (self._slide + self._step * self._sent)
        self._owed_turn = self._memory * self._owed_turn + self._step * twist[..., 2]
        self._backed = np.maximum(self._backed - self._step * twist[..., 0], 0)
        self._sent = twist
        return command

    def _next_parking(
        self,
        errors: Errors,
        intent: Intent,
        reference: Reference,
        is_called: Array,
        driving: Array,
        view: Array,
    ) -> ParkingState:
        """A pause breaks a move off, and its time does not count."""
        is_urged = intent.has_company & (length(intent.velocity) > _URGED * reference.speed_limit)
        is_needed = is_called | is_urged | self._takes_force
        is_blinkered = view[..., 1] < np.pi
        advanced = self._parking.advance(self._parked, errors, self._sent, is_needed, is_blinkered)
        paused = self._parked._replace(move=np.zeros_like(self._sent))
        return select(driving | is_needed, advanced, paused)

    def _towards(
        self, velocity: Array, intent: Intent, heading: Array, view: Array, drift: Array
    ) -> Array:
        """Return the twist that heads for a velocity, no faster than it can stop at its goal.

        To make room, it may back up a little, if it can see there.
        """
        distance = length(intent.to_go)[..., None]
        way_left = np.maximum(distance, self._parking.near[..., None])
        # Only one that has to make room needs speed on its goal, and one that a wind holds back.
        to_stop = np.where(intent.has_company[..., None], way_left, distance.clip(self._tolerance))
        headwind = np.maximum(-dot(drift, polar(velocity)[1]), 0)[..., None]
        wish = limited(rotate(velocity, -heading), self._brakes.speed(to_stop) + headwind)
        faces = self._handling.faces[..., 0] > 0
        unturned = joined([wish, np.zeros_like(wish[..., :1])])
        turnable = limited(wish, _TURNING_CIRCLE * way_left * self._sharpest_turn)
        facing: Array = facing_twist(self._handling, turnable)
        forwards = np.where(faces[..., None], facing, unturned)
        is_behind = faces & (wish[..., 0] < -_BEHIND * length(wish)) & ~is_unseen(np.pi, view)
        faces_its_route = rotate(intent.to_go, -heading)[..., 0] > -self._tolerance
        may_back = intent.has_company & faces_its_route & (self._backed < self._longest_backing)
        if not (is_behind & may_back).any():
            return forwards
        slowly = limited(-wish, _BACKING_SPEED * self._handling.speed)
        backwards = facing_twist(self._handling, slowly) * (-1, -1, 1)
        return select(is_behind & may_back, backwards, forwards)

    def _vetted(self, wanted: Array, measurement: Measurement, room: Room) -> Vetted:
        """The last word counts what the motors owe by itself, since that turns with the base."""
        own = Motion(*(vector[..., None, :] for vector in measurement.motion))
        whole = room._replace(way=room.way + owed(own, -room.normal))
        rolling = Rolling(measurement.course.heading, self._sent, self._slide)
        return self._last_word.vetted(wanted, rolling, whole)
