"""Asking a running fleet how it is, and telling it what to do."""

import contextlib
import math
import os
import secrets
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped
from std_msgs.msg import Float64MultiArray
from std_srvs.srv import Trigger

from ...onboard.orders.go_attempt import GoAttempt
from ...scenario.model import Scenario
from ...support.interrupts import StopRequest
from .health import DIAGNOSTICS_TOPIC, NAME_PREFIX
from .orders import GO_TOPIC, GOAL_TOPIC, go_message, goal_message, listen_for_stops, own_goal_topic
from .runtime import PolledNode, best_effort, own_participant

_NO_REPORT = "no answer: its node is not running, or is on another ROS_DOMAIN_ID"
_REPORT_LIFETIME = 3.0
_RETRY = 0.3
# For this long after a command, in s, a report may still be from before it.
_STALE_REPORTS = 1.5


class Remote:
    """A fleet's diagnostics and services, seen from another node."""

    def __init__(self, node: PolledNode, scenario: Scenario) -> None:
        self.stop = StopRequest()  # Ends any wait.
        self.node = node
        self._scenario = scenario
        self._reports: dict[str, tuple[float, dict[str, str]]] = {}
        self._clients: dict[str, Any] = {}
        self._attempt: GoAttempt | None = None
        self._go_publisher: Any = None
        node.listen(
            DiagnosticArray,
            DIAGNOSTICS_TOPIC,
            best_effort(4 * len(scenario.names)),
            self._on_diagnostics,
        )

    def report(self, name: str) -> dict[str, str]:
        """Return a vehicle's latest diagnostics, or nothing if it has not reported lately."""
        arrived, values = self._reports.get(name, (0.0, {}))
        return values if time.monotonic() - arrived < _REPORT_LIFETIME else {}

    def reports(self) -> dict[str, dict[str, str]]:
        """Return the `report` of every vehicle."""
        return {name: self.report(name) for name in self._scenario.names}

    def forget_reports(self) -> None:
        """Wait for new reports, after a command that has changed the vehicles' state."""
        self.node.poll()
        self._reports.clear()

    def causes(self, key: str = "cause") -> dict[str, str]:
        """Return why each vehicle that cannot drive cannot.

        The key `not ready` leaves out what `go` deals with.
        """
        causes = {name: self.report(name).get(key, _NO_REPORT) for name in self._scenario.names}
        return {name: cause for name, cause in causes.items() if cause}

    def wait(self, condition: Callable[[], object], timeout: float) -> bool:
        """Handle messages until the condition holds or the time is up, and return whether it holds."""
        deadline = time.monotonic() + timeout
        while not condition():
            if time.monotonic() > deadline or self.stop.is_set():
                return False
            self.node.poll(0.02)
        return True

    def client(self, name: str, service: str) -> Any:
        """Return the client of one vehicle's service."""
        path = f"/{name}/{service}"
        if path not in self._clients:
            self._clients[path] = self.node.create_client(Trigger, path)
        return self._clients[path]

    def call(self, service: str, names: Sequence[str], timeout: float) -> dict[str, str]:
        """Call each vehicle as soon as it is found, and until it confirms.

        Return the reasons of those that did not.
        """
        failures = dict.fromkeys(names, _NO_REPORT)
        due = dict.fromkeys(names, 0.0)
        calls: list[tuple[str, Any]] = []

        def all_confirmed() -> bool:
            for name, future in [call for call in calls if call[1].done()]:
                calls.remove((name, future))
                if future.result().success:
                    failures.pop(name, None)
                elif name in failures:
                    failures[name] = future.result().message
                    due[name] = time.monotonic() + _RETRY / 3
            for name in failures:
                if time.monotonic() > due[name] and self.client(name, service).service_is_ready():
                    due[name] = time.monotonic() + _RETRY
                    calls.append((name, self.client(name, service).call_async(Trigger.Request())))
            return not failures

        self.wait(all_confirmed, timeout)
        return failures

    def begin_go(self, given: float, check_setup: bool = True) -> GoAttempt:
        """Take a `go` that the operator gave at this time. A stop from then on cancels it."""
        self._attempt = GoAttempt(secrets.randbits(32), given, check_setup)
        if not self._go_publisher:
            self._go_publisher = self.node.create_publisher(
                Float64MultiArray, GO_TOPIC, best_effort(1)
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
            if now > due and (requests := attempt.requests(names, now)):
                self._go_publisher.publish(go_message(requests))
                due = now + _RETRY / 3
            return bool(attempt.cancelled) or not attempt.failures(names)

        self.wait(is_over, timeout)
        return attempt.failures(names)

    def send_goal(
        self, x: float, y: float, names: Sequence[str], timeout: float, heading: float = 0.0
    ) -> dict[str, str]:
        """Publish a goal until these vehicles report it as theirs.

        Return the reasons of those that did not.
        """

        def has_it(report: dict[str, str]) -> bool:
            turn = math.remainder(float(report.get("goal heading", 0)) - heading, math.tau)
            return (
                place_in(report, "goal") == [x, y]
                and abs(turn) < 1e-9
                and not report.get("own goal")
            )

        return self._insist(GOAL_TOPIC, (x, y, heading), names, has_it, timeout)

    def send_own_goal(self, x: float, y: float, name: str, timeout: float) -> dict[str, str]:
        """Publish a goal for one vehicle until it reports that as its own.

        Return the reason if it did not.
        """
        return self._insist(
            own_goal_topic(name),
            (x, y, 0),
            [name],
            lambda r: place_in(r, "own goal") == [x, y],
            timeout,
        )

    def _insist(
        self,
        topic: str,
        pose: tuple[float, float, float],
        names: Sequence[str],
        has_it: Callable[[dict[str, str]], bool],
        timeout: float,
    ) -> dict[str, str]:
        goal = goal_message(self._scenario.frame, *pose)
        publisher = self.node.create_publisher(PoseStamped, topic, 1)

        def missing() -> list[str]:
            return [name for name in names if not has_it(self.report(name))]

        deadline = time.monotonic() + timeout
        while missing() and time.monotonic() < deadline:
            publisher.publish(goal)
            self.wait(lambda: not missing(), _RETRY)
        return {
            name: self.report(name).get("goal note") or "it did not confirm the goal"
            for name in missing()
        }

    def await_arrival(self, names: Sequence[str], patience: float) -> dict[str, str]:
        """Wait until these vehicles are at the goals that they have now.

        Return why not, once a trouble has lasted.
        """
        since = {}
        failures = {}
        goals = {name: _goal_in(self.report(name)) for name in names}

        def is_over() -> bool:
            reports = {name: self.report(name) for name in names}
            for name, report in reports.items():
                cause, is_final = _trouble(report, goals[name])
                if not cause or name not in since:
                    since[name] = time.monotonic()
                elif time.monotonic() - since[name] > (_STALE_REPORTS if is_final else patience):
                    failures[name] = cause
            return bool(failures) or all(
                report.get("mode") == "arrived" and _goal_in(report) == goals[name]
                for name, report in reports.items()
            )

        self.wait(is_over, math.inf)
        return failures

    def _on_diagnostics(self, message: DiagnosticArray, arrived: float) -> None:
        for status in message.status:
            if status.name.startswith(NAME_PREFIX) and status.hardware_id in self._scenario.names:
                report = {item.key: item.value for item in status.values}
                self._reports[status.hardware_id] = arrived, report
                if self._attempt:
                    self._attempt.hear(status.hardware_id, report, arrived)


def place_in(report: dict[str, str], key: str) -> list[float]:
    """Return the coordinates under a key of a report, or none."""
    return [*map(float, report.get(key, "").split())]


def _goal_in(report: dict[str, str]) -> tuple[str | None, ...]:
    return report.get("goal"), report.get("goal heading"), report.get("own goal")


def _trouble(report: dict[str, str], goal: tuple[str | None, ...]) -> tuple[str, bool]:
    """Return what keeps a vehicle from arriving, if anything, and whether that cannot end by itself."""
    if not report:
        return _NO_REPORT, False
    mode = report["mode"]
    cause = report["cause"] or report["silent peers"]
    if mode in ("waiting", "stopped", "halted"):
        return ": ".join(filter(None, [mode, cause])), True
    if _goal_in(report) != goal:
        return (
            f"it was given another goal, ({(report.get('own goal') or report['goal']).replace(' ', ', ')})",
            True,
        )
    if mode in ("paused", "holding"):
        return f"{mode}: {cause or 'not all the others are under way'}", False
    left = f", {report['distance to goal']} m from its goal"
    return report["warning"] + left if report["warning"] and mode != "arrived" else "", False


@contextlib.contextmanager
def connect(scenario: Scenario) -> Iterator[Remote]:
    """Join the ROS graph for the length of a command."""
    with own_participant(f"distneursls_{os.getpid()}") as node:
        yield Remote(node, scenario)
