"""All that one robot decides: events and the time go in, and messages come out.

This is the part that is the same in real time and in lock step.
"""

import math
from collections.abc import Sequence
from typing import Generic, TypeVar

from ..control.laws.law import Law
from ..control.peers import Peers
from ..scenario.cases import Cases
from ..support.errors import InputError
from .control_loop import ControlLoop
from .lidar.fit.locator import Phase
from .lidar.lidar import Lidar
from .messages import RUNNING, STOPPED, WAITING, Message, Reading, Scan, State, Telling
from .network.inbox import Inbox
from .network.receiver import Receiver
from .orders.router import Plan
from .position.anchor import Anchor, Record
from .position.gate import Pose
from .position.source import PositionSource
from .position.tf_reader import TfReader
from .position.transforms import Transform, TransformTree
from .supervisor import Mode, Supervisor

AnyReceiver = TypeVar("AnyReceiver", bound=Receiver)


class Robot(Generic[AnyReceiver]):
    """`case` holds one run, and `session` is drawn anew for each node."""

    def __init__(
        self,
        law: Law,
        index: int,
        case: Cases,
        receiver: AnyReceiver,
        session: int,
        record: Record | None = None,
        plan: Plan | None = None,
    ) -> None:
        scenario = law.scenario
        self.law = law
        self.scenario = scenario
        self.index = index
        self.vehicle = scenario.vehicles[index]
        self.receiver = receiver
        self.supervisor = Supervisor()
        self.control_loop = ControlLoop(law, index, case, session, plan)
        self.inbox = Inbox(law, self.control_loop.state.scenario)

        self._tree = TransformTree()
        start = Pose(case.start[0, index], float(case.heading[0, index]))
        anchor = Anchor(start, record) if self.vehicle.position == "odometry" else None
        tf_reader = TfReader(scenario, index, self._tree) if self.vehicle.position == "tf" else None
        self.position_source = PositionSource(scenario, self.vehicle, anchor, tf_reader)
        memory = self.control_loop.obstacle_memory
        has_lidar = self.vehicle.scan_topic
        self.lidar = Lidar(law, index, self._tree, memory) if memory and has_lidar else None
        # The time of the last estimate that a step has used.
        self._used = -math.inf

    def sense(self, reading: Reading, arrived: float) -> None:
        """Take a message of the position source."""
        self._locate(reading, arrived)
        is_sound = self.position_source.reading is reading
        if self.lidar and is_sound and (moment := self.position_source.moment()):
            self.lidar.trail.add(moment)

    def sense_transforms(
        self, transforms: Sequence[Transform], arrived: float, static: bool = False
    ) -> None:
        """Take a tf message."""
        kept = self._tree.offer(transforms, arrived, static)
        if tf_reader := self.position_source.tf_reader:
            reading = tf_reader.read(kept, arrived, self.supervisor.is_under_way)
            if reading:
                self.sense(reading, arrived)

    def sense_scan(self, scan: Scan, arrived: float) -> None:
        """Take a message of the lidar."""
        if self.lidar:
            self.lidar.source.offer(scan, arrived)

    def hear(self, sender: int, message: Message, arrived: float) -> None:
        """Take a message of another vehicle. The sender of an order is NOBODY."""
        if self.inbox.admits(sender, message):
            self._deliver(sender, message, arrived)

    def go(self, now: float, check_setup: bool = True) -> str:
        """Set off. Return why not, or nothing."""
        if refusal := self.supervisor.obstacle or (check_setup and self.setup_notes()[0]):
            return refusal
        try:
            self.position_source.fix_anchor(now)
        except (OSError, InputError) as error:
            return f"its anchor cannot be saved: {error}"
        if self.lidar and self.lidar.locator and not self.supervisor.is_under_way:
            self.lidar.locator.check.forgive()
        self.supervisor.go(now)
        return ""

    def stop(self) -> None:
        """Stand until the next `go`."""
        self.supervisor.stop()
        self._tree.forgive()

    def place(self) -> None:
        """The user has put the robot on its start, so it begins afresh there."""
        self.position_source.forget()
        if self.lidar:
            self.lidar.restart()
        self.control_loop.restart()
        self.supervisor.place()
        self._used = -math.inf

    def setup_notes(self) -> tuple[str, str]:
        """Return why the first `go` would refuse the set-up, and what it would warn of."""
        return "", ""

    def warning(self) -> str:
        """Return what is amiss while it drives, beside the controller's status."""
        if self.control_loop.has_way():
            return self.lidar.own_parts.note() if self.lidar else ""
        return "it has no way to its goal from where it stands"

    def silent_peers(self, peers: Peers) -> str:
        """Return which watched vehicles are not heard."""
        strangers = self.inbox.strangers
        causes = []
        for j in peers.who[peers.silent(self.scenario.timeout)].tolist():
            cause = f"runs {strangers[j]}" if j in strangers else "is silent"
            causes.append(f"{self.scenario.names[j]} {cause}")
        return "; ".join(causes)

    def _deliver(self, sender: int, message: Message, arrived: float) -> None:
        self.receiver.deliver(sender, message, arrived)

    def _adopt(self, sender: int, message: Message) -> None:
        """Take what a message says of the fleet's order."""
        if isinstance(message, Telling):
            self.control_loop.goal.adopt(sender, message)
        if isinstance(message, State):
            self.control_loop.reference_generator.adopt(sender, message)

    @property
    def _is_running(self) -> bool:
        return self.supervisor.mode is Mode.RUNNING

    def _fit_scan(self, clock_offset: float) -> None:
        """Let the newest scan correct the pose, and halt if that shows the robot to be lost."""
        lidar = self.lidar
        if not lidar:
            return
        source = self.position_source
        if frame := lidar.locate(self._phase, clock_offset):
            source.fitted = Pose(frame.position, frame.heading)
        if source.tf_reader and lidar.locator:
            source.tf_reader.is_backed = lidar.locator.check.is_sure
        if lidar.fault:
            self.supervisor.halt(lidar.fault)

    @property
    def _phase(self) -> Phase:
        if self.supervisor.is_under_way:
            return Phase.UNDER_WAY
        return Phase.STANDING if self.supervisor.has_started else Phase.UNSTARTED

    def _locate(self, reading: Reading, arrived: float) -> None:
        self.position_source.offer(reading, arrived, self.supervisor.is_under_way)

    def _public_mode(self) -> int:
        if self.supervisor.is_under_way:
            return RUNNING
        return WAITING if self.supervisor.mode is Mode.WAITING else STOPPED
