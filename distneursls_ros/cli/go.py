"""Start a waiting fleet, or send a running one to a new goal."""

import argparse
import warnings

import numpy as np

from ..errors import InputError, RunError
from ..scenario.loading import load_scenario
from ..scenario.placement import goal_refusal, goal_warning
from . import options
from .remote import confirm, connect


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_scenario(parser)
    parser.add_argument(
        "--goal", type=options.number, nargs=2, metavar=("X", "Y"), help="where the formation's centre should go"
    )
    placed = "these robots, by default all, have been put on their starts: anchor their odometry anew"
    parser.add_argument("--placed", nargs="*", metavar="NAME", help=placed)
    parser.add_argument(
        "--skip-setup-check", action="store_true", help="go even if the robots seem to stand where they cannot"
    )
    options.add_timeout(parser)


def run(arguments: argparse.Namespace) -> None:
    scenario, timeout = load_scenario(arguments.scenario), arguments.timeout
    placed = [scenario.names[scenario.index(name)] for name in arguments.placed or ()] or scenario.names
    if arguments.goal:
        centre = np.array(arguments.goal)
        if refusal := goal_refusal(scenario, scenario.each("goal"), centre, scenario.frame):
            raise InputError(f"the goal is refused: {refusal}. Choose another.")
        if warning := goal_warning(scenario, centre):
            warnings.warn(f"the goal is accepted, but {warning}.", stacklevel=1)

    with connect(scenario) as remote:
        if arguments.placed is not None:
            confirm("placed", placed, remote.call("place", placed, timeout))
            remote.forget_reports()
        remote.wait(lambda: not remote.causes("not ready"), timeout)
        unready = remote.causes("not ready")
        if unready and scenario.halt_on_timeout:
            raise RunError(f"no robot was sent `go`, because not all are ready.{_by_robot(unready)}")
        ready = [name for name in scenario.names if name not in unready]
        _judge_setup({name: remote.report(name) for name in ready}, arguments.skip_setup_check)
        if arguments.goal:
            confirm("has the goal", ready, remote.send_goal(centre[0].item(), centre[1].item(), ready, timeout))
        service = "go_unchecked" if arguments.skip_setup_check else "go"
        confirm("going", scenario.names, unready | remote.call(service, ready, timeout))


def _judge_setup(reports: dict[str, dict[str, str]], skipped: bool) -> None:
    """Each node refuses for itself. Asking first keeps the others from setting off without it."""
    refusals = {name: report["setup"] for name, report in reports.items() if report.get("setup")}
    if refusals and not skipped:
        remedy = "If it is right all the same, add --skip-setup-check."
        raise RunError(f"no robot was sent `go`, because the set-up cannot be right.{_by_robot(refusals)}\n{remedy}")
    for name, report in reports.items():
        if note := report.get("setup") or report.get("setup warning"):
            warnings.warn(f"{name}: {note}.", stacklevel=1)


def _by_robot(causes: dict[str, str]) -> str:
    return "".join(f"\n  {name}: {cause}" for name, cause in causes.items())
