"""Obeying a `go` only if it is the operator's last word.

Messages on different topics overtake each other, and arrive long after they were sent. A stop
always counts. So it is the `go` that has to show that no stop has come since it was given.
"""

import math
from collections import deque
from collections.abc import Callable
from typing import NamedTuple, Protocol

from ..status import GoAnswer, VehicleStatus
from ..supervisor import Supervisor

OVERTAKEN = "a stop has come since this `go` was given"
# A request of the command that is older than this, in s, is void. The command may have ended.
_LIFETIME = 1.0
# DDS gives up on a silent participant after 20 s, so no call of a service is later than this.
_LONGEST_DELAY = 30.0
# A turn that comes this long after the last, in s, follows a stall. For as long again, what
# arrives may have been sent at any time during it.
_STALL = 0.5


class Go(NamedTuple):
    """One request of the command `go` to one node.

    `number` is drawn by the command, and `session` by the node. `given` is when the operator gave
    the command, and `sent` when this request left. Both are in the node's uptime.
    """

    number: float
    session: float
    given: float
    sent: float
    check_setup: float


class Commanded(Protocol):
    """What takes the operator's words in the end: a `Robot`."""

    supervisor: Supervisor

    def go(self, now: float, check_setup: bool = True) -> str: ...

    def stop(self) -> None: ...


class LastWord:
    """Takes the operator's words for the robot of the node with this `session`.

    `uptime` is the node's, by the wall clock, and `now` the robot's time, which may be simulated.
    A `stamp` is the time of sending on the sender's calendar, which may be months off ours.
    """

    def __init__(
        self, robot: Commanded, session: int, uptime: Callable[[], float], now: Callable[[], float]
    ) -> None:
        self._robot = robot
        self._session = session
        self._uptime = uptime
        self._now = now
        self._stopped = -math.inf
        self._stop_stamps: deque[tuple[float, float]] = deque()
        self._turn_began = uptime()
        self._doubt_until = -math.inf
        self._obeyed: deque[float] = deque(maxlen=16)
        self.answer: GoAnswer | None = None
        """That to the latest request."""

    def begin_turn(self) -> None:
        """Call this before all that has arrived is handed over, with the stops first."""
        uptime = self._uptime()
        if uptime - self._turn_began > _STALL:
            self._doubt_until = uptime + _STALL
        self._turn_began = uptime

    def stop(self, stamp: float) -> None:
        """Stand until a `go` that is given after this."""
        self._robot.stop()
        self._note_stop(stamp)

    def button(self, pressed: bool, stamp: float) -> None:
        """Take a message of the stop topic."""
        self._robot.supervisor.button(pressed, self._now())
        if pressed:
            self._note_stop(stamp)

    def request(self, go: Go) -> None:
        """Take a request of the command, which repeats it until it sees the `answer`."""
        if go.session != self._session:
            return
        refusal = ""
        if not go.given > self._stopped:
            refusal = OVERTAKEN
        elif not self._uptime() - go.sent < _LIFETIME:
            refusal = f"this `go` took over {_LIFETIME:g} s to arrive"
        elif go.number not in self._obeyed:
            refusal = self._robot.go(self._now(), bool(go.check_setup))
            if not refusal:
                self._obeyed.append(go.number)
        self.answer = GoAnswer(go.number, refusal)

    def call(self, stamp: float, check_setup: bool = True) -> str:
        """Take a call of the service `go`, which tells only when it was sent. Return why not."""
        is_before = any(0 <= stop - stamp < _LONGEST_DELAY for _, stop in self._stop_stamps)
        if is_before or self._stopped >= self._turn_began:
            return "this `go` may have been sent before the last stop. Send it again"
        uptime = self._uptime()
        if uptime < self._doubt_until or uptime - self._turn_began > _STALL:
            return "its node has just stalled, so this `go` may be old. Send it again"
        return self._robot.go(self._now(), check_setup)

    def added_to(self, status: VehicleStatus) -> VehicleStatus:
        """Return the robot's status with what the command has to know."""
        return status._replace(
            uptime=self._uptime(), last_stop=self._stopped, go_answer=self.answer
        )

    def _note_stop(self, stamp: float) -> None:
        self._stopped = self._uptime()
        while self._stop_stamps and self._stopped - self._stop_stamps[0][0] > _LONGEST_DELAY:
            self._stop_stamps.popleft()
        if stamp:  # Some middleware gives none.
            self._stop_stamps.append((self._stopped, stamp))
