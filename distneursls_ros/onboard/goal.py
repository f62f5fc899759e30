"""The formation's goal, as RViz or `go --goal` changes it."""

import numpy as np

from ..arrays import Array
from ..scenario.model import Scenario
from ..scenario.placement import centred, goal_refusal, goal_warning
from .messages import State


class FormationGoal:
    """Every vehicle's goal. All nodes judge a new one alike, and one that missed it adopts it from a peer.

    `note` is the refusal or warning about the latest one. The monitor logs it, and vehicles report it.
    """

    def __init__(self, scenario: Scenario, formation: Array) -> None:
        self.goals, self.centre, self.version, self.note = formation, formation.mean(0), 0, ""
        self._scenario, self._formation = scenario, formation

    def adopt(self, peer: State) -> None:
        """Take a peer's goal if it is the later one. Ties are broken by the coordinates, so that all agree."""
        if peer.goal_version and (peer.goal_version, peer.goal_x, peer.goal_y) > (self.version, *self.centre):
            self._move(np.array([peer.goal_x, peer.goal_y]), self._scenario.frame, peer.goal_version)

    def request(self, centre: Array, frame: str) -> None:
        """Take the user's goal for the formation's centre."""
        if (centre != self.centre).any() or frame != self._scenario.frame:
            self._move(centre, frame, min(self.version + 1, 2**32 - 1))

    def _move(self, centre: Array, frame: str, version: int) -> None:
        name = f"goal ({centre[0]:g}, {centre[1]:g})"
        if refusal := goal_refusal(self._scenario, self._formation, centre, frame):
            self.note = f"{name} refused: {refusal}"
        else:
            self.goals, self.centre, self.version = centred(self._formation, centre), centre, version
            self.note = f"{name} accepted, but {warning}" if (warning := goal_warning(self._scenario, centre)) else ""
