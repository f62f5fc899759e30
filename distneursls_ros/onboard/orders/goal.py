"""The fleet's order, its goals and its speed limit, as one node knows them."""

import math
import struct
import zlib
from typing import NamedTuple

import numpy as np

from ...control.laws.law import Law
from ...scenario.cases import Cases
from ...scenario.formation import Formation
from ...scenario.itineraries import scenario_itinerary
from ...scenario.orders.itinerary import COLUMNS, Itinerary
from ...scenario.placement import centred, facing_east, goal_refusal, heading_refusal
from ...support.arrays import Array, length
from ..messages import CANCEL, GOAL, MISSION, STREAM, OrderMessage, Telling

LAST_VERSION = 2**32 - 1
SCENARIOS_ORDER = 1
# No speed limit is lower than this, in m/s.
SLOWEST = 0.01
NEEDS_ROUTES = "this fleet's policy follows no routes. It needs `general`"
# A goal that follows another within this time, in s, and this distance, in m, belongs to a stream.
STREAM_GAP = 0.6
_STREAM_JUMP = 1.0


class GoalKey(NamedTuple):
    """An order, less any itinerary. Of two the greater is the later, and all break a tie alike."""

    goal_version: int
    goal_x: float
    goal_y: float
    goal_heading: float
    order_id: int
    order_kind: int


class SpeedLimit(NamedTuple):
    """In m/s, or zero for none. Of two the greater is the later."""

    speed_limit_version: int = 0
    speed_limit: float = 0.0


class OwnGoal(NamedTuple):
    """Where one vehicle alone has been sent. Of two such goals the greater is the later."""

    version: int
    x: float
    y: float
    heading: float


def key_of(peer: Telling) -> GoalKey:
    """Return the order that a message tells of."""
    return GoalKey._make(getattr(peer, name) for name in GoalKey._fields)


class FormationGoal:
    """The order that holds now. The places of its `formation` are where every vehicle is to end.

    All nodes judge a new order alike, and adopt one that they missed. A vehicle without links may
    have its `own` goal until the next order. Only its node, whose `index` this has, judges that.
    `note` is the refusal or warning about the latest goal. The monitor logs it, and vehicles report
    it.
    """

    def __init__(self, law: Law, case: Cases, index: int | None = None) -> None:
        self.law = law
        self._scenario = scenario = law.scenario
        self._index = index
        self.shape = facing_east(scenario, case.goal[0])
        """The scenario's places, with the front along +x. Every goal moves and turns these."""
        self.starts = case.start[0]
        """Goals are judged from these, because they are the same on every node."""
        self.formation = scenario.formation.moved_to(case.goal[0])
        # A base that faces its way turns to the arrow of a goal, even without a `goal_heading`.
        stated = self.formation.headings - scenario.front
        self.shape_headings = np.where(
            scenario.each("faces_its_way"), np.nan_to_num(stated), stated
        )
        x, y = case.goal[0].mean(0).tolist()
        self.key = GoalKey(0, x, y, scenario.front, 0, GOAL)
        self.itinerary: Itinerary | None = None
        self.limit = SpeedLimit()
        self.own: dict[int, OwnGoal] = {}
        self.refused = 0
        """The order that the `note` refuses, if any."""
        self._fallback: tuple[Array, float] | None = None
        self._since_request = math.inf
        if scenario.orders:
            itinerary = scenario_itinerary(scenario, self.starts, case.goal[0])
            x, y, heading = itinerary.pose(-1).tolist()
            self._take(GoalKey(0, x, y, heading, SCENARIOS_ORDER, MISSION), itinerary)
        # This also surveys the floor, after which judging a goal takes no time.
        self.note = law.unreachable(self.starts, self.goals) or ""

    @property
    def goals(self) -> Array:
        """The formation's places."""
        return self.formation.places

    @property
    def centre(self) -> Array:
        """Where the formation's centre is to end."""
        return np.array([self.key.goal_x, self.key.goal_y])

    @property
    def heading(self) -> float:
        """Where its front is to point there."""
        return self.key.goal_heading

    @property
    def speed_limit(self) -> float:
        """The one that has been set for the fleet, or infinity."""
        return self.limit.speed_limit or math.inf

    def formation_at(self, pose: Array) -> Formation:
        """Return the formation on its way, where any heading of a vehicle will do."""
        places = centred(self.shape, pose[:2], pose[2])
        return self.formation._replace(places=places, headings=np.full(len(places), np.nan))

    def tick(self) -> None:
        """Note that a vehicle has taken a step."""
        self._since_request += self._scenario.step

    def adopt(self, sender: int, peer: Telling) -> None:
        """Take whatever a message has that is later than ours."""
        if peer.goal_version and peer.goal_version >= self.key.goal_version:
            self._adopt_order(peer)
        limit = SpeedLimit(peer.speed_limit_version, peer.speed_limit)
        if limit > self.limit and (limit.speed_limit == 0 or limit.speed_limit >= SLOWEST):
            self.limit = limit
        for i, *told in peer.own_goals(sender):
            goal = OwnGoal._make(told)
            may_have_one = key_of(peer) == self.key and not self.formation.graph.neighbours[i]
            if may_have_one and goal > self.own.get(i, (0,)):
                self._place(i, goal)
                self._yield_to(i)

    def as_message(self) -> OrderMessage:
        """Return the order, for a peer that lacks it."""
        rows = self.itinerary.table.ravel().tolist() if self.itinerary else []
        return OrderMessage(**self.key._asdict(), itinerary=rows)

    def request(self, centre: Array, frame: str, heading: float = 0.0) -> str:
        """Take a pose from the topic of goals, and return the note about it.

        The goal that it has already gets none. Such a message has no identity, so its numbers give
        it one, on which all who hear it agree.
        """
        heading = heading if self.law.turns_formation else self._scenario.front
        last = self.key
        is_plain = last.order_kind in (GOAL, STREAM) and not self.own
        jump = length(centre - self.centre)
        is_streamed = is_plain and self._since_request <= STREAM_GAP and jump <= _STREAM_JUMP
        self._since_request = 0.0
        if is_plain and (jump, heading, frame) == (0, self.heading, self._scenario.frame):
            return ""
        x, y = centre.tolist()
        version = min(last.goal_version + 1, LAST_VERSION)
        identity = zlib.crc32(struct.pack("<3d", x, y, heading))
        key = GoalKey(version, x, y, heading, identity, GOAL)
        if self._index is None:  # Whoever only watches leaves the identity to the vehicles.
            key = key._replace(order_id=0)
        elif is_streamed:
            key = key._replace(order_id=last.order_id, order_kind=STREAM)
        self._judge(key, frame)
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

    def _adopt_order(self, peer: Telling) -> None:
        """A vehicle takes a mission only with its itinerary. Whoever only watches needs none."""
        key = key_of(peer)
        if not key > self.key:
            return
        if key.order_kind != MISSION or self._index is None:
            self._judge(key, self._scenario.frame)
        elif isinstance(peer, OrderMessage):
            values = np.array(peer.itinerary, float)
            table = values[: len(values) * (len(values) % COLUMNS == 0)].reshape(-1, COLUMNS)
            self._judge(key, self._scenario.frame, Itinerary(table))

    def _judge(self, key: GoalKey, frame: str, itinerary: Itinerary | None = None) -> None:
        centre = np.array([key.goal_x, key.goal_y])
        refusal = self._malformation(key, itinerary)
        if not refusal and key.order_kind != CANCEL:  # A fleet can stand wherever it is.
            refusal = self.refusal(centre, key.goal_heading, frame)
        if refusal:
            self.note = f"{_named(centre)} refused: {refusal}"
            self.refused = key.order_id
            return
        self._take(key, itinerary)
        self.note = _accepted(centre, self.law.goal_warning(centre))
        self.refused = 0

    def _malformation(self, key: GoalKey, itinerary: Itinerary | None) -> str | None:
        if key.order_kind not in (GOAL, STREAM, MISSION, CANCEL):
            return "its kind of order is unknown"
        if itinerary is None:
            return None
        if not self.law.follows_routes:
            return NEEDS_ROUTES
        end = key.goal_x, key.goal_y, key.goal_heading
        if not (itinerary.is_sound() and tuple(itinerary.pose(-1)) == end):
            return "its itinerary is malformed"
        return None

    def _take(self, key: GoalKey, itinerary: Itinerary | None) -> None:
        self.key = key
        self.itinerary = itinerary
        places = centred(self.shape, self.centre, self.heading)
        headings = self.shape_headings + self.heading
        self.formation = self.formation._replace(places=places, headings=headings)
        self.own = {}
        self._fallback = None


def _accepted(place: Array, warning: str | None) -> str:
    return f"{_named(place)} accepted, but {warning}" if warning else ""


def _named(place: Array) -> str:
    return f"goal ({place[0]:g}, {place[1]:g})"
