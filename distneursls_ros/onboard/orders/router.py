"""Having one vehicle's routes planned, while it drives on."""

import functools
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from typing import NamedTuple

import numpy as np

from ...control.reference import Reference
from ...floor.fields import Field
from ...floor.planner import Planner, Trip
from ...floor.route import Route
from ...scenario.model import Scenario
from ...support.arrays import Array, length
from ..lidar.obstacle_memory import ObstacleMemory

Plan = Callable[[Trip, int], "Future[Field | None]"]

# What a lidar has found is planned for at most this often, in s.
REPLANNING = 1.0


class Question(NamedTuple):
    """The `key` stands for all that the route depends on, beside what a lidar has found."""

    key: Hashable
    reference: Reference
    trip: Trip


class Planned(NamedTuple):
    """The answer: the reference with its route, and the field of that."""

    key: Hashable
    reference: Reference
    field: Field | None


class _Request(NamedTuple):
    question: Question
    answer: "Future[Field | None]"


class Router:
    """Without `plan`, routes are planned on the spot.

    With an obstacle memory, routes go round what stands in the way, and a vehicle that has no way
    left waits where it is.
    """

    def __init__(
        self, scenario: Scenario, index: int, plan: Plan | None, memory: ObstacleMemory | None
    ) -> None:
        self._scenario = scenario
        self._index = index
        self._reach = scenario.vehicles[index].reach
        self._plan = plan or functools.partial(_plan_now, scenario.planner)
        self._memory = memory
        self._request: _Request | None = None
        self._prepared: _Request | None = None
        self._steps_since_asked = 0
        self._has_news_for_prepared = False
        self._is_outdated = False

    @property
    def is_idle(self) -> bool:
        """Whether it awaits no route that is needed now."""
        return self._request is None

    def tick(self) -> None:
        """Note that a step has passed."""
        self._steps_since_asked += 1

    def has_news(self) -> bool:
        """Return whether it is time to plan again for what a lidar has found."""
        if not self._memory or self._steps_since_asked * self._scenario.step < REPLANNING:
            return False
        return self._is_outdated or self._memory.have_changed()

    def ask(self, question: Question, position: Array) -> None:
        """Ask for a route that is needed now."""
        if self._memory:
            question = _with_seen(question, self._memory.take(), position)
        self._request = _Request(question, self._plan(question.trip, self._index))
        self._steps_since_asked = 0
        self._has_news_for_prepared = True
        self._is_outdated = False

    def prepare(self, question: Question, start: Array) -> None:
        """Ask for a route that will be needed from a place on."""
        if self._memory:
            question = _with_seen(question, self._memory.places(), start)
        self._prepared = _Request(question, self._plan(question.trip, self._index))
        self._has_news_for_prepared = False

    def is_preparing(self, key: Hashable) -> bool:
        """Return whether that route has been asked for."""
        return bool(self._prepared and self._prepared.question.key == key)

    def has_prepared(self, key: Hashable) -> bool:
        """Return whether that route is there."""
        return bool(self.is_preparing(key) and self._prepared and self._prepared.answer.done())

    def promote(self, key: Hashable) -> None:
        """If that route was being prepared, it is now the one that is needed."""
        if self.is_preparing(key):
            self._request = self._prepared
            self._prepared = None
            self._is_outdated = self._has_news_for_prepared

    def collect(self, position: Array) -> Planned | None:
        """Return the route that was asked for, once, when it is there."""
        if not (self._request and self._request.answer.done()):
            return None
        (key, reference, trip), answer = self._request
        self._request = None
        field = answer.result()
        if field and self._is_blocked(field, position, reference.goal, trip.seen):
            field = None
            reference = reference._replace(goal=position, blocked=np.True_)
        route = Route.of(reference.goal, [field], self._reach)
        return Planned(key, reference._replace(route=route), field)

    def _is_blocked(self, field: Field, position: Array, goal: Array, seen: Array) -> bool:
        """Return whether something stands on the goal, or has left no way to it."""
        if not len(seen):
            return False
        room = self._reach + self._scenario.safety.margin - self._scenario.tolerance
        is_taken = length(seen - goal).min() < room
        is_cut_off = not field.values[field.cell(position)].any()
        return bool(is_taken or (is_cut_off and length(position - goal) > self._reach))


def _with_seen(question: Question, seen: Array, at: Array) -> Question:
    return question._replace(trip=question.trip._replace(seen=seen, at=at))


def _plan_now(planner: Planner, trip: Trip, index: int) -> "Future[Field | None]":
    answer: Future[Field | None] = Future()
    answer.set_result(planner.route(trip, index))
    return answer
