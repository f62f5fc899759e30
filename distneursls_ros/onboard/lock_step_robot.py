"""A robot in a repeatable simulation."""

from collections.abc import Sequence

from ..control.laws.law import Law
from ..scenario.cases import Cases
from ..scenario.rehearsal import is_due
from .messages import Message, Outbox, Reading, Scan
from .network.impairment import Impairment
from .network.lock_step import LockStepReceiver
from .position.transforms import Transform
from .robot import Robot


class LockStepRobot(Robot[LockStepReceiver]):
    """Equals `simulate`: it starts at once, trusts its position, and tells the time by stamps."""

    def __init__(
        self, law: Law, index: int, case: Cases, impairment: Impairment, session: int
    ) -> None:
        receiver = LockStepReceiver(law, index, impairment, int(case.runs[0]))
        super().__init__(law, index, case, receiver, session)
        self.supervisor.observe(0.0, "", True)
        self.supervisor.go(0.0)

    def sense_transforms(
        self, transforms: Sequence[Transform], arrived: float, static: bool = False
    ) -> None:
        newest = max((each.stamp for each in transforms), default=0.0)
        super().sense_transforms(transforms, newest, static)

    def sense_scan(self, scan: Scan, arrived: float) -> None:
        super().sense_scan(scan, scan.stamp + scan.duration)

    def advance(self, now: float) -> Outbox:
        """Tell the others of a new measurement, and step once they have all told of theirs."""
        loop = self.control_loop
        self.supervisor.observe(now, "", True)
        self.position_source.fix_anchor(now)
        fix = self.position_source.gate.fix
        if not fix or round(fix.time / self.scenario.step) != loop.steps:
            return Outbox()
        if self._awaits_scan(fix.time):
            return Outbox()
        self._fit_scan(0.0)
        if not (estimate := self.position_source.estimate()):
            return Outbox()

        state = None
        if estimate.time > self._used:
            self._used = estimate.time
            loop.describe(estimate, self.receiver.peers(now), estimate.time, self._public_mode())
            state = loop.state
            self.receiver.deliver(self.index, state, now)
        if not self.receiver.is_complete():
            return Outbox(state=state)

        heard = self.receiver.take(loop.goal.formation.graph)
        seen = self.lidar.look(heard.peers, estimate.time) if self.lidar else None
        command, signal = loop.step(estimate, heard, seen, self._is_running)
        findings = loop.share(self.receiver.take_findings(), estimate.position, estimate.time)
        loop.note_sent(command)
        return Outbox(command, state, signal, findings=findings)

    def _deliver(self, sender: int, message: Message, arrived: float) -> None:
        self._adopt(sender, message)
        super()._deliver(sender, message, arrived)

    def _locate(self, reading: Reading, arrived: float) -> None:
        self.position_source.offer(reading, reading.stamp, None)

    def _awaits_scan(self, time: float) -> bool:
        step = self.scenario.step
        due = is_due(self.scenario.simulation.scan_rate, self.control_loop.steps, step)
        return bool(due and self.lidar and self.lidar.source.time < time - step / 2)
