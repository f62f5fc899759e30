"""Asking a running fleet how it is, and telling it what to do."""

import contextlib
import functools
import math
import secrets
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from geometry_msgs.msg import PoseStamped
from std_msgs.msg import Float64MultiArray, String

from ...onboard.diagnosis import wording
from ...onboard.messages import OrderMessage
from ...onboard.orders.go_attempt import GoAttempt
from ...onboard.orders.issuer import Issuer, Progress, progress_of
from ...onboard.orders.sending import Sending
from ...onboard.orders.watch import NO_ANSWER, Watch
from ...onboard.status import VehicleStatus
from ...scenario.model import Scenario
from .interfaces import load_messages
from .orders import (
    GO_TOPIC,
    go_message,
    goal_message,
    listen_for_stops,
    order_publisher,
    own_goal_topic,
)
from .runtime import PolledNode, best_effort
from .services import RETRY, Services, command_node
from .status import has_status_publisher, listen_for_status, presence_topic

Show = Callable[[Progress], object]

_OUTDATED = (
    "its node is of an earlier release, whose status cannot be read. "
    "Upgrade the package on its computer, and start the node again"
)
# A status counts for this long after it has arrived, in s.
_LIFETIME = 3.0
# DDS has found all the publishers of a node that has been heard for this long, in s.
_DISCOVERY = 2.0
# The requests of a `go` are repeated with this period, in s.
_GO_PERIOD = 0.1


class _Report(NamedTuple):
    arrived: float
    status: VehicleStatus


class Remote(Services):
    """A fleet's statuses and services, seen from another node. Our messages must be importable."""

    def __init__(self, node: PolledNode, scenario: Scenario) -> None:
        super().__init__(node)
        self._scenario = scenario
        self.issuer = Issuer(scenario)
        self.publish_order = order_publisher(node)
        self._reports: dict[str, _Report] = {}
        self._attempt: GoAttempt | None = None
        self._go_publisher: Any = None
        # For each node that is heard but offers no status, when it was first and last heard so.
        self._without_status: dict[str, tuple[float, float]] = {}
        for name in scenario.names:
            listen_for_status(node, name, functools.partial(self._on_status, name))

    def look_for_outdated_nodes(self) -> None:
        """Tell the nodes of earlier releases from absent ones, by their other signs of life."""

        def on_presence(name: str, _message: String, arrived: float) -> None:
            if self.status(name) or has_status_publisher(self.node, name):
                self._without_status.pop(name, None)
            else:
                first, _ = self._without_status.get(name, (arrived, arrived))
                self._without_status[name] = first, arrived

        for name in self._scenario.names:
            handler = functools.partial(on_presence, name)
            self.node.listen(String, presence_topic(self.node, name), best_effort(1), handler)

    def status(self, name: str) -> VehicleStatus | None:
        """Return a vehicle's latest status, unless it has sent none lately."""
        report = self._reports.get(name)
        return report.status if report and time.monotonic() - report.arrived < _LIFETIME else None

    def statuses(self) -> dict[str, VehicleStatus]:
        """Return the `status` of every vehicle that has one."""
        latest = {name: self.status(name) for name in self._scenario.names}
        return {name: status for name, status in latest.items() if status}

    def report(self, name: str) -> dict[str, str]:
        """Return a vehicle's `status` in the words of its diagnostics, or nothing."""
        status = self.status(name)
        return wording(status) if status else {}

    def forget_reports(self) -> None:
        """Wait for new statuses, after a command that has changed the vehicles' state."""
        self.node.poll()
        self._reports.clear()

    def outdated(self) -> dict[str, str]:
        """Return the vehicles whose nodes are of an earlier release, with cause and remedy."""
        return {name: _OUTDATED for name in self._scenario.names if self._is_outdated(name)}

    def has_heard(self, names: Sequence[str]) -> bool:
        """Return whether each of these vehicles has a status, or will never send one."""
        return all(self.status(name) or self._is_outdated(name) for name in names)

    def causes(self) -> dict[str, str]:
        """Return why each vehicle that cannot drive cannot."""
        return self._reasons(lambda status: status.cause)

    def unready(self) -> dict[str, str]:
        """Return why each vehicle that cannot take a `go` now cannot."""
        return self._reasons(lambda status: status.not_ready)

    def begin_go(self, given: float, check_setup: bool = True) -> GoAttempt:
        """Take a `go` that the operator gave at this time. A stop from then on cancels it."""
        self._attempt = GoAttempt(secrets.randbits(32), given, check_setup)
        if not self._go_publisher:
            topic = self.node.in_fleet(GO_TOPIC)
            self._go_publisher = self.node.create_publisher(
                Float64MultiArray, topic, best_effort(1)
            )
        return self._attempt

    def follow_button(self) -> None:
        """Have the stop topic cancel any `go` directly."""

        def on_button(pressed: bool, _: float) -> None:
            if self._attempt:
                self._attempt.button(pressed)

        listen_for_stops(self.node, on_button)

    def send_go(self, attempt: GoAttempt, names: Sequence[str], timeout: float) -> dict[str, str]:
        """Ask these vehicles until they have set off. Return the reasons of those that did not."""
        due = 0.0

        def is_over() -> bool:
            nonlocal due
            now = time.monotonic()
            requests = attempt.requests(names, now)
            if requests and now > due:
                self._go_publisher.publish(go_message(requests))
                due = now + _GO_PERIOD
            return bool(attempt.cancelled) or not attempt.failures(names)

        self.wait(is_over, timeout)
        return attempt.failures(names)

    def send(self, message: OrderMessage, names: Sequence[str], timeout: float) -> dict[str, str]:
        """Repeat an order until these vehicles have answered. Return why any has not taken it."""
        sending = Sending(message, names)

        def is_answered() -> bool:
            if copy := sending.copy_due(self.statuses(), time.monotonic()):
                self.publish_order(copy)
            return sending.is_answered

        self.wait(is_answered, timeout)
        return sending.failures()

    def send_goal(
        self, x: float, y: float, names: Sequence[str], timeout: float, heading: float = 0.0
    ) -> dict[str, str]:
        """Do as `send`, with the order to go to one goal."""
        if not self.wait(self.statuses, timeout):
            return dict.fromkeys(names, NO_ANSWER)
        return self.send(self.issuer.goal(x, y, heading, self.statuses()), names, timeout)

    def send_own_goal(
        self, x: float, y: float, name: str, timeout: float, heading: float = 0.0
    ) -> dict[str, str]:
        """Publish a goal for one vehicle until it has it. Return the reason if it does not."""

        def has_it() -> bool:
            goals = (self.status(name) or VehicleStatus()).goals
            return goals.own == (x, y) and _are_alike(goals.own_heading, heading)

        topic = self.node.in_fleet(own_goal_topic(name))
        publisher = self.node.create_publisher(PoseStamped, topic, 1)
        deadline = time.monotonic() + timeout
        while not has_it() and time.monotonic() < deadline:
            publisher.publish(goal_message(self._scenario.frame, x, y, heading))
            self.wait(has_it, RETRY)
        note = (self.status(name) or VehicleStatus()).goal_note
        return {} if has_it() else {name: note or "it did not confirm the goal"}

    def await_arrival(
        self, names: Sequence[str], patience: float, show: Show | None = None
    ) -> dict[str, str]:
        """Do as `await_end`, for the orders that these vehicles have now."""
        return self.await_end(Watch(names, self.statuses(), time.monotonic(), patience), show)

    def await_end(self, watch: Watch, show: Show | None = None) -> dict[str, str]:
        """Wait until an order is done, and `show` its progress. Return the troubles that lasted."""
        failures: dict[str, str] = {}

        def is_over() -> bool:
            statuses = {name: each for name, each in self.statuses().items() if name in watch.names}
            failures.update(watch.failures(statuses, time.monotonic()))
            if show and statuses:
                show(progress_of(statuses))
            return bool(failures) or watch.is_done(statuses)

        self.wait(is_over, math.inf)
        return failures

    def _reasons(self, reason_in: Callable[[VehicleStatus], str]) -> dict[str, str]:
        reasons = {}
        for name in self._scenario.names:
            if status := self.status(name):
                reasons[name] = reason_in(status)
            else:
                reasons[name] = _OUTDATED if self._is_outdated(name) else NO_ANSWER
        return {name: reason for name, reason in reasons.items() if reason}

    def _is_outdated(self, name: str) -> bool:
        if name not in self._without_status or self.status(name):
            return False
        first, last = self._without_status[name]
        return last - first >= _DISCOVERY and time.monotonic() - last < _LIFETIME

    def _on_status(self, name: str, status: VehicleStatus, arrived: float) -> None:
        self._reports[name] = _Report(arrived, status)
        if self._attempt:
            self._attempt.hear(name, status, arrived)


def _are_alike(heading: float, other: float) -> bool:
    """A heading is rounded on its way through a quaternion."""
    return abs(math.remainder(heading - other, math.tau)) < 1e-9


@contextlib.contextmanager
def connect(scenario: Scenario) -> Iterator[Remote]:
    """Reach a fleet for the length of a command. Our messages are built first, if need be."""
    load_messages()
    with command_node(scenario.namespace) as node:
        remote = Remote(node, scenario)
        remote.look_for_outdated_nodes()
        yield remote
