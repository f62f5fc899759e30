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
from ...onboard.orders.go_attempt import GoAttempt
from ...onboard.status import Goals, VehicleStatus
from ...onboard.supervisor import Mode
from ...scenario.model import Scenario
from .interfaces import load_messages
from .orders import GO_TOPIC, GOAL_TOPIC, go_message, goal_message, listen_for_stops, own_goal_topic
from .runtime import PolledNode, best_effort
from .services import NO_ANSWER, RETRY, Services, command_node
from .status import has_status_publisher, listen_for_status, presence_topic

_OUTDATED = (
    "its node is of an earlier release, which publishes no status. "
    "Upgrade the package on its computer, and start the node again"
)
# A status counts for this long after it has arrived, in s.
_LIFETIME = 3.0
# DDS has found all the publishers of a node that has been heard for this long, in s.
_DISCOVERY = 2.0
# The requests of a `go` are repeated with this period, in s.
_GO_PERIOD = 0.1
# For this long after a command, in s, a status may still be from before it.
_LAG = 1.5


class _Report(NamedTuple):
    arrived: float
    status: VehicleStatus


class _Trouble(NamedTuple):
    """What keeps a vehicle from arriving, and whether that cannot end by itself."""

    cause: str
    is_final: bool = False


class Remote(Services):
    """A fleet's statuses and services, seen from another node. Our messages must be importable."""

    def __init__(self, node: PolledNode, scenario: Scenario) -> None:
        super().__init__(node)
        self._scenario = scenario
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

    def follow_button(self, attempt: GoAttempt) -> None:
        """Have the stop topic cancel a `go` directly."""
        listen_for_stops(self.node, lambda pressed, _: attempt.button(pressed))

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

    def send_goal(
        self, x: float, y: float, names: Sequence[str], timeout: float, heading: float = 0.0
    ) -> dict[str, str]:
        """Publish a goal until these vehicles have it. Return the reasons of those that do not."""

        def has_it(goals: Goals) -> bool:
            return goals.centre == (x, y) and _are_alike(goals.heading, heading) and not goals.own

        goal = goal_message(self._scenario.frame, x, y, heading)
        return self._insist(GOAL_TOPIC, goal, names, has_it, timeout)

    def send_own_goal(
        self, x: float, y: float, name: str, timeout: float, heading: float = 0.0
    ) -> dict[str, str]:
        """Publish a goal for one vehicle until it has it. Return the reason if it does not."""

        def has_it(goals: Goals) -> bool:
            return goals.own == (x, y) and _are_alike(goals.own_heading, heading)

        goal = goal_message(self._scenario.frame, x, y, heading)
        return self._insist(own_goal_topic(name), goal, [name], has_it, timeout)

    def await_arrival(self, names: Sequence[str], patience: float) -> dict[str, str]:
        """Wait until these vehicles are at the goals that they have now.

        Return why not, once a trouble has lasted.
        """
        awaited = {name: status.goals for name, status in self.statuses().items()}
        last_well = dict.fromkeys(names, time.monotonic())
        failures = {}

        def has_arrived(name: str) -> bool:
            status = self.status(name)
            return bool(status and status.arrived and status.goals == awaited.get(name))

        def is_over() -> bool:
            now = time.monotonic()
            for name in names:
                trouble = _trouble(self.status(name), awaited.get(name))
                if not trouble:
                    last_well[name] = now
                elif now - last_well[name] > (_LAG if trouble.is_final else patience):
                    failures[name] = trouble.cause
            return bool(failures) or all(map(has_arrived, names))

        self.wait(is_over, math.inf)
        return failures

    def _insist(
        self,
        topic: str,
        goal: PoseStamped,
        names: Sequence[str],
        has_it: Callable[[Goals], bool],
        timeout: float,
    ) -> dict[str, str]:
        def failures() -> dict[str, str]:
            notes = {}
            for name in names:
                status = self.status(name)
                if not (status and has_it(status.goals)):
                    notes[name] = (status and status.goal_note) or "it did not confirm the goal"
            return notes

        publisher = self.node.create_publisher(PoseStamped, self.node.in_fleet(topic), 1)
        deadline = time.monotonic() + timeout
        while failures() and time.monotonic() < deadline:
            publisher.publish(goal)
            self.wait(lambda: not failures(), RETRY)
        return failures()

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


def _trouble(status: VehicleStatus | None, awaited: Goals | None) -> _Trouble | None:
    if not status:
        return _Trouble(NO_ANSWER)
    mode = status.mode.value
    cause = status.cause or status.silent_peers
    if status.mode in (Mode.WAITING, Mode.STOPPED, Mode.HALTED):
        return _Trouble(f"{mode}: {cause}" if cause else mode, is_final=True)
    if status.goals != awaited:
        x, y = status.goals.own or status.goals.centre
        return _Trouble(f"it was given another goal, ({x}, {y})", is_final=True)
    if status.mode in (Mode.PAUSED, Mode.HOLDING):
        return _Trouble(f"{mode}: {cause or 'not all the others are under way'}")
    if status.warning and not status.arrived:
        return _Trouble(f"{status.warning}, {status.distance_to_goal:.3f} m from its goal")
    return None


@contextlib.contextmanager
def connect(scenario: Scenario) -> Iterator[Remote]:
    """Reach a fleet for the length of a command. Our messages are built first, if need be."""
    load_messages()
    with command_node(scenario.namespace) as node:
        remote = Remote(node, scenario)
        remote.look_for_outdated_nodes()
        yield remote
