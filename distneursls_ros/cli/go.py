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
        remote.wait(lambda: not remote.causes(), timeout)
        unready = remote.causes()
        if unready and scenario.halt_on_timeout:
            causes = "".join(f"\n  {name}: {cause}" for name, cause in unready.items())
            raise RunError(f"no robot was sent `go`, because not all are ready.{causes}")
        ready = [name for name in scenario.names if name not in unready]
        if arguments.goal:
            confirm("has the goal", ready, remote.send_goal(centre[0].item(), centre[1].item(), ready, timeout))
        confirm("going", scenario.names, unready | remote.call("go", ready, timeout))
