"""What differs between real time and lock step. The node chooses once, and asks no more."""

import contextlib
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Generic, TypeVar

from ...control.laws.law import Law
from ...onboard.messages import Outbox
from ...onboard.network.impairment import Impairment
from ...onboard.robot import Robot
from ...scenario.cases import Cases
from ...support.watchdog import watchdog
from ..ros.runtime import PolledNode
from ..ros.timing import WallTime
from .commander import Commander
from .peers import PeerTopics
from .qos import StepQos
from .senses import listen_to_senses

AnyRobot = TypeVar("AnyRobot", bound=Robot[Any])

# A node whose robot stands is killed, and so replaced, when one turn takes this long, in s.
HUNG_STANDING = 10.0


@dataclass(frozen=True)
class Settings:
    """What a node's parameters come to. Only a real robot has a file for its anchor."""

    law: Law
    index: int
    case: Cases
    impairment: Impairment
    session: int
    clock: WallTime
    anchor_file: Path | None


class Loop(ABC, Generic[AnyRobot]):
    """A robot and the topics of its steps. The node calls `wait` and `turn` by turns."""

    minds_rivals: ClassVar[bool]
    """Whether a second node for the same robot halts it."""

    def __init__(
        self, node: PolledNode, robot: AnyRobot, clock: WallTime, qos: StepQos, command_type: Any
    ) -> None:
        self.robot = robot
        self._node = node
        self._clock = clock
        frame = robot.scenario.frame
        self._commander = Commander(node, robot.vehicle, frame, command_type, qos.command, clock)
        listen_to_senses(node, robot, clock, qos, self._commander.hear_base)
        self._peers = PeerTopics(node, robot, clock, qos)

    @abstractmethod
    def wait(self) -> None:
        """Sleep until the next turn."""

    @abstractmethod
    def turn(self) -> Outbox:
        """Hand the robot all that has arrived. Publish what it answers, and return that."""

    @abstractmethod
    def now(self) -> float:
        """Return the time against which the robot's data has its age."""

    @property
    def late_steps(self) -> int:
        """How many steps were over half a period behind."""
        return 0

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        """The context of all turns. However it ends, the robot is sent zero."""
        try:
            yield
        finally:
            watchdog.allow(HUNG_STANDING)
            self._commander.send_last_zero()

    def _publish(self, outbox: Outbox, stamp: float | None = None) -> Outbox:
        if outbox.command is not None:
            self._commander.send(outbox.command, stamp)
        self._peers.publish(outbox)
        return outbox
