"""The servers of Nav2's actions."""

import functools
import math
import time
from dataclasses import dataclass, field
from typing import Any

from lifecycle_msgs.msg import State
from lifecycle_msgs.srv import GetState
from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.task import Future

from ...control.laws.law import Law
from ...onboard.orders.errand import Ending, Errand, Result
from ...onboard.orders.issuer import Statuses, progress_of
from ...support.errors import InputError
from ..ros.remote import Remote
from ..ros.runtime import PolledNode
from .nav2 import ACTIONS, feedback_of, order_in, result_of, unused_in

_FEEDBACK_PERIOD = 0.2
# This many callbacks are ample for a result to be sent.
_SPINS_PER_GOAL = 10


@dataclass
class _Goal:
    """One that has no result yet."""

    action: Any
    handle: Any
    errand: Errand
    began: float
    ended: Future = field(default_factory=Future)
    told: float = -math.inf
    waypoints_left: float = math.inf


class Actions:
    """Every goal is accepted at once, since a rejection can give no cause. A bad one then aborts.

    A goal ends when the fleet has taken a later one. So a bad goal leaves the running one alone.
    """

    def __init__(self, node: PolledNode, remote: Remote, law: Law, patience: float) -> None:
        # An executor that waits would be woken by each message which a polled node has yet to take.
        self._node = Node(
            f"{node.get_name()}_actions",
            namespace=node.get_namespace(),
            use_global_arguments=False,
            start_parameter_services=False,
        )
        node.companions.callback(self._node.destroy_node)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self._node)
        node.companions.callback(self._executor.shutdown)
        self._log = node.get_logger()
        self._remote = remote
        self._law = law
        self._patience = patience
        self._goals: list[_Goal] = []
        for name, action in ACTIONS.items():
            server = ActionServer(
                self._node,
                action,
                node.in_fleet(f"/formation/{name}"),
                functools.partial(self._execute, action),
                callback_group=ReentrantCallbackGroup(),
                cancel_callback=lambda _: CancelResponse.ACCEPT,
            )
            node.companions.callback(server.destroy)
        # Nav2's clients ask this before they send a goal.
        name = node.in_fleet("/formation/bt_navigator/get_state")
        self._node.create_service(GetState, name, self._tell_state)
        node.companions.callback(self._abort_all)

    def serve(self, timeout: float) -> None:
        """Answer one request as soon as any comes, and wait this long at most."""
        self._executor.spin_once(timeout)

    def step(self) -> None:
        """Carry each goal on."""
        statuses = self._remote.statuses()
        for goal in list(self._goals):
            now = time.monotonic()
            if goal.handle.is_cancel_requested:
                goal.errand.cancel(statuses, now)
            if message := goal.errand.step(statuses, now):
                self._remote.publish_order(message)
            if goal.errand.result:
                self._goals.remove(goal)
                goal.ended.set_result(goal.errand.result)
            elif statuses and goal.errand.is_running and now - goal.told > _FEEDBACK_PERIOD:
                self._give_feedback(goal, statuses, now)

    def _abort_all(self) -> None:
        """Tell the clients that nobody watches their goals any more."""
        cause = "the commander has ended. Any vehicles that still run keep their order"
        for goal in self._goals:
            goal.ended.set_result(Result(Ending.FAILED, cause))
        for _ in range(_SPINS_PER_GOAL * len(self._goals)):
            self.serve(0.01)

    async def _execute(self, action: Any, handle: Any) -> Any:
        request = handle.request
        if unused := unused_in(request):
            self._log.warning(f"a fleet has no plug-ins, so {' and '.join(unused)} is not used")
        waypoints_left = math.inf
        try:
            order = order_in(request, self._law)
        except InputError as error:
            result = Result(Ending.REFUSED, str(error))
        else:
            now = time.monotonic()
            names = self._law.scenario.names
            errand = Errand(order, self._remote.issuer, names, now, self._patience)
            goal = _Goal(action, handle, errand, now)
            self._goals.append(goal)
            result = await goal.ended
            waypoints_left = goal.waypoints_left

        if result.ending is Ending.DONE:
            handle.succeed()
        elif result.ending is Ending.CANCELLED:
            handle.canceled()
        else:
            handle.abort()
        if result.cause:
            self._log.warning(f"{action.__name__} has ended, {result.ending.value}: {result.cause}")
        return result_of(action, request, result, waypoints_left)

    def _give_feedback(self, goal: _Goal, statuses: Statuses, now: float) -> None:
        progress = progress_of(statuses)
        frame = self._law.scenario.frame
        feedback = feedback_of(goal.action, goal.handle.request, progress, frame, now - goal.began)
        goal.handle.publish_feedback(feedback)
        goal.told = now
        goal.waypoints_left = progress.waypoints

    def _tell_state(self, _: Any, response: Any) -> Any:
        """The fleet is active once all its vehicles answer."""
        response.current_state = State(id=State.PRIMARY_STATE_INACTIVE, label="inactive")
        if len(self._remote.statuses()) == len(self._law.scenario.names):
            response.current_state = State(id=State.PRIMARY_STATE_ACTIVE, label="active")
        return response
