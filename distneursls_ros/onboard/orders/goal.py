"""The fleet's goals, as RViz or `go --goal` changes them."""

from typing import NamedTuple

import numpy as np

from ...scenario.cases import Cases
from ...scenario.model import Scenario
from ...scenario.placement import centred, goal_refusal, goal_warning, own_goal_refusal, walled_in
from ...support.arrays import Array
from ..messages import RosterMessage, State

# A goal's version, centre and heading. Of two goals the greater is the later, and all break a tie
# alike.
GoalKey = tuple[int, float, float, float]
_LAST_VERSION = 2**32 - 1


class OwnGoal(NamedTuple):
    """Where one vehicle alone has been sent. Of two such goals the greater is the later."""

    version: int
    x: float
    y: float


def key_of(peer: State | RosterMessage) -> GoalKey:
    """Return the formation's goal that a vehicle has."""
    return peer.goal_version, peer.goal_x, peer.goal_y, peer.goal_heading


class FormationGoal:
    """Every vehicle's goal.

    All nodes judge a new one for the formation alike, and adopt one that they missed.

    A vehicle without links may have its `own` goal until the formation's next. Only its node, whose
    `index` this has, judges that. Only a `routed` fleet turns its formation. `note` is the refusal
    or warning about the latest goal. The monitor logs it, and vehicles report it.
    """

    def __init__(
        self, scenario: Scenario, case: Cases, routed: bool, index: int | None = None
    ) -> None:
        self._scenario = scenario
        self._starts = case.start[0]
        self._formation = case.goal[0]
        self.routed = routed
        self.goals = self._formation.copy()
        self.centre = self._formation.mean(0)
        self.heading = 0.0
        self.version = 0
        self.own: dict[int, OwnGoal] = {}
        self._index = index
        self._fallback: Array | None = None
        # This also surveys the floor, after which judging a goal takes no time.
        self.note = self._unreachable(self.goals) or ""

    @property
    def key(self) -> GoalKey:
        """What tells the formation's goal from any other."""
        return self.version, float(self.centre[0]), float(self.centre[1]), self.heading

    def adopt(self, sender: int, peer: State | RosterMessage) -> None:
        """Take those of a peer's goals that are the later ones."""
        if peer.goal_version and key_of(peer) > self.key:
            self._move(
                np.array([peer.goal_x, peer.goal_y]),
                peer.goal_heading,
                self._scenario.frame,
                peer.goal_version,
            )
        for i, version, x, y in peer.own_goals(sender):
            goal = OwnGoal(version, x, y)
            if (
                key_of(peer) == self.key
                and not self._scenario.neighbours[i]
                and goal > self.own.get(i, (0,))
            ):
                self._place(i, goal)
                self._yield_to(i)

    def request(self, centre: Array, frame: str, heading: float = 0.0) -> str:
        """Take the user's goal for the formation's centre, and the angle by which to turn it from the scenario's.

        Return the note about it. The goal that it has already gets none.
        """
        heading = heading if self.routed else 0.0
        if (
            (centre != self.centre).any()
            or heading != self.heading
            or frame != self._scenario.frame
            or self.own
        ):
            self._move(centre, heading, frame, min(self.version + 1, _LAST_VERSION))
            return self.note
        return ""

    def request_own(self, place: Array, frame: str) -> None:
        """Take the user's goal for this node's vehicle alone."""
        index = self._index
        assert index is not None
        if refusal := own_goal_refusal(
            self._scenario, index, place, frame, self._starts, self.goals, self.routed
        ):
            self.note = f"{_named(place)} refused: {refusal}"
        elif index not in self.own or (place != self.goals[index]).any():
            self._fallback = self.goals[index].copy()
            self._claim(index, place)
            untrained = (
                "its policy was trained for the whole formation, so it may get stuck on the way"
            )
            self.note = "" if self.routed else f"{_named(place)} accepted, but {untrained}"

    def _claim(self, index: int, place: Array) -> None:
        version = 1 + max((goal.version for goal in self.own.values()), default=0)
        self._place(index, OwnGoal(min(version, _LAST_VERSION), *place.tolist()))

    def _place(self, index: int, goal: OwnGoal) -> None:
        self.own[index] = goal
        self.goals = self.goals.copy()
        self.goals[index] = goal.x, goal.y

    def _yield_to(self, other: int) -> None:
        """Two nodes may have taken goals that overlap before either heard of the other's.

        The later is withdrawn.
        """
        index = self._index
        scenario = self._scenario
        if index is None or index not in self.own or self._fallback is None:
            return
        room = (
            scenario.vehicles[index].reach + scenario.vehicles[other].reach + scenario.safety.margin
        )
        is_later = (self.own[index].version, index) > (self.own[other].version, other)
        if is_later and np.linalg.norm(self.goals[index] - self.goals[other]) < room:
            self.note = f"{_named(self.goals[index])} refused: it overlaps the goal of {scenario.names[other]}"
            self._claim(index, self._fallback)
            self._fallback = None

    def _move(self, centre: Array, heading: float, frame: str, version: int) -> None:
        if refusal := self._refusal(centre, heading, frame):
            self.note = f"{_named(centre)} refused: {refusal}"
            return
        self.goals = centred(self._formation, centre, heading)
        self.own = {}
        self._fallback = None
        self.centre = centre
        self.heading = heading
        self.version = version
        warning = not self.routed and goal_warning(self._scenario, centre)
        self.note = f"{_named(centre)} accepted, but {warning}" if warning else ""

    def _refusal(self, centre: Array, heading: float, frame: str) -> str | None:
        refusal = goal_refusal(self._scenario, self._formation, centre, frame, heading)
        return refusal or self._unreachable(centred(self._formation, centre, heading))

    def _unreachable(self, goals: Array) -> str | None:
        # Judged from the starts, because those are the same on every node.
        return (
            walled_in(self._scenario, self._starts, goals, explain=False) if self.routed else None
        )


def _named(place: Array) -> str:
    return f"goal ({place[0]:g}, {place[1]:g})"
