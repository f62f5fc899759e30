"""/formation/cmd_vel, on which a fleet is driven by hand."""

import math
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped

from ...onboard.orders.goal import FormationGoal
from ...onboard.orders.hand_drive import HandDrive
from ..ros.orders import GOAL_TOPIC, goal_message
from ..ros.remote import Remote
from ..ros.runtime import PolledNode, best_effort, own_participant
from ..ros.timing import WallTime

TWIST_TOPIC = "/formation/cmd_vel"
# The time from one goal of the stream to the next, in s.
_PERIOD = 0.1


class Twists:
    """Takes both types of twist, and publishes the stream of goals that they make."""

    def __init__(
        self, node: PolledNode, remote: Remote, goal: FormationGoal, clock: WallTime
    ) -> None:
        self._log = node.get_logger()
        self._remote = remote
        self._clock = clock
        self._frame = goal.law.scenario.frame
        self._drive = HandDrive(goal)
        self._stepped = -math.inf
        self._goals = node.create_publisher(PoseStamped, node.in_fleet(GOAL_TOPIC), 5)
        # One participant of DDS cannot have a topic with two types.
        second = own_participant(f"{node.get_name()}_twists", node.get_namespace())
        self._second = node.companions.enter_context(second)
        topic = node.in_fleet(TWIST_TOPIC)
        node.listen(Twist, topic, best_effort(1), self._on_twist)
        self._second.listen(TwistStamped, topic, best_effort(1), self._on_twist)

    def step(self) -> None:
        """Move the frame on, if it is time to."""
        self._second.poll()
        now = self._clock.now()
        if 0 <= now - self._stepped < 0.9 * _PERIOD:
            return
        self._stepped = now
        pose = self._drive.step(self._remote.statuses(), now)
        if pose is not None:
            self._goals.publish(goal_message(self._frame, *pose.tolist()))
        if note := self._drive.note:
            self._log.warning(f"{TWIST_TOPIC} is not followed: {note}", throttle_duration_sec=3.0)

    def _on_twist(self, message: Any, arrived: float) -> None:
        twist = getattr(message, "twist", message)
        speeds = np.array([twist.linear.x, twist.linear.y, twist.angular.z])
        self._drive.hear(speeds, self._clock.at(arrived))
