"""How a vehicle is, as the programs that command it read it."""

import enum
import math
from typing import NamedTuple

from ..floor.detections import NO_FIT
from .supervisor import Mode

Place = tuple[float, float]


class RouteState(enum.Enum):
    """Whether a vehicle has the route to its goal."""

    NONE = "none"
    PLANNING = "planning"
    READY = "ready"


class OrderState(enum.IntEnum):
    """How a vehicle's order stands. One that has failed goes on when the cause has been removed."""

    ACCEPTED = 0
    DONE = 1
    FAILED = 2
    CANCELLED = 3


class Goals(NamedTuple):
    """The formation's goal, and the one that this vehicle alone has been given since, if any."""

    centre: Place = (0.0, 0.0)
    heading: float = 0.0
    own: Place | None = None
    own_heading: float = 0.0


class LidarStatus(NamedTuple):
    """The age of the newest scan, whether the lidar's pose is from tf, and how the scan fits."""

    scan_age: float
    pose_from_tf: bool
    scan_fit: float = NO_FIT


class GoAnswer(NamedTuple):
    """The number of a request of the command `go`, and why it was refused, if it was."""

    number: float
    refusal: str


class VehicleStatus(NamedTuple):
    """msg/VehicleStatus.msg documents the fields. It spells out the tuples among them."""

    mode: Mode = Mode.WAITING
    arrived: bool = False

    cause: str = ""
    not_ready: str = ""
    setup_refusal: str = ""
    setup_warning: str = ""
    warning: str = ""
    goal_note: str = ""
    silent_peers: str = ""
    unheard: str = ""

    goals: Goals = Goals()
    distance_to_goal: float = math.nan
    route: RouteState = RouteState.NONE

    law: str = ""
    policy: int = 0
    scenario: str = ""

    position_age: float = math.inf
    peer_age: float = 0.0
    lidar: LidarStatus | None = None

    rate: float = 0.0
    link_loss: float = 0.0
    listens_to: int = 0
    recent_flags: int = 0

    steps: int = 0
    late_steps: int = 0
    filtered_steps: int = 0
    no_safe_force_steps: int = 0
    stuck_steps: int = 0
    rejected_measurements: int = 0
    dropped_wrong_size: int = 0
    dropped_not_finite: int = 0
    dropped_another_policy: int = 0
    dropped_another_scenario: int = 0

    session: int = 0
    uptime: float = 0.0
    last_stop: float = -math.inf
    go_answer: GoAnswer | None = None

    order_id: int = 0
    order_state: OrderState = OrderState.ACCEPTED
    goal_version: int = 0
    refused_order_id: int = 0
    distance_remaining: float = 0.0
    time_remaining: float = 0.0
    waypoints_remaining: int = 0
    x: float = math.nan
    y: float = math.nan
    speed: float = 0.0
    frame_x: float = 0.0
    frame_y: float = 0.0
    frame_heading: float = 0.0
    speed_limit: float = 0.0
    speed_limit_version: int = 0

    @property
    def mode_word(self) -> str:
        """The mode as people are told it, which may be `arrived`."""
        return "arrived" if self.arrived else self.mode.value
