"""Keeping to a place that moves: straight while that is in sight, and otherwise by a route."""

from typing import NamedTuple

import numpy as np

from ...control.reference import Passage, Reference
from ...floor.planner import Trip
from ...floor.route import Route
from ...scenario.model import Scenario
from ...support.arrays import Array, from_segment, length
from ..lidar.obstacle_memory import ObstacleMemory
from .router import Plan, Planned, Question, Router

# All in reaches. Within the first no wall can be in the way, and beyond the second none is looked
# for: the vehicle takes a route.
_NEAR = 1.5
_FAR = 40.0
# A route is planned again once the place has moved this far.
_MOVED = 3.0
# Progress counts afresh whenever both the vehicle and its place have come this far.
_RENEWAL = 4.0


class Target(NamedTuple):
    """A reference whose goal moves, and the velocity of that."""

    reference: Reference
    velocity: Array


class Pursuit:
    """One vehicle's, for as long as its goal is a moving one."""

    def __init__(
        self, scenario: Scenario, index: int, plan: Plan | None, memory: ObstacleMemory | None
    ) -> None:
        self._floor = scenario.floor
        self._index = index
        self._reach = scenario.vehicles[index].reach
        self._memory = memory
        self._router = Router(scenario, index, plan, memory)
        self._planned: Planned | None = None
        self._asked_for = np.full(2, np.inf)
        self._renewed_at = np.full((2, 2), np.inf)

    def step(self, position: Array, target: Target) -> Planned:
        """Return this step's reference."""
        reference = target.reference
        goal = reference.goal
        self._update_route(position, reference)
        passage = Passage.none()._replace(is_tracking=np.array(True))
        passage = passage._replace(renews=np.array(self._renews(position, goal)))
        planned = self._planned
        if planned and planned.reference.blocked:
            return planned
        if planned and planned.reference.route:
            route = planned.reference.route._replace(goal=goal)
        else:
            route = Route.straight(goal, self._reach)
            passage = passage._replace(velocity=target.velocity)
        field = planned.field if planned else None
        return Planned(None, reference._replace(route=route, passage=passage), field)

    def _update_route(self, position: Array, reference: Reference) -> None:
        router = self._router
        router.tick()
        goal = reference.goal
        if self._is_in_sight(position, goal):
            router.collect(position)
            self._planned = None
            self._asked_for = np.full(2, np.inf)
            return
        # Near its end, a route has to lead to the very place, which may be just round a corner.
        allowed = min(_MOVED * self._reach, float(length(position - self._asked_for)) / 2)
        has_moved = length(goal - self._asked_for) > allowed
        if router.is_idle and (has_moved or router.has_news()):
            router.ask(
                Question(None, reference, Trip((self._index,), goal[None], position)), position
            )
            self._asked_for = goal
        self._planned = router.collect(position) or self._planned

    def _is_in_sight(self, position: Array, goal: Array) -> bool:
        reaches = float(length(goal - position)) / self._reach
        if reaches < _NEAR:
            return True
        if self._memory:
            gaps = length(from_segment(self._memory.places(), position, goal))
            if gaps.min(initial=np.inf) < self._reach:
                return False
        if self._floor.is_open or reaches > _FAR:
            return self._floor.is_open
        line = np.linspace(position, goal, 2 + int(2 * reaches))
        return bool(self._floor.distance(line).min() >= self._reach)

    def _renews(self, position: Array, goal: Array) -> bool:
        """So a reserve is earned by covering ground, and never by a message."""
        places = np.array([position, goal])
        if length(places - self._renewed_at).min() < _RENEWAL * self._reach:
            return False
        self._renewed_at = places
        return True
