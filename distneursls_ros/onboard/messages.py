"""What a robot hears and says.

msg/ documents the fields of a `Message`, which have the same names there.
"""

import operator
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..floor.detections import NO_FIT
from ..support.arrays import Array

WAITING, RUNNING, STOPPED = range(3)
# The kinds of order.
GOAL, STREAM, MISSION, CANCEL = range(4)
# No true value is this large, and a square of it is still finite.
ABSURD = 1e9
# So many cells fit into one packet.
MAX_FINDINGS = 100
# The fields of a state that make a row of `Peers`.
ROW_FIELDS = (
    "x",
    "y",
    "vx",
    "vy",
    "lead_x",
    "lead_y",
    "slide_x",
    "slide_y",
    "wish_x",
    "wish_y",
    "claim",
    "heading",
    "order_id",
    "progress",
)
# A vehicle, and the version, the place and the heading of a goal that it alone has been given.
ToldGoal = tuple[int, int, float, float, float]
_row_of = operator.attrgetter(*ROW_FIELDS)


class Reading(NamedTuple):
    """A message of the position source."""

    position: tuple[float, float, float]
    orientation: tuple[float, float, float, float]
    """A quaternion with w last."""
    velocity: tuple[float, float]
    """In the body's frame."""
    stamp: float
    frame: str = ""


class Scan(NamedTuple):
    """A LaserScan. Ray k is at the angle `first` + k × `increment`, and each takes `ray_time`."""

    ranges: Array
    first: float
    increment: float
    nearest: float
    farthest: float
    ray_time: float
    stamp: float
    frame: str = ""

    @property
    def duration(self) -> float:
        """How long it says that it has taken, in s."""
        return len(self.ranges) * self.ray_time


class State(NamedTuple):
    """A VehicleState."""

    stamp: float = 0.0
    policy: int = 0
    session: int = 0
    sequence: int = 0
    x: float = 0.0
    y: float = 0.0
    vx: float = 0.0
    vy: float = 0.0
    heading: float = 0.0
    fx: float = 0.0
    fy: float = 0.0
    goal_x: float = 0.0
    goal_y: float = 0.0
    lead_x: float = 0.0
    lead_y: float = 0.0
    cmd_vx: float = 0.0
    cmd_vy: float = 0.0
    cmd_wz: float = 0.0
    wish_x: float = 0.0
    wish_y: float = 0.0
    goal_heading: float = 0.0
    way_x: float = 0.0
    way_y: float = 0.0
    slide_x: float = 0.0
    slide_y: float = 0.0
    claim: float = 0.0
    scan_fit: float = NO_FIT
    own_goal_x: float = 0.0
    own_goal_y: float = 0.0
    own_goal_heading: float = 0.0
    progress: float = 0.0
    frame_x: float = 0.0
    frame_y: float = 0.0
    frame_heading: float = 0.0
    speed_limit: float = 0.0
    goal_version: int = 0
    order_id: int = 0
    order_kind: int = GOAL
    legs_left: int = 0
    speed_limit_version: int = 0
    way_version: int = 0
    own_goal_version: int = 0
    mode: int = WAITING
    status: int = 0
    scenario: int = 0

    @property
    def command(self) -> tuple[float, float, float]:
        """The velocity that the vehicle has sent to its base."""
        return self.cmd_vx, self.cmd_vy, self.cmd_wz

    @property
    def row(self) -> tuple[float, ...]:
        """What a peer's controller takes of it."""
        return _row_of(self)

    def own_goals(self, sender: int) -> Iterable[ToldGoal]:
        """Return the sender's own goal, if it has one."""
        if not self.own_goal_version:
            return []
        pose = self.own_goal_x, self.own_goal_y, self.own_goal_heading
        return [(sender, self.own_goal_version, *pose)]

    def is_finite(self) -> bool:
        """Whether every measured or computed number can be computed with."""
        return _are_sound(list(self)[_NUMBERS])


_NUMBERS = slice(State._fields.index("x"), State._fields.index("goal_version"))


class Signal(NamedTuple):
    """A ControllerSignal."""

    policy: int
    session: int
    sequence: int
    z: Sequence[float]
    listeners: Sequence[int] = ()

    def is_finite(self) -> bool:
        """Whether z can be computed with."""
        return _are_sound(self.z)


class RosterMessage(NamedTuple):
    """A FleetRoster."""

    policy: int
    sequence: int
    x: Sequence[float]
    y: Sequence[float]
    age: Sequence[float]
    goal_version: int
    goal_x: float
    goal_y: float
    goal_heading: float
    own_goal_vehicle: Sequence[int]
    own_goal_version: Sequence[int]
    own_goal_x: Sequence[float]
    own_goal_y: Sequence[float]
    own_goal_heading: Sequence[float]
    scenario: int = 0
    order_id: int = 0
    order_kind: int = GOAL
    speed_limit: float = 0.0
    speed_limit_version: int = 0

    def own_goals(self, _: int) -> Iterable[ToldGoal]:
        """Return each own goal."""
        poses = self.own_goal_x, self.own_goal_y, self.own_goal_heading
        return zip(self.own_goal_vehicle, self.own_goal_version, *poses)

    def fits(self, fleet: int) -> bool:
        """Return whether it is the roster of a fleet of this size."""
        columns = (self.own_goal_version, self.own_goal_x, self.own_goal_y, self.own_goal_heading)
        has_whole_goals = all(len(column) == len(self.own_goal_vehicle) for column in columns)
        has_everyone = len(self.x) == len(self.y) == len(self.age) == fleet
        return has_everyone and has_whole_goals and max(self.own_goal_vehicle, default=0) < fleet

    def is_finite(self) -> bool:
        """Whether every place can be computed with, and every age is one."""
        goal = (self.goal_x, self.goal_y, self.goal_heading)
        places = (
            *self.x,
            *self.y,
            *self.own_goal_x,
            *self.own_goal_y,
            *self.own_goal_heading,
            *goal,
            self.speed_limit,
        )
        return _are_sound(places) and all(age >= 0 for age in self.age)


class Findings(NamedTuple):
    """A MapFindings."""

    policy: int
    scenario: int
    sequence: int
    x: Sequence[float] = ()
    y: Sequence[float] = ()
    age: Sequence[float] = ()
    occupied: Sequence[bool] = ()

    def fits(self) -> bool:
        """Return whether each cell has all its values, and they are not too many."""
        return len(self.x) == len(self.y) == len(self.age) == len(self.occupied) <= MAX_FINDINGS

    def is_finite(self) -> bool:
        """Whether every place can be computed with, and every age is one."""
        return _are_sound((*self.x, *self.y, *self.age)) and min(self.age, default=0) >= 0


class OrderMessage(NamedTuple):
    """A FleetOrder. Whoever sends it to the fleet need not know the policy."""

    scenario: int = 0
    sequence: int = 0
    order_id: int = 0
    order_kind: int = GOAL
    goal_version: int = 0
    goal_x: float = 0.0
    goal_y: float = 0.0
    goal_heading: float = 0.0
    itinerary: Sequence[float] = ()
    speed_limit: float = 0.0
    speed_limit_version: int = 0

    def own_goals(self, _: int) -> Iterable[ToldGoal]:
        """Return none."""
        return []

    def is_finite(self) -> bool:
        """Whether its goal and its limit can be computed with. The itinerary is judged later."""
        return _are_sound((self.goal_x, self.goal_y, self.goal_heading, self.speed_limit))


# These tell of the fleet's order and its speed limit.
Telling = State | RosterMessage | OrderMessage
Message = State | Signal | RosterMessage | Findings | OrderMessage


class Outbox(NamedTuple):
    """What to publish now. The command is that of the drive."""

    command: Array | None = None
    state: State | None = None
    signal: Signal | None = None
    roster: RosterMessage | None = None
    findings: Findings | None = None
    order: OrderMessage | None = None


def _are_sound(values: Iterable[float]) -> bool:
    return sum(map(abs, values)) < ABSURD
