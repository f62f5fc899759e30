"""A robot on its own timer, which is how every real one runs."""

import math

import numpy as np

from ..control.controller import StateEstimate
from ..control.laws.law import Law
from ..control.peers import Peers
from ..scenario.cases import Cases
from .checks.motion import MotionCheck
from .checks.pace import Pace
from .checks.setup import Setup, setup_refusal, setup_warning
from .messages import RUNNING, Outbox, RosterMessage
from .network.impairment import Impairment
from .network.real_time import RealTimeReceiver
from .orders.relay import Relay
from .orders.router import Plan
from .position.anchor import Record
from .robot import Robot

# Once its position is no longer sound, a force drive brakes on the model for this much longer, in
# s. Then it gets zero.
_BLIND_BRAKING = 0.15


class RealTimeRobot(Robot[RealTimeReceiver]):
    """Steps with the newest data that it has, and drives only while every check passes."""

    def __init__(
        self,
        law: Law,
        index: int,
        case: Cases,
        impairment: Impairment,
        session: int,
        record: Record | None = None,
        plan: Plan | None = None,
    ) -> None:
        receiver = RealTimeReceiver(law, index, impairment, case.start[0])
        super().__init__(law, index, case, receiver, session, record, plan)
        self._motion = MotionCheck(law.scenario, index, case)
        self._pace = Pace(law.scenario.step)
        self._relay = Relay(self.control_loop.goal, self.control_loop.state.scenario)
        self._rosters_sent = 0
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
        estimate = self.position_source.estimate()
        reading = self.position_source.reading
        if self.supervisor.has_started or not estimate or not reading:
            return "", ""
        centres = {self.index: self.vehicle.drive.centre(estimate.position, estimate.heading)}
        for j in self.receiver.listens:
            if state := self.receiver.states.get(j):
                point = np.array([state.x, state.y])
                centres[j] = self.scenario.vehicles[j].drive.centre(point, state.heading)
        goal = self.control_loop.goal
        own_goal = goal.goals[self.index]
        setup = Setup(self.scenario, goal.starts, own_goal, self.index, reading, centres)
        if goal.itinerary:
            places = goal.itinerary.table[:, :2]
            setup = setup._replace(waypoints=np.array([places.min(0), places.max(0)]))
        return setup_refusal(setup) or "", setup_warning(setup) or ""

    def warning(self) -> str:
        if self._motion.is_parked and self.control_loop.distance() >= self.scenario.tolerance:
            remedy = "raise `tolerance` for a dead band, or see if the pose is frozen"
            return f"it does not follow slow commands: {remedy}"
        return super().warning()

    def advance(
        self, now: float, due: bool, epoch: float = 0.0, trouble: str | None = None
    ) -> Outbox:
        """Judge all that has arrived, and take a step if one is `due`.

        Call it at least every 0.1 s. Adding `epoch` to a time gives a stamp. `trouble` is a reason
        not to drive that only the caller knows.
        """
        if due and (stall := self._pace.step(now)):
            self._doubt_clocks(stall)
        self._fit_scan(self.position_source.gate.clock.offset)
        estimate = self._usable_estimate(now)
        fresh = estimate if estimate and estimate.time > self._used else None
        if due and fresh:
            self._used = fresh.time
            self._check_motion(fresh)
        goal = self.control_loop.goal
        for sender, message, _ in self.receiver.receive(goal.formation.graph, now, epoch):
            self._adopt(sender, message)
            self._relay.hear(message, now)
        legs_left = self.control_loop.state.legs_left
        self._motion.aim_at((goal.key, goal.own.get(self.index), legs_left))
        peers = self.receiver.peers(fresh.time if fresh else now)
        blindness = self.position_source.problem(now)
        self._supervise(now, blindness or trouble, peers)
        self.position_source.remember(now)

        if due and estimate:
            estimate = fresh or self.control_loop.predicted(float(estimate.heading), now)
            outbox = self._step(estimate, peers, now, epoch)
            if blindness:
                outbox = outbox._replace(state=None)
            else:
                self.receiver.roster.note(self.index, self.control_loop.state, estimate.time)
        elif estimate and (self._is_running or self.vehicle.drive.takes_force):
            # The last command stands, even a force that only brakes.
            outbox = Outbox()
        else:
            outbox = self.idle(now)
        return outbox._replace(roster=self._roster_message(now), order=self._relay.message(now))

    def idle(self, now: float, cause: str | None = None) -> Outbox:
        """Send zero. With a cause, this stands in for `advance` while time does not pass."""
        if cause:
            self.supervisor.observe(now, cause, True)
        return Outbox(self._motion.vetted(np.zeros(3), now))

    def _usable_estimate(self, now: float) -> StateEstimate | None:
        estimate = self.position_source.estimate()
        oldest = self.position_source.gate.timeout + _BLIND_BRAKING
        return estimate if estimate and now - estimate.time <= oldest else None

    def _check_motion(self, estimate: StateEstimate) -> None:
        # Corrections are no motion of the robot.
        uncorrected = self.position_source.estimate(corrected=False)
        self._motion.see(uncorrected or estimate, driving=self._is_running)

    def _doubt_clocks(self, seconds: float) -> None:
        self.position_source.gate.clock.doubt(seconds)
        if self.lidar:
            self.lidar.source.clock.doubt(seconds)

    def _supervise(self, now: float, trouble: str | None, peers: Peers) -> None:
        if conflict := self.position_source.conflict(now):
            self.supervisor.halt(conflict, explains=True)
        if fault := self._motion.fault:
            self.supervisor.halt(fault)
        self.control_loop.reference_generator.collect()
        # Where one vehicle's silence halts all, so does its standing by. So they start and stop
        # together.
        states = map(self.receiver.states.get, peers.who.tolist())
        all_run = all(state and state.mode == RUNNING for state in states)
        may_go_on = all_run or not self.scenario.halt_on_timeout
        self.supervisor.observe(now, trouble or self._trouble(now, peers) or "", may_go_on)

    def _trouble(self, now: float, peers: Peers) -> str | None:
        """Return the first reason not to drive that is not about its position."""
        of_lidar = self.lidar and self.lidar.problem(now, self.supervisor.is_under_way)
        if problem := of_lidar or self._pace.problem:
            return problem
        if not self.control_loop.reference_generator.is_ready:
            return "planning its first route"
        if self.control_loop.controller.must_halt(peers):
            return self.silent_peers(peers)
        return self.receiver.problem(now)

    def _step(self, estimate: StateEstimate, peers: Peers, now: float, epoch: float) -> Outbox:
        loop = self.control_loop
        seen = self.lidar.look(peers, estimate.time) if self.lidar else None
        loop.describe(estimate, peers, estimate.time + epoch, self._public_mode())
        command, signal = loop.step(estimate, self.receiver.take(peers), seen, self._is_running)
        findings = loop.share(self.receiver.take_findings(), estimate.position, now)
        # Braking on a wrong velocity could speed a force drive up.
        sent = self._motion.vetted(np.zeros(3) if self._motion.fault else command, now)
        loop.note_sent(sent)
        return Outbox(
            sent, loop.state, signal, findings=findings if findings and findings.x else None
        )

    def _roster_message(self, now: float) -> RosterMessage | None:
        """Return the roster, if it is time to pass it on."""
        if not self.receiver.gossips or now < self._roster_due:
            return None
        roster = self.receiver.roster
        goal = self.control_loop.goal
        self._rosters_sent += 1
        self._roster_due = max(self._roster_due + roster.period, now)
        return RosterMessage(
            policy=self.control_loop.state.policy,
            scenario=self.control_loop.state.scenario,
            sequence=self._rosters_sent,
            x=roster.place[:, 0].tolist(),
            y=roster.place[:, 1].tolist(),
            age=np.maximum(now - roster.time, 0).tolist(),
            **goal.key._asdict(),
            **goal.limit._asdict(),
            own_goal_vehicle=list(goal.own),
            own_goal_version=[own.version for own in goal.own.values()],
            own_goal_x=[own.x for own in goal.own.values()],
            own_goal_y=[own.y for own in goal.own.values()],
            own_goal_heading=[own.heading for own in goal.own.values()],
        )
