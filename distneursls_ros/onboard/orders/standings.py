"""How far a whole fleet has come with its order, for whoever records or draws it."""

import numpy as np

from ...control.status import Status
from ...scenario.formation import Formation
from ...support.arrays import Array
from ..messages import CANCEL, MISSION
from .goal import FormationGoal
from .reference_generator import Standing


class Standings:
    """The fleet is as far as its hindmost vehicle."""

    def __init__(self, goal: FormationGoal) -> None:
        self._goal = goal
        self._told: dict[int, tuple[int, Standing]] = {}

    @property
    def is_cancelled(self) -> bool:
        """Whether the fleet's order is to stand."""
        return self._goal.key.order_kind == CANCEL and not self._goal.own

    def hear(self, index: int, order: int, standing: Standing) -> None:
        """Take how far a vehicle has come with the order that has this id."""
        self._told[index] = order, standing

    def formation(self) -> Formation:
        """Return the formation whose places the fleet is heading for now."""
        goal = self._goal
        hindmost = self._hindmost()
        if not (hindmost and hindmost.legs_left):
            return goal.formation
        formation = goal.formation_at(np.array(hindmost.frame))
        own = list(goal.own)
        formation.places[own] = goal.goals[own]
        return formation

    def flags(self) -> Array:
        """Return for each vehicle the bit of a status that says whether more legs are to come."""
        hindmost = self._hindmost()
        has_legs = hindmost.legs_left > 0 if hindmost else self._goal.key.order_kind == MISSION
        return np.full(len(self._goal.goals), Status.ON_MISSION * has_legs)

    def _hindmost(self) -> Standing | None:
        order = self._goal.key.order_id
        return min((each for its, each in self._told.values() if its == order), default=None)
