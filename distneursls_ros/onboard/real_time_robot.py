"""A robot on its own timer, which is how every real one runs."""

import math

import numpy as np

from ..control.drives import body_centre
from ..control.peers import Peers
from ..control.policy.weights import Policy
from ..scenario.cases import Cases
from ..scenario.model import Scenario
from ..support.arrays import Array
from .checks.motion import MotionCheck
from .checks.pace import Pace
from .checks.setup import Setup, setup_refusal, setup_warning
from .messages import RUNNING, Outbox, RosterMessage
from .network.impairment import Impairment
from .network.receiver import RealTimeReceiver
from .orders.goal import OwnGoal
from .orders.reference_generator import Plan
from .position.anchor import Record
from .position.source import Measurement
from .robot import Robot
from .supervisor import Mode

# Once its position is no longer sound, a force drive brakes on the model for this much longer, in
# s. Then it gets zero.
_BLIND_BRAKING = 0.15


class RealTimeRobot(Robot[RealTimeReceiver]):
    """Steps with the newest data that it has, and drives only while every check passes."""

    def __init__(
        self,
        scenario: Scenario,
        index: int,
        policy: Policy,
        case: Cases,
        impairment: Impairment,
        session: int,
        record: Record | None = None,
        plan: Plan | None = None,
    ) -> None:
        receiver = RealTimeReceiver(scenario, index, policy, impairment, case.start[0])
        super().__init__(scenario, index, policy, case, receiver, session, record, plan)
        self._starts = case.start[0]
        self._motion = MotionCheck(scenario, index, case)
        self._pace = Pace(scenario.step)
        self._rosters = 0
        self._roster_due = -math.inf

    def go(self, now: float, check_setup: bool = True) -> str:
        stood = not self.supervisor.is_under_way
        refusal = super().go(now, check_setup)
        if stood and not refusal:
            self._motion.restart()
            self.control_loop.reference_generator.set_off()
        return refusal

    def stop(self) -> None:
        super().stop()
        self._doubt_clocks(math.inf)

    def setup_notes(self) -> tuple[str, str]:
        seen = self.position_source.measurement()
        reading = self.position_source.reading
        if self.supervisor.has_started or not seen or not reading:
            return "", ""
        centres = {self.index: body_centre(self.vehicle, seen.position, seen.heading)}
        for j in self.receiver.listens:
            if state := self.receiver.states.get(j):
                centres[j] = body_centre(
                    self.scenario.vehicles[j], np.array([state.x, state.y]), state.heading
                )
        setup = Setup(
            self.scenario,
            self._starts,
            self.control_loop.goal.goals[self.index],
            self.index,
            reading,
            centres,
        )
        return setup_refusal(setup) or "", setup_warning(setup) or ""

    def warning(self) -> str:
        if self._motion.is_parked and self.control_loop.distance() >= self.scenario.tolerance:
            return "it does not follow slow commands: raise `tolerance` for a dead band, or see if the pose is frozen"
        return super().warning()

    def advance(
        self, now: float, due: bool, epoch: float = 0.0, trouble: str | None = None
    ) -> Outbox:
        """Judge all that has arrived, and take a step if one is `due`.

        Call it at least every 0.1 s.

        Adding `epoch` to a time gives a stamp. `trouble` is a reason not to drive that only the
        caller knows.
        """
        position_source = self.position_source
        supervisor = self.supervisor
        if due and (stall := self._pace.step(now)):
            self._doubt_clocks(stall)
        seen = position_source.measurement()
        if seen and now - seen.time > position_source.gate.timeout + _BLIND_BRAKING:
            seen = None
        fresh = seen if seen and seen.time > self._used else None
        if due and fresh:
            self._used = fresh.time
            reckoned = position_source.tf_reader and position_source.measurement(corrected=False)
            self._motion.see(*reckoned or fresh, driving=supervisor.mode is Mode.RUNNING)
        self._motion.aim_at(
            (self.control_loop.goal.version, self.control_loop.goal.own.get(self.index))
        )
        self.receiver.receive(now, epoch)
        peers = self.receiver.peers(fresh.time if fresh else now)
        blind = position_source.problem(now)
        self._supervise(
            now,
            blind or trouble or (self.lidar and self.lidar.problem(now)) or self._pace.problem,
            peers,
        )
        position_source.remember(now)

        if due and seen:
            seen = fresh or self.control_loop.predicted(seen.heading, now)
            outbox = self._step(seen, peers, now, epoch)
            if blind:
                outbox = outbox._replace(state=None)
            else:
                self.receiver.locate(self.index, self.control_loop.state, seen.time)
        else:
            # Between steps, a force drive keeps the force that brakes it.
            keeps_command = seen and (supervisor.mode is Mode.RUNNING or self.vehicle.takes_force)
            outbox = Outbox() if keeps_command else self.idle(now)
        return outbox._replace(roster=self._roster_message(now))

    def idle(self, now: float, cause: str | None = None) -> Outbox:
        """Send zero. With a cause, this stands in for `advance` while time does not pass."""
        if cause:
            self.supervisor.observe(now, cause, True)
        return Outbox(self._motion.vetted(np.zeros(3), now))

    def _doubt_clocks(self, seconds: float) -> None:
        self.position_source.gate.clock.doubt(seconds)
        if self.lidar:
            self.lidar.clock.doubt(seconds)

    def _supervise(self, now: float, trouble: str | None, peers: Peers) -> None:
        if fault := self.position_source.conflict(now) or self._motion.fault:
            self.supervisor.halt(fault)
        self.control_loop.reference_generator.collect()
        if not trouble and not self.control_loop.reference_generator.is_ready:
            trouble = "planning its first route"
        if not trouble and self.control_loop.controller.must_halt(peers):
            trouble = self.silent_peers(peers)
        trouble = trouble or self.receiver.problem(now)
        # Where one vehicle's silence halts all, so does its standing by. So they start and stop
        # together.
        together = all(
            state and state.mode == RUNNING
            for state in map(self.receiver.states.get, peers.who.tolist())
        )
        self.supervisor.observe(now, trouble or "", together or not self.scenario.halt_on_timeout)

    def _roster_message(self, now: float) -> RosterMessage | None:
        """Return the roster, if it is time to pass it on."""
        roster = self.receiver.roster
        goal = self.control_loop.goal
        if not self.receiver.gossips or now < self._roster_due:
            return None
        self._rosters = self._rosters + 1
        self._roster_due = max(self._roster_due + roster.period, now)
        places = *roster.place.T.tolist(), np.maximum(now - roster.time, 0).tolist()
        own = (
            list(goal.own),
            *([getattr(each, name) for each in goal.own.values()] for name in OwnGoal._fields),
        )
        state = self.control_loop.state
        return RosterMessage._make(
            [state.policy, self._rosters, *places, *goal.key, *own, state.scenario]
        )

    def _step(self, seen: Measurement, peers: Peers, now: float, epoch: float) -> Outbox:
        control_loop = self.control_loop
        if self.lidar:
            self.lidar.look(peers, seen.time, self.position_source.gate.clock.offset)
        control_loop.describe(seen, peers, seen.time + epoch, self._public_mode())
        command, signal = control_loop.step(
            seen, peers, self.receiver.signals(peers), self.supervisor.mode is Mode.RUNNING
        )
        # Braking on a wrong velocity could speed a force drive up.
        sent: Array = self._motion.vetted(np.zeros(3) if self._motion.fault else command, now)
        control_loop.note_sent(sent)
        return Outbox(sent, control_loop.state, signal)
