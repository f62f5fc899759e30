"""The loop of a vehicle in a repeatable simulation."""

import time

from ...onboard.lock_step_robot import LockStepRobot
from ...onboard.messages import Outbox
from ..ros.runtime import PolledNode
from .commander import command_type
from .loop import Loop, Settings
from .qos import LOCK_STEP_QOS

# A vehicle sleeps this long for each sender, in s, and then takes their messages together.
_NAP = 0.0006


class LockStepLoop(Loop[LockStepRobot]):
    """Steps as soon as all that a step needs has arrived, and tells the time by stamps."""

    minds_rivals = False

    def __init__(self, node: PolledNode, settings: Settings) -> None:
        robot = LockStepRobot(
            settings.law, settings.index, settings.case, settings.impairment, settings.session
        )
        command = command_type(robot.vehicle, lockstep=True)
        super().__init__(node, robot, settings.clock, LOCK_STEP_QOS, command)

    def wait(self) -> None:
        time.sleep(_NAP * (1 + len(self.robot.receiver.listens)))

    def turn(self) -> Outbox:
        self._node.poll()
        outbox = self.robot.advance(self._clock.now())
        return self._publish(outbox, stamp=self.now())

    def now(self) -> float:
        return self.robot.control_loop.state.stamp
