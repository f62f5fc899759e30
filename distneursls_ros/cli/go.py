"""Start a waiting fleet, or give it a new goal, waypoints or a path."""

import argparse
import math
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..commanding.connection import by_robot
from ..commanding.start import Start, Statuses
from ..control.laws.law import Law
from ..onboard.orders.issuer import check_speed_limit
from ..scenario.model import Scenario
from ..scenario.orders.kinds import Order, Through
from ..scenario.orders.path_file import read_path
from ..support.errors import InputError, RunError
from . import options
from .destinations import Destination, Mission, NewGoal, OwnGoal, PresentGoal
from .progress_line import ProgressLine
from .remote import confirm, connect, surveying

if TYPE_CHECKING:
    from ..nodes.ros.remote import Remote


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_scenario(parser)
    options.add_namespace(parser)
    order = parser.add_mutually_exclusive_group()
    order.add_argument(
        "--goal",
        type=options.number,
        nargs=2,
        metavar=("X", "Y"),
        help="where the formation's centre should go",
    )
    order.add_argument(
        "--through",
        type=options.number,
        nargs="+",
        metavar="X Y",
        help="waypoints for the centre, which are passed without stopping",
    )
    order.add_argument(
        "--follow",
        type=Path,
        metavar="FILE",
        help="a timed path: a CSV file with the columns time, x, y and perhaps heading",
    )
    parser.add_argument(
        "--laps", type=options.count, metavar="N", help="how often to do --through or --follow"
    )
    parser.add_argument(
        "--speed-limit",
        type=options.number,
        metavar="SPEED",
        help="keep every robot below this speed in m/s from now on; 0 lifts the limit",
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
        help="show the progress until the fleet has arrived, or fail with the cause",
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
    check_speed_limit(arguments.speed_limit or 0.0)
    timeout = arguments.timeout
    single = [arguments.vehicle] if arguments.vehicle else []

    with connect(scenario, arguments.teardown) as remote:
        start = Start(scenario, remote, arguments.began, timeout, not arguments.skip_setup_check)
        remote.follow_button()
        if arguments.placed is not None:
            placed = placed or list(scenario.names)
            # A node with another scenario would anchor its robot on another start.
            _judged_law(remote, destination, start.hear(placed))
            confirm("placed", placed, remote.call("place", placed, timeout))
            remote.forget_reports()
        law = _judged_law(remote, destination, start.hear_all_ready())
        ready = start.those_to_send(law, needed=single)
        if law and ready:
            _send(remote, law, ready, destination, arguments)
        confirm("going", scenario.names, start.set_off(ready))
        if arguments.wait:
            _await_arrival(remote, scenario, arguments.vehicle, timeout)


def _destination(scenario: Scenario, arguments: argparse.Namespace) -> Destination:
    place = np.array(arguments.goal) if arguments.goal else None
    heading = None if arguments.heading is None else math.remainder(arguments.heading, math.tau)
    if arguments.laps is not None and not (arguments.through or arguments.follow):
        raise InputError("--laps needs --through or --follow.")
    if arguments.vehicle is not None:
        if place is None:
            raise InputError("--vehicle needs --goal.")
        return OwnGoal(scenario, arguments.vehicle, place, heading)
    if arguments.through or arguments.follow or (arguments.goal and scenario.faces_its_travel):
        return Mission(_order(arguments, heading))
    if place is not None:
        return NewGoal(scenario, place, scenario.front if heading is None else heading)
    return PresentGoal(scenario, heading)


def _order(arguments: argparse.Namespace, heading: float | None) -> Order:
    laps = 1 if arguments.laps is None else arguments.laps
    if arguments.follow:
        if heading is not None:
            raise InputError(
                "--heading does not go with --follow. Give the file a column `heading`."
            )
        return read_path(arguments.follow, laps)
    numbers = arguments.through or arguments.goal
    if len(numbers) % 2:
        raise InputError(
            f"--through has {len(numbers)} numbers. Give an X and a Y for each waypoint."
        )
    waypoints = np.reshape(numbers, (-1, 2)).tolist()
    if heading is not None:
        waypoints[-1].append(heading)
    return Through.of(waypoints, laps)


def _judged_law(remote: "Remote", destination: Destination, statuses: Statuses) -> Law | None:
    """Judge it by the law that the fleet tells of, and return that, unless nobody has told."""
    if not statuses:
        return None
    law = remote.issuer.law(statuses)
    with surveying():
        destination.judge(law)
    return law


def _send(
    remote: "Remote",
    law: Law,
    ready: Statuses,
    destination: Destination,
    arguments: argparse.Namespace,
) -> None:
    """A speed limit goes first, so that no robot sets off any faster."""
    if arguments.speed_limit is not None:
        limit = remote.issuer.speed_limit(arguments.speed_limit, ready)
        confirm("has the limit", list(ready), remote.send(limit, list(ready), arguments.timeout))
    destination.send(remote, law, ready, arguments.timeout)


def _await_arrival(
    remote: "Remote", scenario: Scenario, single: str | None, patience: float
) -> None:
    with ProgressLine() as line:
        causes = remote.await_arrival([single] if single else scenario.names, patience, line.show)
    if causes:
        raise RunError(f"{single or 'the fleet'} has not arrived.{by_robot(causes)}")
    print(f"{single or 'The fleet'} has arrived.")
