"""From the fleet's order to one vehicle's reference. Nodes and `simulate` both get theirs here."""

from typing import NamedTuple

import numpy as np

from ...control.peers import Peers
from ...control.reference import Reference
from ...floor.fields import Field
from ...support.arrays import Array, length
from ..messages import CANCEL, State
from ..status import RouteState
from .goal import FormationGoal
from .way import Way


class Standing(NamedTuple):
    """How far a vehicle has come with its order, as its state tells that."""

    progress: float
    legs_left: int
    frame_x: float
    frame_y: float
    frame_heading: float

    @property
    def frame(self) -> tuple[float, float, float]:
        """The pose that it takes its place from."""
        return self.frame_x, self.frame_y, self.frame_heading


class Remaining(NamedTuple):
    """What is left of an order, in m and in s, and how many of its waypoints."""

    distance: float
    seconds: float
    waypoints: int


class ReferenceGenerator:
    """Gives a vehicle its place in the formation, and no route."""

    def __init__(self, goal: FormationGoal, index: int) -> None:
        self._goal = goal
        self._index = index
        self._position = goal.starts[index]
        self.field: Field | None = None
        """That of the reference's route."""
        self._formation = goal.formation
        self._reference = Reference.of(goal.formation, index)

    @property
    def way(self) -> Way:
        """Where its group's way begins."""
        return Way(0, 0.0, 0.0)

    @property
    def is_ready(self) -> bool:
        """Whether it has a reference that can be followed."""
        return True

    @property
    def is_current(self) -> bool:
        """Whether that is the one for the latest goal and way."""
        return True

    @property
    def is_cancelled(self) -> bool:
        """Whether the vehicle is to stand where it is."""
        return self._goal.key.order_kind == CANCEL and self._index not in self._goal.own

    @property
    def has_a_new_route(self) -> bool:
        """Whether the next reference that is taken has one."""
        return bool(self._reference.restart)

    @property
    def route_state(self) -> RouteState:
        """Whether it has the route to its goal."""
        return RouteState.NONE

    def standing(self) -> Standing:
        """Return how far it has come."""
        key = self._goal.key
        return Standing(0.0, 0, key.goal_x, key.goal_y, key.goal_heading)

    def remaining(self) -> Remaining:
        """Return what is left."""
        distance = float(length(self._goal.goals[self._index] - self._position))
        return Remaining(distance, distance / self._speed, 1)

    def take(self) -> Reference:
        """Return the reference for a step. It asks for a restart only once for each route."""
        reference = self._reference
        if reference.restart:
            self._reference = reference._replace(restart=np.False_)
        return reference

    def update(self, position: Array, peers: Peers, is_driving: bool) -> None:
        """Take one step's data, and whether the vehicle drove in the last."""
        self._position = position
        self._goal.tick()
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

    @property
    def _speed(self) -> float:
        return min(float(self._goal.formation.speed_limits[self._index]), self._goal.speed_limit)
