"""A vehicle's mission as its goal changes: agreeing with its group on one way, and having the route planned."""

from collections.abc import Callable
from concurrent.futures import Future
from typing import NamedTuple

import numpy as np

from ...control.laws.springs.law import Reference
from ...control.peers import Peers
from ...floor.fields import Field
from ...floor.planner import Trip
from ...floor.route import Route
from ...floor.space import descend
from ...scenario.model import Scenario
from ...scenario.placement import MAX_COORDINATE
from ...support.arrays import Array, length
from ..lidar.obstacle_memory import ObstacleMemory
from ..messages import State
from .goal import FormationGoal, GoalKey, OwnGoal, key_of

Plan = Callable[[Trip, int], "Future[Field | None]"]

# A route is asked for once its question has stood for this many steps, in which the group has
# mostly agreed on it.
_SETTLING = 2
# A group that sets off further than this many reaches from where its way begins gets a new way.
_ASTRAY = 2.0
# What a lidar has found is planned for at most this often, in s.
_REPLANNING = 1.0
# At a new goal, or with no way left, what has been out of sight for this long is looked at again,
# in s. On the way it is kept, or a vehicle could go to and fro between two shut doors.
_OUT_OF_SIGHT = 30.0


class Way(NamedTuple):
    """Where a group's shared way begins. Any member may propose one, and all take the greatest."""

    version: int
    x: float
    y: float


_Question = tuple[GoalKey, OwnGoal | None, Way]


class ReferenceGenerator:
    """Keeps `reference` up with a goal.

    Members that agree on the goal and the way get routes that belong together.

    Until a new route is there, the last mission stands. Without `plan`, routes are planned on the
    spot. With `obstacle_memory`, they go round what stands in the way, and a vehicle that has no
    way left waits where it is.
    """

    def __init__(
        self,
        scenario: Scenario,
        index: int,
        goal: FormationGoal,
        starts: Array,
        plan: Plan | None = None,
        obstacle_memory: ObstacleMemory | None = None,
    ) -> None:
        self._scenario, self._index, self._goal, self._plan = (
            scenario,
            index,
            goal,
            plan or self._plan_now,
        )
        self._vehicle = scenario.vehicles[index]
        self._members = scenario.groups[index]
        self._obstacle_memory = obstacle_memory
        self._position = starts[index]
        self._steps_since_asked = 0
        self.way = Way(0, 0.0, 0.0)
        self._way_for = goal.key
        self._setting_off = False
        self.reference = self._straight_reference()
        self.field: Field | None = None
        """That of the mission's route."""
        self._answered: _Question | None = None
        self._pending: tuple[_Question, Reference, Trip, Future[Field | None]] | None = None
        if goal.routed:
            self.way = Way(0, *scenario.planner.meeting_point(starts[list(self._members)]).tolist())
            self._ask()
            self.collect()
        self._last_question = self._question
        self._settled = 0

    @property
    def is_ready(self) -> bool:
        """Whether it has a mission that it can follow."""
        return not self._goal.routed or self._answered is not None

    @property
    def is_current(self) -> bool:
        """Whether that is the mission for the latest goal and way."""
        return not self._goal.routed or self._answered == self._question

    @property
    def _question(self) -> _Question:
        return self._goal.key, self._goal.own.get(self._index), self.way

    def adopt(self, sender: int, peer: State) -> None:
        """Take the way of a watched vehicle, if it is of the same group and goal and has the greater one."""
        way = Way(peer.way_version, peer.way_x, peer.way_y)
        sound = (
            sender in self._members
            and key_of(peer) == self._goal.key
            and max(map(abs, way[1:])) <= MAX_COORDINATE
        )
        if sound and (way > self.way or self._way_for != self._goal.key):
            self.way = way
            self._way_for = self._goal.key

    def set_off(self) -> None:
        """Note that the vehicle has stood, and may have been carried.

        So only what it sees now still counts.
        """
        self._setting_off = True
        if self._obstacle_memory:
            self._obstacle_memory.forget(_REPLANNING)

    def update(self, position: Array, peers: Peers) -> None:
        """Take one step's data."""
        if not self._goal.routed:
            self.reference = self._straight_reference()
            return
        self._position = position
        self._steps_since_asked = self._steps_since_asked + 1
        if self._way_for != self._goal.key or self._setting_off:
            known = peers.position[
                np.isin(peers.who, self._members) & peers.heard(self._scenario.timeout)
            ]
            origin = self._scenario.planner.meeting_point(np.vstack([position, known]))
            astray = length(origin - self.way[1:]) > _ASTRAY * self._vehicle.reach
            if self._way_for != self._goal.key or (astray and len(known)):
                self.way = Way(min(self.way.version + 1, 2**32 - 1), *origin.tolist())
            self._way_for = self._goal.key
            self._setting_off = False
        self._settled = self._settled + 1 if self._question == self._last_question else 0
        self._last_question = self._question
        self.collect()
        if self._obstacle_memory and (self.reference.blocked or not self.is_current):
            self._obstacle_memory.forget(_OUT_OF_SIGHT)
        if (
            not self._pending
            and self._settled >= _SETTLING
            and (not self.is_current or self._needs_a_detour())
        ):
            self._ask()
            self.collect()

    def collect(self) -> None:
        """Take the route that was asked for, if it is there."""
        if not (self._pending and self._pending[3].done()):
            return
        (self._answered, reference, trip, answer) = self._pending
        self._pending = None
        self.field = answer.result()
        if self._is_blocked(reference.goal, trip.seen):
            self.field = None
            reference = reference._replace(goal=self._position, blocked=True)
        self.reference = reference._replace(
            route=Route(reference.goal, [self.field], self._vehicle.reach)
        )

    def way_ahead(self) -> Array:
        """Return places along what is left of its route, to draw.

        There are none if it has no way.
        """
        goal = self.reference.goal
        here = self._position
        places = descend(self.field, here) if self.field else here[None]
        is_cut_off = self.field and len(places) == 1
        if (
            not self._goal.routed
            or self.reference.blocked
            or is_cut_off
            or length(goal - here) < self._vehicle.reach
        ):
            return np.zeros((0, 2))
        return np.vstack([places[:: max(4, len(places) // 100)], goal])

    def _ask(self) -> None:
        trip = Trip(self._members, self._goal.goals[list(self._members)], np.array(self.way[1:]))
        trip = (
            trip._replace(seen=self._obstacle_memory.take(), at=self._position)
            if self._obstacle_memory
            else trip
        )
        self._pending = (
            self._question,
            self._straight_reference(),
            trip,
            self._plan(trip, self._index),
        )
        self._steps_since_asked = 0

    def _needs_a_detour(self) -> bool:
        if not self._obstacle_memory or self._steps_since_asked * self._scenario.step < _REPLANNING:
            return False
        has_arrived = (
            length(self._position - self._goal.goals[self._index]) < self._scenario.tolerance
        )
        return (
            bool(self.reference.blocked) or not has_arrived
        ) and self._obstacle_memory.have_changed()

    def _is_blocked(self, goal: Array, seen: Array) -> bool:
        """Return whether something stands on the goal, or has left no way to it."""
        if not (self.field and len(seen)):
            return False
        reach = self._vehicle.reach
        scenario = self._scenario
        is_taken = length(seen - goal).min() < reach + scenario.safety.margin - scenario.tolerance
        is_cut_off = not self.field.values[self.field.cell(self._position)].any()
        return bool(is_taken or (is_cut_off and length(self._position - goal) > reach))

    def _straight_reference(self) -> Reference:
        return Reference.within(self._scenario, self._goal.goals, self._index)

    def _plan_now(self, trip: Trip, index: int) -> "Future[Field | None]":
        answer: Future[Field | None] = Future()
        answer.set_result(self._scenario.planner.routes(trip, [index])[0])
        return answer
