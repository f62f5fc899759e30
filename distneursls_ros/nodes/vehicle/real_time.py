"""The loop of a vehicle on its own timer, which is how every real one runs."""

import contextlib
import time
from collections.abc import Iterator

from ...control.laws.law import Law
from ...onboard.messages import Outbox
from ...onboard.network.post import shares_findings
from ...onboard.orders.plan_process import PlanProcess
from ...onboard.position.anchor import Record
from ...onboard.real_time_robot import RealTimeRobot
from ...support.watchdog import watchdog
from ..ros.runtime import PolledNode
from ..ros.timing import Ticker
from .backstop import Backstop
from .commander import command_type
from .loop import HUNG_STANDING, Loop, Settings
from .qos import REAL_TIME_QOS

# A node whose robot may drive is killed, and so replaced, when one turn takes this long, in s.
_HUNG_DRIVING = 2.0
# The timer is moved on while a step's measurement is older than this, in periods.
_OLDEST_WANTED = 0.6
# Our simulator waits for all the answers, so there they have to come early in the step.
_OLDEST_WANTED_SIMULATED = 0.25
# A measurement older than this, in periods, tells of a gap and not of the timer.
_GAP = 1.2
# The timer is moved by this much at a time, in periods.
_NUDGE = 0.1


class RealTimeLoop(Loop[RealTimeRobot]):
    """Steps on a timer, with the newest data. A real robot is also guarded against a hung node."""

    minds_rivals = True

    def __init__(self, node: PolledNode, settings: Settings) -> None:
        law = settings.law
        index = settings.index
        clock = settings.clock
        anchor_file = settings.anchor_file
        self._is_real = anchor_file is not None
        record = Record(anchor_file, time.time, clock.now()) if anchor_file else None
        self._planning = PlanProcess(law.scenario.planner) if _plans_slowly(law) else None
        plan = self._planning.plan if self._planning else None
        robot = RealTimeRobot(
            law, index, settings.case, settings.impairment, settings.session, record, plan
        )
        if self._is_real:
            watchdog.allow(HUNG_STANDING)

        command = command_type(robot.vehicle, lockstep=False)
        super().__init__(node, robot, clock, REAL_TIME_QOS, command)
        self._commander.follow_base_clock()
        if robot.receiver.gossips:
            self._peers.listen_to_rosters(robot.receiver.roster.sources)
        self._backstop = Backstop(self._commander.send_bare_zero)
        self._ticker = Ticker(law.scenario.step, clock)
        self._is_due = False

    def wait(self) -> None:
        self._is_due = self._ticker.wait()

    def turn(self) -> Outbox:
        self._node.poll()
        if self._is_real:
            self._show_life()
        outlets = self._commander.outlets
        outlets.discover()
        now = self._clock.now()
        if standstill := self._clock.problem():
            return self._publish(self.robot.idle(now, standstill))

        outbox = self.robot.advance(now, self._is_due, self._clock.epoch(), outlets.problem)
        self._publish(outbox)
        self._peers.follow_the_crowd()
        if self._is_due:
            self._nudge_timer()
        return outbox

    def now(self) -> float:
        return self._clock.now()

    @property
    def late_steps(self) -> int:
        return self._ticker.late

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        with contextlib.ExitStack() as stack:
            if self._planning:
                stack.callback(self._planning.close)
            stack.enter_context(super().running())
            if self._is_real:
                stack.enter_context(self._backstop.guarding())
            yield

    def _show_life(self) -> None:
        may_drive = self.robot.supervisor.is_under_way or self._commander.is_driving
        watchdog.allow(_HUNG_DRIVING if may_drive else HUNG_STANDING)
        self._backstop.note_turn()

    def _nudge_timer(self) -> None:
        """Move it off the instant at which measurements arrive.

        There, jitter would skip and repeat them.
        """
        fix = self.robot.position_source.gate.fix
        if not fix or (self._is_real and not self.robot.vehicle.drive.takes_force):
            return
        ticker = self._ticker
        age = (ticker.due - fix.time) / ticker.period - 1
        oldest_wanted = _OLDEST_WANTED if self._is_real else _OLDEST_WANTED_SIMULATED
        if oldest_wanted < age < _GAP:
            ticker.due -= _NUDGE * ticker.period


def _plans_slowly(law: Law) -> bool:
    """Return whether a vehicle's routes may have walls to go round, which takes many steps."""
    return shares_findings(law) or (law.follows_routes and not law.scenario.floor.is_open)
