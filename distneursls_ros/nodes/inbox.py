"""Checking what a vehicle hears from others."""

import functools
from collections import Counter
from collections.abc import Callable

from distneursls_ros.msg import ControllerSignal, VehicleState

from ..control.impairment import SIGNAL, STATE
from ..control.policy import Policy
from ..scenario.model import Scenario
from .goals import FormationGoal
from .runtime import PolledNode, best_effort, lossless

DROP_REASONS = ("wrong size", "not finite", "another policy")
# No true value is this large, and a square of it is still finite.
_ABSURD = 1e9


def command_of(state: VehicleState) -> tuple[float, float, float]:
    """Return the velocity that a vehicle has sent to its base."""
    return state.cmd_vx, state.cmd_vy, state.cmd_wz


def is_finite(state: VehicleState) -> bool:
    """Whether every number in a state can be computed with."""
    values = (state.x, state.y, state.vx, state.vy, state.heading, state.fx, state.fy, state.goal_x, state.goal_y)
    return all(abs(value) < _ABSURD for value in (*values, state.lead_x, state.lead_y, *command_of(state)))


class Inbox:
    """Subscribes to the watched vehicles' `state` and the neighbours' `z`, and drops what is unsound.

    `deliver` gets the rest: the kind, the sender's place among the watched, the message and when it arrived.
    """

    def __init__(
        self,
        node: PolledNode,
        scenario: Scenario,
        index: int,
        policy: Policy,
        goal: FormationGoal,
        lockstep: bool,
        deliver: Callable[[int, int, VehicleState | ControllerSignal, float], None],
    ) -> None:
        self.dropped: Counter[str] = Counter()
        self.other_policy: set[int] = set()
        self._identity, self._goal = policy.identity, goal
        self._sizes = [policy.part(scenario.names[j]).signal_size for j in scenario.neighbours[index]]
        self._deliver = deliver
        qos = lossless(4) if lockstep else best_effort(4)
        for slot, j in enumerate(scenario.watched[index]):
            node.listen(
                VehicleState, f"/{scenario.names[j]}/state", qos, functools.partial(self._on_message, STATE, slot)
            )
            if slot < len(self._sizes):
                node.listen(
                    ControllerSignal, f"/{scenario.names[j]}/z", qos, functools.partial(self._on_message, SIGNAL, slot)
                )

    def _on_message(self, kind: int, slot: int, message: VehicleState | ControllerSignal, arrived: float) -> None:
        if message.policy != self._identity:
            self.other_policy.add(slot)
            self.dropped["another policy"] += 1
        elif kind == SIGNAL and len(message.z) != self._sizes[slot]:
            self.dropped["wrong size"] += 1
        elif not (is_finite(message) if kind == STATE else all(abs(value) < _ABSURD for value in message.z)):
            self.dropped["not finite"] += 1
        else:
            self.other_policy.discard(slot)
            if kind == STATE:
                self._goal.adopt(message.goal_version, message.goal_x, message.goal_y)
            self._deliver(kind, slot, message, arrived)
