"""The formation's goal, as RViz or `go --goal` changes it."""

import numpy as np

from ..arrays import Array
from ..scenario.cases import Cases
from ..scenario.model import Scenario
from ..scenario.placement import centred, goal_refusal, goal_warning, walled_in
from .messages import State

# A goal's version, centre and heading. Of two goals the greater is the later, and all break a tie alike.
GoalKey = tuple[int, float, float, float]


def key_of(state: State) -> GoalKey:
    """Return the goal that a vehicle has."""
    return state.goal_version, state.goal_x, state.goal_y, state.goal_heading


class FormationGoal:
    """Every vehicle's goal. All nodes judge a new one alike, and one that missed it adopts it from a peer.

    Only a `routed` fleet turns its formation. `note` is the refusal or warning about the latest goal. The monitor
    logs it, and vehicles report it.
    """

    def __init__(self, scenario: Scenario, case: Cases, routed: bool) -> None:
        self._scenario, self._starts, self._formation, self.routed = scenario, case.start[0], case.goal[0], routed
        self.goals, self.centre, self.heading, self.version = self._formation, self._formation.mean(0), 0.0, 0
        # This also surveys the floor, after which judging a goal takes no time.
        self.note = self._unreachable(self.goals) or ""

    @property
    def key(self) -> GoalKey:
        """What tells this goal from any other."""
        return self.version, float(self.centre[0]), float(self.centre[1]), self.heading

    def adopt(self, peer: State) -> None:
        """Take a peer's goal if it is the later one."""
        if peer.goal_version and key_of(peer) > self.key:
            self._move(np.array([peer.goal_x, peer.goal_y]), peer.goal_heading, self._scenario.frame, peer.goal_version)

    def request(self, centre: Array, frame: str, heading: float = 0.0) -> None:
        """Take the user's goal for the formation's centre, and the angle by which to turn it from the scenario's."""
        heading = heading if self.routed else 0.0
        if (centre != self.centre).any() or heading != self.heading or frame != self._scenario.frame:
            self._move(centre, heading, frame, min(self.version + 1, 2**32 - 1))

    def _move(self, centre: Array, heading: float, frame: str, version: int) -> None:
        name, refusal = f"goal ({centre[0]:g}, {centre[1]:g})", self._refusal(centre, heading, frame)
        if refusal:
            self.note = f"{name} refused: {refusal}"
            return
        self.goals = centred(self._formation, centre, heading)
        self.centre, self.heading, self.version = centre, heading, version
        warning = not self.routed and goal_warning(self._scenario, centre)
        self.note = f"{name} accepted, but {warning}" if warning else ""

    def _refusal(self, centre: Array, heading: float, frame: str) -> str | None:
        refusal = goal_refusal(self._scenario, self._formation, centre, frame, heading)
        return refusal or self._unreachable(centred(self._formation, centre, heading))

    def _unreachable(self, goals: Array) -> str | None:
        # Judged from the starts, because those are the same on every node.
        return walled_in(self._scenario, self._starts, goals, explain=False) if self.routed else None
