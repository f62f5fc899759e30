"""From the fleet's goal to one vehicle's reference. Nodes and `simulate` both get theirs here."""

import functools
from collections.abc import Callable
from concurrent.futures import Future
from typing import NamedTuple

import numpy as np

from ...control.peers import Peers
from ...control.reference import Reference
from ...floor.fields import Field
from ...floor.planner import Planner, Trip
from ...floor.route import Route
from ...floor.space import descend
from ...scenario.formation import Graph
from ...scenario.placement import MAX_COORDINATE
from ...support.arrays import Array, length
from ..lidar.obstacle_memory import ObstacleMemory
from ..messages import State
from ..status import RouteState
from .goal import LAST_VERSION, FormationGoal, GoalKey, OwnGoal, key_of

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


def reference_generator(
    goal: FormationGoal,
    index: int,
    plan: Plan | None = None,
    obstacle_memory: ObstacleMemory | None = None,
) -> "ReferenceGenerator":
    """Return what makes the references that the fleet's law needs.

    Without `plan`, routes are planned on the spot.
    """
    if goal.law.follows_routes:
        return RouteGenerator(goal, index, plan, obstacle_memory)
    return ReferenceGenerator(goal, index)


class ReferenceGenerator:
    """Gives a vehicle its place in the formation, and no route."""

    def __init__(self, goal: FormationGoal, index: int) -> None:
        self._goal = goal
        self._index = index
        self.way = Way(0, 0.0, 0.0)
        self.field: Field | None = None
        """That of the reference's route."""
        self._formation = goal.formation
        self._reference = Reference.of(goal.formation, index)

    @property
    def is_ready(self) -> bool:
        """Whether it has a reference that can be followed."""
        return True

    @property
    def is_current(self) -> bool:
        """Whether that is the one for the latest goal and way."""
        return True

    @property
    def has_a_new_route(self) -> bool:
        """Whether the next reference that is taken has one."""
        return bool(self._reference.restart)

    @property
    def route_state(self) -> RouteState:
        """Whether it has the route to its goal."""
        return RouteState.NONE

    def take(self) -> Reference:
        """Return the reference for a step. It asks for a restart only once for each route."""
        reference = self._reference
        if reference.restart:
            self._reference = reference._replace(restart=np.False_)
        return reference

    def update(self, position: Array, peers: Peers) -> None:
        """Take one step's data."""
        if self._goal.formation is not self._formation:
            self._formation = self._goal.formation
            self._reference = Reference.of(self._formation, self._index)

    def adopt(self, sender: int, peer: State) -> None:
        """Take the state of a watched vehicle."""

    def set_off(self) -> None:
        """Note that the vehicle has stood, and may have been carried."""

    def collect(self) -> None:
        """Take a route that was asked for, if it is there."""

    def has_way_from(self, place: Array) -> bool:
        """Return whether it can get to its goal from a place, as far as it knows."""
        return True

    def way_ahead(self) -> Array:
        """Return places along what is left of its route, to draw."""
        return np.zeros((0, 2))


class _Question(NamedTuple):
    """All that a route depends on, beside what a lidar has found."""

    goal: GoalKey
    own_goal: OwnGoal | None
    way: Way
    graph: Graph


class _Request(NamedTuple):
    question: _Question
    reference: Reference
    trip: Trip
    answer: "Future[Field | None]"


class RouteGenerator(ReferenceGenerator):
    """Agrees with the vehicle's group on one way, and has its route planned.

    Members that agree on the goal and the way get routes that belong together. Until a new route
    is there, the last reference stands. With an obstacle memory, routes go round what stands in the
    way, and a vehicle that has no way left waits where it is.
    """

    def __init__(
        self,
        goal: FormationGoal,
        index: int,
        plan: Plan | None,
        obstacle_memory: ObstacleMemory | None,
    ) -> None:
        super().__init__(goal, index)
        self._scenario = goal.law.scenario
        self._reach = self._scenario.vehicles[index].reach
        self._plan = plan or functools.partial(_plan_now, self._scenario.planner)
        self._obstacle_memory = obstacle_memory
        self._position = goal.starts[index]
        origin = self._scenario.planner.meeting_point(goal.starts[list(self._group)])
        self.way = Way(0, *origin.tolist())
        self._way_for = goal.key
        self._setting_off = False
        self._last_question = self._question
        self._steps_settled = 0
        self._steps_since_asked = 0
        self._answered: _Question | None = None
        self._request: _Request | None = None
        self._ask()

    @property
    def is_ready(self) -> bool:
        return self._answered is not None

    @property
    def is_current(self) -> bool:
        return self._answered == self._question

    @property
    def route_state(self) -> RouteState:
        return RouteState.READY if self.is_current else RouteState.PLANNING

    @property
    def _group(self) -> tuple[int, ...]:
        return self._goal.formation.graph.groups[self._index]

    @property
    def _question(self) -> _Question:
        goal = self._goal
        return _Question(goal.key, goal.own.get(self._index), self.way, goal.formation.graph)

    def adopt(self, sender: int, peer: State) -> None:
        """Take the way of a vehicle of the same group and goal, if that is the greater one."""
        way = Way(peer.way_version, peer.way_x, peer.way_y)
        goes_with_us = sender in self._group and key_of(peer) == self._goal.key
        is_sound = max(abs(way.x), abs(way.y)) <= MAX_COORDINATE
        if goes_with_us and is_sound and (way > self.way or self._way_for != self._goal.key):
            self.way = way
            self._way_for = self._goal.key

    def set_off(self) -> None:
        self._setting_off = True
        # Only what it sees now still counts.
        if self._obstacle_memory:
            self._obstacle_memory.forget(_REPLANNING)

    def update(self, position: Array, peers: Peers) -> None:
        self._position = position
        self._steps_since_asked += 1
        if self._way_for != self._goal.key or self._setting_off:
            self._propose_a_way(peers)
        question = self._question
        self._steps_settled = self._steps_settled + 1 if question == self._last_question else 0
        self._last_question = question
        self.collect()
        if self._obstacle_memory and (self._reference.blocked or not self.is_current):
            self._obstacle_memory.forget(_OUT_OF_SIGHT)
        may_ask = not self._request and self._steps_settled >= _SETTLING
        if may_ask and (not self.is_current or self._needs_a_detour()):
            self._ask()

    def collect(self) -> None:
        request = self._request
        if not (request and request.answer.done()):
            return
        self._request = None
        self._answered = request.question
        self.field = request.answer.result()
        reference = request.reference
        if self._is_blocked(reference.goal, request.trip.seen):
            self.field = None
            reference = reference._replace(goal=self._position, blocked=np.True_)
        route = Route.straight(reference.goal, self._reach)
        if self.field:
            route = Route.of(reference.goal, [self.field], self._reach)
        self._reference = reference._replace(route=route, restart=np.True_)

    def has_way_from(self, place: Array) -> bool:
        return self._scenario.planner.joins(self._index, place, self._goal.goals[self._index])

    def way_ahead(self) -> Array:
        goal = self._reference.goal
        places = descend(self.field, self._position) if self.field else self._position[None]
        is_cut_off = self.field and len(places) == 1
        has_none = not self.is_ready or self._reference.blocked or is_cut_off
        if has_none or length(goal - self._position) < self._reach:
            return super().way_ahead()
        return np.vstack([places[:: max(4, len(places) // 100)], goal])

    def _propose_a_way(self, peers: Peers) -> None:
        """Begin the way where the group now is, for a new goal or if the group has been moved."""
        is_known = np.isin(peers.who, self._group) & peers.heard(self._scenario.timeout)
        places = np.vstack([self._position, peers.position[is_known]])
        origin = self._scenario.planner.meeting_point(places)
        is_astray = length(origin - self.way[1:]) > _ASTRAY * self._reach
        if self._way_for != self._goal.key or (is_astray and is_known.any()):
            self.way = Way(min(self.way.version + 1, LAST_VERSION), *origin.tolist())
        self._way_for = self._goal.key
        self._setting_off = False

    def _ask(self) -> None:
        formation = self._goal.formation
        trip = Trip(self._group, formation.places[list(self._group)], np.array(self.way[1:]))
        if self._obstacle_memory:
            trip = trip._replace(seen=self._obstacle_memory.take(), at=self._position)
        reference = Reference.of(formation, self._index)
        self._request = _Request(self._question, reference, trip, self._plan(trip, self._index))
        self._steps_since_asked = 0
        self.collect()

    def _needs_a_detour(self) -> bool:
        if not self._obstacle_memory or self._steps_since_asked * self._scenario.step < _REPLANNING:
            return False
        distance = length(self._position - self._goal.goals[self._index])
        is_under_way = bool(self._reference.blocked or distance >= self._scenario.tolerance)
        return is_under_way and self._obstacle_memory.have_changed()

    def _is_blocked(self, goal: Array, seen: Array) -> bool:
        """Return whether something stands on the goal, or has left no way to it."""
        if not (self.field and len(seen)):
            return False
        room = self._reach + self._scenario.safety.margin - self._scenario.tolerance
        is_taken = length(seen - goal).min() < room
        is_cut_off = not self.field.values[self.field.cell(self._position)].any()
        return bool(is_taken or (is_cut_off and length(self._position - goal) > self._reach))


def _plan_now(planner: Planner, trip: Trip, index: int) -> "Future[Field | None]":
    answer: Future[Field | None] = Future()
    answer.set_result(planner.route(trip, index))
    return answer
