"""The fleet's goals, as RViz or `go --goal` changes them."""

from typing import NamedTuple

import numpy as np

from ...control.laws.law import Law
from ...scenario.cases import Cases
from ...scenario.placement import centred, goal_refusal, heading_refusal
from ...support.arrays import Array
from ..messages import RosterMessage, State

# A goal's version, centre and heading. Of two goals the greater is the later, and all break a tie
# alike.
GoalKey = tuple[int, float, float, float]
LAST_VERSION = 2**32 - 1


class OwnGoal(NamedTuple):
    """Where one vehicle alone has been sent. Of two such goals the greater is the later."""

    version: int
    x: float
    y: float
    heading: float


def key_of(peer: State | RosterMessage) -> GoalKey:
    """Return the formation's goal that a vehicle has."""
    return peer.goal_version, peer.goal_x, peer.goal_y, peer.goal_heading


class FormationGoal:
    """The formation that holds now, whose places are every vehicle's goal.

    All nodes judge a new goal for the formation alike, and adopt one that they missed. A vehicle
    without links may have its `own` goal until the formation's next. Only its node, whose `index`
    this has, judges that. `note` is the refusal or warning about the latest goal. The monitor logs
    it, and vehicles report it.
    """

    def __init__(self, law: Law, case: Cases, index: int | None = None) -> None:
        self.law = law
        self._scenario = law.scenario
        self._index = index
        self.shape = case.goal[0]
        """The places as the scenario has them. Every goal moves and turns these."""
        self.starts = case.start[0]
        """Goals are judged from these, because they are the same on every node."""
        self.formation = law.scenario.formation.moved_to(self.shape)
        # A base that faces its way turns to the arrow of a goal, even without a `goal_heading`.
        stated = self.formation.headings
        faces_its_way = law.scenario.each("faces_its_way")
        self.shape_headings = np.where(faces_its_way, np.nan_to_num(stated), stated)
        self.centre = self.shape.mean(0)
        self.heading = 0.0
        self.version = 0
        self.own: dict[int, OwnGoal] = {}
        self._fallback: tuple[Array, float] | None = None
        # This also surveys the floor, after which judging a goal takes no time.
        self.note = law.unreachable(self.starts, self.shape) or ""

    @property
    def goals(self) -> Array:
        """The formation's places."""
        return self.formation.places

    @property
    def key(self) -> GoalKey:
        """What tells the formation's goal from any other."""
        return self.version, float(self.centre[0]), float(self.centre[1]), self.heading

    def adopt(self, sender: int, peer: State | RosterMessage) -> None:
        """Take those of a peer's goals that are the later ones."""
        if peer.goal_version and key_of(peer) > self.key:
            centre = np.array([peer.goal_x, peer.goal_y])
            self._move(centre, peer.goal_heading, self._scenario.frame, peer.goal_version)
        for i, *told in peer.own_goals(sender):
            goal = OwnGoal._make(told)
            may_have_one = key_of(peer) == self.key and not self.formation.graph.neighbours[i]
            if may_have_one and goal > self.own.get(i, (0,)):
                self._place(i, goal)
                self._yield_to(i)

    def request(self, centre: Array, frame: str, heading: float = 0.0) -> str:
        """Take the user's goal for the formation's centre, and its turn from the scenario's.

        Return the note about it. The goal that it has already gets none.
        """
        heading = heading if self.law.turns_formation else 0.0
        is_same = (centre == self.centre).all() and heading == self.heading
        if is_same and frame == self._scenario.frame and not self.own:
            return ""
        self._move(centre, heading, frame, min(self.version + 1, LAST_VERSION))
        return self.note

    def request_own(self, place: Array, frame: str, heading: float = 0.0) -> None:
        """Take the user's goal for this node's vehicle alone, and the heading to end at."""
        index = self._index
        assert index is not None
        start = self.starts[index]
        refusal = self.law.own_goal_refusal(self.formation, index, start, place, frame)
        if refusal := refusal or heading_refusal(heading):
            self.note = f"{_named(place)} refused: {refusal}"
        elif index not in self.own or self.own[index][1:] != (*place.tolist(), heading):
            self._fallback = self.goals[index], float(np.nan_to_num(self.formation.headings[index]))
            self._claim(index, place, heading)
            self.note = _accepted(place, self.law.own_goal_warning())

    def refusal(self, centre: Array, heading: float, frame: str) -> str | None:
        """Return why the formation may not have this goal, if it may not."""
        refusal = goal_refusal(self._scenario, self.shape, centre, frame, heading)
        return refusal or self.law.unreachable(self.starts, centred(self.shape, centre, heading))

    def _claim(self, index: int, place: Array, heading: float) -> None:
        version = 1 + max((goal.version for goal in self.own.values()), default=0)
        x, y = place.tolist()
        self._place(index, OwnGoal(min(version, LAST_VERSION), x, y, heading))

    def _place(self, index: int, goal: OwnGoal) -> None:
        self.own[index] = goal
        places = self.goals.copy()
        places[index] = goal.x, goal.y
        headings = self.formation.headings.copy()
        headings[index] = np.nan if np.isnan(self.shape_headings[index]) else goal.heading
        self.formation = self.formation._replace(places=places, headings=headings)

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
            refusal = f"it overlaps the goal of {scenario.names[other]}"
            self.note = f"{_named(self.goals[index])} refused: {refusal}"
            self._claim(index, *self._fallback)
            self._fallback = None

    def _move(self, centre: Array, heading: float, frame: str, version: int) -> None:
        if refusal := self.refusal(centre, heading, frame):
            self.note = f"{_named(centre)} refused: {refusal}"
            return
        places = centred(self.shape, centre, heading)
        headings = self.shape_headings + heading
        self.formation = self.formation._replace(places=places, headings=headings)
        self.own = {}
        self._fallback = None
        self.centre = centre
        self.heading = heading
        self.version = version
        self.note = _accepted(centre, self.law.goal_warning(centre))


def _accepted(place: Array, warning: str | None) -> str:
    return f"{_named(place)} accepted, but {warning}" if warning else ""


def _named(place: Array) -> str:
    return f"goal ({place[0]:g}, {place[1]:g})"
