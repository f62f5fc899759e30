"""Start a waiting fleet, or send it or one of its vehicles to a new goal."""

import argparse
import math
import warnings
from typing import TYPE_CHECKING, NoReturn

import numpy as np

from ..control.laws.choice import law_named
from ..control.laws.law import Law
from ..onboard.network.watching import choose_watching
from ..onboard.orders.go_attempt import GoAttempt
from ..onboard.status import VehicleStatus
from ..scenario.fingerprint import describe
from ..scenario.model import Scenario
from ..support.errors import InputError, RunError
from . import options
from .destinations import Destination, NewGoal, OwnGoal, PresentGoal
from .remote import confirm, connect, other_scenarios, surveying

if TYPE_CHECKING:
    from ..nodes.ros.remote import Remote


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_scenario(parser)
    options.add_namespace(parser)
    parser.add_argument(
        "--goal",
        type=options.number,
        nargs=2,
        metavar=("X", "Y"),
        help="where the formation's centre should go",
    )
    parser.add_argument(
        "--vehicle",
        metavar="NAME",
        help="send only this one to the goal; it must have no links",
    )
    parser.add_argument(
        "--heading",
        type=options.number,
        metavar="ANGLE",
        help="turn the formation and its robots by this many radians from the scenario's goals, "
        "or with --vehicle end at this heading; needs the policy `general`",
    )
    parser.add_argument(
        "--wait",
        action="store_true",
        help="return when the fleet has arrived, or fail with the cause",
    )
    parser.add_argument(
        "--placed",
        nargs="*",
        metavar="NAME",
        help="these robots, by default all, have been put on their starts: "
        "anchor their odometry anew",
    )
    parser.add_argument(
        "--skip-setup-check",
        action="store_true",
        help="go even if the robots seem to stand where they cannot",
    )
    options.add_timeout(parser)


def run(arguments: argparse.Namespace) -> None:
    scenario = options.fleet(arguments)
    placed = [scenario.names[scenario.index(name)] for name in arguments.placed or ()]
    destination = _destination(scenario, arguments)
    destination.judge_alone()
    description = describe(scenario)

    with connect(scenario, arguments.teardown) as remote:
        attempt = remote.begin_go(arguments.began, check_setup=not arguments.skip_setup_check)
        remote.follow_button(attempt)
        start = _Start(scenario, description, destination, remote, attempt, arguments.timeout)
        if arguments.placed is not None:
            start.place(placed or list(scenario.names))
        start.set_off(arguments.vehicle, arguments.skip_setup_check)
        if arguments.wait:
            _await_arrival(remote, scenario, arguments.vehicle, arguments.timeout)


def _destination(scenario: Scenario, arguments: argparse.Namespace) -> Destination:
    place = np.array(arguments.goal) if arguments.goal else None
    heading = math.remainder(arguments.heading or 0.0, math.tau)
    is_turned = arguments.heading is not None
    if arguments.vehicle is not None:
        if place is None:
            raise InputError("--vehicle needs --goal.")
        return OwnGoal(scenario, arguments.vehicle, place, heading if is_turned else None)
    if place is not None:
        return NewGoal(scenario, place, heading)
    return PresentGoal(scenario, heading if is_turned else None)


class _Start:
    """The steps of one `go` once it has connected. `description` is that of the scenario."""

    def __init__(
        self,
        scenario: Scenario,
        description: str,
        destination: Destination,
        remote: "Remote",
        attempt: GoAttempt,
        timeout: float,
    ) -> None:
        self._scenario = scenario
        self._description = description
        self._destination = destination
        self._remote = remote
        self._attempt = attempt
        self._timeout = timeout

    def place(self, names: list[str]) -> None:
        """Tell these robots that they stand on their starts."""
        remote = self._remote
        remote.wait(lambda: remote.has_heard(names), self._timeout)
        # A node with another scenario would anchor its robot on another start.
        self._insist_on_agreement()
        self._judge_destination(remote.statuses())
        confirm("placed", names, remote.call("place", names, self._timeout))
        remote.forget_reports()

    def set_off(self, single: str | None, skip_setup_check: bool) -> None:
        """Give the vehicles their goal and then `go`. A `single` one must be among the ready."""
        remote = self._remote
        remote.wait(self._is_decided, self._timeout)
        self._insist_on_agreement()
        statuses = remote.statuses()
        unready = remote.unready()
        ready = {name: status for name, status in statuses.items() if name not in unready}
        law = self._judge_destination(statuses)
        if law is None or single in unready or (unready and _goes_together(law)):
            _send_nobody("not all are ready", unready)
        _judge_setup(ready, skip_setup_check)
        if ready:
            self._destination.send(remote, law, ready, self._timeout)
        failures = remote.send_go(self._attempt, list(ready), self._timeout)
        confirm("going", self._scenario.names, unready | failures)

    def _is_decided(self) -> bool:
        """Return whether all are ready, or will not become so by waiting."""
        remote = self._remote
        if self._attempt.cancelled:
            return True
        if not remote.has_heard(self._scenario.names):
            return False
        return bool(remote.outdated() or self._strangers()) or not remote.unready()

    def _insist_on_agreement(self) -> None:
        if self._attempt.cancelled:
            statuses = self._remote.statuses().items()
            causes = {name: status.not_ready for name, status in statuses if status.not_ready}
            _send_nobody(self._attempt.cancelled, causes)
        if outdated := self._remote.outdated():
            _send_nobody("not all run this release", outdated)
        if strangers := self._strangers():
            remedy = "Give every computer the same scenario and map, and start those nodes again."
            _send_nobody("not all have this scenario", strangers, remedy)

    def _strangers(self) -> dict[str, str]:
        return other_scenarios(self._scenario, self._description, self._remote.statuses())

    def _judge_destination(self, statuses: dict[str, VehicleStatus]) -> Law | None:
        """Judge it by the law that the fleet tells of, and return that, unless nobody has told."""
        if not statuses:
            return None
        law = law_named(next(iter(statuses.values())).law, self._scenario)
        with surveying():
            self._destination.judge(law)
        return law


def _goes_together(law: Law) -> bool:
    """In a large fleet, only those near a vehicle that is not ready have to wait for it."""
    return law.scenario.halt_on_timeout and choose_watching(law).is_fixed


def _judge_setup(statuses: dict[str, VehicleStatus], skipped: bool) -> None:
    """Each node refuses for itself. Asking first keeps the others from setting off without it."""
    refusals = {name: each.setup_refusal for name, each in statuses.items() if each.setup_refusal}
    if refusals and not skipped:
        remedy = "If it is right all the same, add --skip-setup-check."
        _send_nobody("the set-up cannot be right", refusals, remedy)
    for name, status in statuses.items():
        if note := status.setup_refusal or status.setup_warning:
            warnings.warn(f"{name}: {note}.", stacklevel=1)


def _await_arrival(
    remote: "Remote", scenario: Scenario, single: str | None, patience: float
) -> None:
    if causes := remote.await_arrival([single] if single else scenario.names, patience):
        raise RunError(f"{single or 'the fleet'} has not arrived.{_by_robot(causes)}")
    print(f"{single or 'The fleet'} has arrived.")


def _send_nobody(reason: str, causes: dict[str, str], remedy: str = "") -> NoReturn:
    message = f"no robot was sent `go`, because {reason}.{_by_robot(causes)}"
    raise RunError(f"{message}\n{remedy}" if remedy else message)


def _by_robot(causes: dict[str, str]) -> str:
    return "".join(f"\n  {name}: {cause}" for name, cause in causes.items())
