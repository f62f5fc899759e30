"""Start a waiting fleet, or send it or one of its vehicles to a new goal."""

import argparse
import math
import warnings
from typing import TYPE_CHECKING

import numpy as np

from ..control.laws.choice import base_law
from ..control.laws.law import Law
from ..onboard.network.watching import choose_watching
from ..onboard.orders.go_attempt import GoAttempt
from ..scenario.fingerprint import describe
from ..scenario.loading import load_scenario
from ..scenario.model import Scenario
from ..scenario.placement import (
    centred,
    check_ways,
    goal_refusal,
    goal_warning,
    walled_in,
)
from ..support.arrays import Array
from ..support.errors import InputError, RunError
from . import options
from .remote import confirm, connect, other_scenarios

if TYPE_CHECKING:
    from ..nodes.ros.remote import Remote


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_scenario(parser)
    parser.add_argument(
        "--goal",
        type=options.number,
        nargs=2,
        metavar=("X", "Y"),
        help="where the formation's centre should go",
    )
    parser.add_argument(
        "--vehicle", metavar="NAME", help="send only this one to the goal; it must have no links"
    )
    turned = "turn the formation by this many radians from the scenario's goals; needs the policy `general`"
    parser.add_argument("--heading", type=options.number, metavar="ANGLE", help=turned)
    parser.add_argument(
        "--wait",
        action="store_true",
        help="return when the fleet has arrived, or fail with the cause",
    )
    placed = (
        "these robots, by default all, have been put on their starts: anchor their odometry anew"
    )
    parser.add_argument("--placed", nargs="*", metavar="NAME", help=placed)
    parser.add_argument(
        "--skip-setup-check",
        action="store_true",
        help="go even if the robots seem to stand where they cannot",
    )
    options.add_timeout(parser)


def run(arguments: argparse.Namespace) -> None:
    scenario = load_scenario(arguments.scenario)
    timeout = arguments.timeout
    placed = [
        scenario.names[scenario.index(name)] for name in arguments.placed or ()
    ] or scenario.names
    centre = np.array(arguments.goal) if arguments.goal else None
    heading = math.remainder(arguments.heading or 0.0, math.tau)
    law = base_law(scenario)
    routed = law.follows_routes
    single = arguments.vehicle
    if single is not None:
        if centre is None or arguments.heading is not None:
            raise InputError("--vehicle needs --goal, and takes no --heading.")
        _judge_own_goal(law, single, centre, {})
    elif centre is None:
        check_ways(scenario, routed=routed)
    else:
        _judge_goal(scenario, centre, heading, routed)

    description = describe(scenario)
    with connect(scenario, arguments.teardown) as remote:
        attempt = remote.begin_go(arguments.began, check_setup=not arguments.skip_setup_check)
        remote.follow_button(attempt)
        if arguments.placed is not None:
            # A node with another scenario would anchor its robot on another start.
            remote.wait(lambda: all(map(remote.report, placed)), timeout)
            _insist_on_agreement(scenario, description, remote, attempt)
            confirm("placed", placed, remote.call("place", placed, timeout))
            remote.forget_reports()
        remote.wait(
            lambda: attempt.cancelled or _is_decided(scenario, description, remote), timeout
        )
        _insist_on_agreement(scenario, description, remote, attempt)
        unready = remote.causes("not ready")
        reports = {name: remote.report(name) for name in scenario.names if name not in unready}
        # In a large fleet, only those near a vehicle that is not ready have to wait for it.
        goes_together = scenario.halt_on_timeout and choose_watching(law).is_fixed
        if unready and (goes_together or single in unready):
            raise RunError(
                f"no robot was sent `go`, because not all are ready.{_by_robot(unready)}"
            )
        _judge_setup(reports, arguments.skip_setup_check)
        if single is not None and centre is not None:
            _judge_own_goal(law, single, centre, reports)
            confirm(
                "has the goal",
                [single],
                remote.send_own_goal(float(centre[0]), float(centre[1]), single, timeout),
            )
        elif reports and (centre is not None or arguments.heading is not None):
            x, y = _goal_to_send(scenario, centre, heading, next(iter(reports.values()))).tolist()
            confirm(
                "has the goal",
                list(reports),
                remote.send_goal(x, y, list(reports), timeout, heading),
            )
        confirm("going", scenario.names, unready | remote.send_go(attempt, list(reports), timeout))
        if arguments.wait:
            if causes := remote.await_arrival([single] if single else scenario.names, timeout):
                raise RunError(f"{single or 'the fleet'} has not arrived.{_by_robot(causes)}")
            print(f"{single or 'The fleet'} has arrived.")


def _is_decided(scenario: Scenario, description: str, remote: "Remote") -> bool:
    """Return whether all have reported, and either are ready or will not become so by waiting."""
    reports = remote.reports()
    if not all(reports.values()):
        return False
    return bool(other_scenarios(scenario, description, reports)) or not remote.causes("not ready")


def _insist_on_agreement(
    scenario: Scenario, description: str, remote: "Remote", attempt: GoAttempt
) -> None:
    if attempt.cancelled:
        causes = {
            name: report["not ready"]
            for name, report in remote.reports().items()
            if report.get("not ready")
        }
        raise RunError(f"no robot was sent `go`, because {attempt.cancelled}.{_by_robot(causes)}")
    if strangers := other_scenarios(scenario, description, remote.reports()):
        remedy = "Give every computer the same scenario and map, and start those nodes again."
        raise RunError(
            f"no robot was sent `go`, because not all have this scenario.{_by_robot(strangers)}\n{remedy}"
        )


def _judge_goal(scenario: Scenario, centre: Array, heading: float, routed: bool) -> None:
    formation = scenario.each("goal")
    refusal = goal_refusal(scenario, formation, centre, scenario.frame, heading)
    if refusal := refusal or walled_in(
        scenario, scenario.each("start"), centred(formation, centre, heading), routed
    ):
        raise InputError(f"the goal is refused: {refusal}. Choose another.")


def _judge_own_goal(law: Law, name: str, place: Array, reports: dict[str, dict[str, str]]) -> None:
    """Only the running fleet knows the others' goals. Without its reports, all else is judged."""
    scenario = law.scenario
    goals = np.full((len(scenario.names), 2), np.inf)
    if report := reports.get(name):
        goals = centred(
            scenario.each("goal"),
            np.array(report["goal"].split(), float),
            float(report["goal heading"]),
        )
    for other, report in reports.items():
        if report.get("own goal"):
            goals[scenario.index(other)] = np.array(report["own goal"].split(), float)
    index = scenario.index(name)
    start = scenario.each("start")[index]
    formation = scenario.formation.moved_to(goals)
    if refusal := law.own_goal_refusal(formation, index, start, place, scenario.frame):
        raise InputError(f"the goal is refused: {refusal}. Choose another.")


def _goal_to_send(
    scenario: Scenario, centre: Array | None, heading: float, report: dict[str, str]
) -> Array:
    """Only the running fleet knows its policy, and the goal at which a heading alone turns it."""
    routed = report.get("route", "none") != "none"
    if heading and not routed:
        raise InputError(
            "this fleet's policy has learned its formation one way round. --heading needs `general`."
        )
    if centre is None:
        centre = np.array(report["goal"].split(), float)
        _judge_goal(scenario, centre, heading, routed)
    if not routed and (warning := goal_warning(scenario, centre)):
        warnings.warn(f"the goal is accepted, but {warning}.", stacklevel=1)
    return centre


def _judge_setup(reports: dict[str, dict[str, str]], skipped: bool) -> None:
    """Each node refuses for itself. Asking first keeps the others from setting off without it."""
    refusals = {name: report["setup"] for name, report in reports.items() if report.get("setup")}
    if refusals and not skipped:
        remedy = "If it is right all the same, add --skip-setup-check."
        raise RunError(
            f"no robot was sent `go`, because the set-up cannot be right.{_by_robot(refusals)}\n{remedy}"
        )
    for name, report in reports.items():
        if note := report.get("setup") or report.get("setup warning"):
            warnings.warn(f"{name}: {note}.", stacklevel=1)


def _by_robot(causes: dict[str, str]) -> str:
    return "".join(f"\n  {name}: {cause}" for name, cause in causes.items())
