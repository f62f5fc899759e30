"""The formation's goal, as RViz or `go --goal` changes it."""

import numpy as np
from geometry_msgs.msg import PoseStamped

from ..arrays import Array
from ..scenario.model import Scenario
from ..scenario.placement import centred, goal_refusal, goal_warning
from .runtime import PolledNode

GOAL_TOPIC = "/goal_pose"


class FormationGoal:
    """Every vehicle's goal. All nodes judge a new one alike, and one that missed it adopts it from a peer.

    `note` is the refusal or warning about the latest one. The monitor logs it, and vehicles report it.
    """

    def __init__(self, node: PolledNode, scenario: Scenario, formation: Array, log: bool = True) -> None:
        self.goals, self.centre, self.version, self.note = formation, formation.mean(0), 0, ""
        self._scenario, self._formation, self._log = scenario, formation, node.get_logger() if log else None
        node.listen(PoseStamped, GOAL_TOPIC, 5, self._on_goal)

    def adopt(self, version: int, x: float, y: float) -> None:
        """Take a peer's goal if it is the later one. Ties are broken by the coordinates, so that all agree."""
        if version and (version, x, y) > (self.version, *self.centre):
            self._move(np.array([x, y]), self._scenario.frame, version)

    def _on_goal(self, message: PoseStamped, _: float) -> None:
        centre = np.array([message.pose.position.x, message.pose.position.y])
        if (centre != self.centre).any() or message.header.frame_id != self._scenario.frame:
            self._move(centre, message.header.frame_id, min(self.version + 1, 2**32 - 1))

    def _move(self, centre: Array, frame: str, version: int) -> None:
        name = f"goal ({centre[0]:g}, {centre[1]:g})"
        if refusal := goal_refusal(self._scenario, self._formation, centre, frame):
            note = f"{name} refused: {refusal}"
        else:
            self.goals, self.centre, self.version = centred(self._formation, centre), centre, version
            note = f"{name} accepted, but {warning}" if (warning := goal_warning(self._scenario, centre)) else ""
        if note and note != self.note and self._log:
            self._log.warning(note)
        self.note = note
