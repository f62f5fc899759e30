"""A robot in a repeatable simulation."""

from collections.abc import Sequence

from ..control.policy.weights import Policy
from ..scenario.cases import Cases
from ..scenario.model import Scenario
from ..scenario.rehearsal import is_due
from .messages import Outbox, Reading, Scan
from .network.impairment import Impairment
from .network.lock_step import LockStepReceiver
from .position.transforms import Transform
from .robot import Robot
from .supervisor import Mode


class LockStepRobot(Robot[LockStepReceiver]):
    """Equals `simulate`: it starts at once, trusts its position, and takes its time from the simulator's stamps."""

    def __init__(
        self,
        scenario: Scenario,
        index: int,
        policy: Policy,
        case: Cases,
        impairment: Impairment,
        session: int,
    ) -> None:
        receiver = LockStepReceiver(scenario, index, policy, impairment, int(case.runs[0]))
        super().__init__(scenario, index, policy, case, receiver, session)
        self.supervisor.observe(0.0, "", True)
        self.supervisor.go(0.0)

    def sense_transforms(
        self, transforms: Sequence[Transform], _: float, static: bool = False
    ) -> None:
        super().sense_transforms(
            transforms, max((each.stamp for each in transforms), default=0.0), static
        )

    def sense_scan(self, scan: Scan, _: float) -> None:
        super().sense_scan(scan, scan.stamp)

    def _locate(self, reading: Reading, _: float) -> None:
        self.position_source.offer(reading, reading.stamp, None)

    def advance(self, now: float) -> Outbox:
        """Tell the others of a new measurement, and step once they have all told of theirs."""
        self.supervisor.observe(now, "", True)
        self.position_source.fix_anchor(now)
        seen = self.position_source.measurement()
        control_loop = self.control_loop
        state = None
        if not seen or round(seen.time / self.scenario.step) != control_loop.steps:
            return Outbox()
        if seen.time > self._used:
            self._used = seen.time
            control_loop.describe(seen, self.receiver.peers(now), seen.time, self._public_mode())
            self.receiver.deliver(self.index, state := control_loop.state, now)
        if not self.receiver.is_complete() or self._awaits_scan(seen.time):
            return Outbox(state=state)
        peers, signals = self.receiver.take()
        if self.lidar:
            self.lidar.look(peers, seen.time, 0.0)
        command, signal = control_loop.step(
            seen, peers, signals, self.supervisor.mode is Mode.RUNNING
        )
        control_loop.note_sent(command)
        return Outbox(command, state, signal)

    def _awaits_scan(self, time: float) -> bool:
        due = is_due(
            self.scenario.simulation.scan_rate, self.control_loop.steps, self.scenario.step
        )
        return bool(due and self.lidar and self.lidar.time < time - self.scenario.step / 2)
