"""The modes of a vehicle, and the events that change them."""

import enum
import math

# A press of the stop button lasts this long, in s. So one that repeats at 1 Hz counts as held.
_BUTTON_HELD = 1.2
# A second node counts as present for this long after a report, in s. It reports twice a second.
_RIVAL_PRESENT = 3.0


class Mode(enum.Enum):
    """Only a running vehicle drives.

    A holding or paused one goes on by itself, and the others need `go`.
    """

    WAITING = "waiting"
    RUNNING = "running"
    HOLDING = "holding"
    PAUSED = "paused"
    STOPPED = "stopped"
    HALTED = "halted"

    @property
    def needs_go(self) -> bool:
        """Whether a vehicle in this mode stands until it is told to go."""
        return self in (Mode.WAITING, Mode.STOPPED, Mode.HALTED)


class Supervisor:
    """The state machine.

    waiting, stopped, halted ── go ──▶ running ⇄ holding, paused     (under way, as `observe` finds)
    any but halted ── stop ──▶ stopped
    under way ── halt, or a second node ──▶ halted
    """

    def __init__(self) -> None:
        self.mode = Mode.WAITING
        self.has_started = False
        self.obstacle = "starting"
        """What keeps it from driving now, and so from taking a `go`. It ends by itself."""
        self._fault = ""
        self._trouble = self.obstacle
        self._fleet_running = True
        self._button_until = -math.inf
        self._rival_until = -math.inf
        self._rival = ""

    @property
    def is_under_way(self) -> bool:
        """Whether it would drive if nothing were in the way."""
        return not self.mode.needs_go

    @property
    def cause(self) -> str:
        """Why it has halted, or else why it cannot drive."""
        return self._fault or self.obstacle

    def observe(self, now: float, trouble: str, fleet_running: bool) -> None:
        """Take what is wrong now, if anything, and whether those that it goes with are running."""
        self._trouble = trouble
        self._fleet_running = fleet_running
        self._settle(now)

    def go(self, now: float) -> None:
        """Set off, unless there is an obstacle."""
        self._settle(now)
        if not self.obstacle:
            self.mode = Mode.RUNNING
            self.has_started = True
            self._fault = ""
            self._settle(now)

    def stop(self) -> None:
        """Stand until the next `go`. A halted vehicle does already, and keeps its cause."""
        if self.mode is not Mode.HALTED:
            self.mode = Mode.STOPPED

    def halt(self, fault: str, explains: bool = False) -> None:
        """Stand until the next `go`, because it is not safe to go on.

        A fault that `explains` others replaces the one that it has already halted for.
        """
        if self.is_under_way or (explains and self.mode is Mode.HALTED):
            self.mode = Mode.HALTED
            self._fault = fault

    def place(self) -> None:
        """Begin afresh: the robot has been put on its start."""
        self.mode = Mode.STOPPED
        self.has_started = False
        self._fault = ""

    def button(self, pressed: bool, now: float) -> None:
        """Take a message of the stop topic."""
        self._button_until = now + _BUTTON_HELD if pressed else -math.inf
        if pressed:
            self.stop()
        self._settle(now)

    def rival(self, where: str, now: float) -> None:
        """Take a sign of life from another node for the same robot."""
        self._rival_until = now + _RIVAL_PRESENT
        remedy = "end one of the two, and send `go`"
        self._rival = f"a second node for this robot has started, {where}: {remedy}"
        self.halt(self._rival)
        self._settle(now)

    def _settle(self, now: float) -> None:
        self.obstacle = self._obstacle_at(now)
        if not self.is_under_way:
            return
        if self.obstacle:
            self.mode = Mode.PAUSED
        elif self._fleet_running:
            self.mode = Mode.RUNNING
        else:
            self.mode = Mode.HOLDING

    def _obstacle_at(self, now: float) -> str:
        if now < self._rival_until:
            return self._rival
        if now < self._button_until:
            return "the stop button is held"
        return self._trouble
