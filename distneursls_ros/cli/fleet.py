"""Start the vehicle nodes and the monitor for real robots. They wait for `go`."""

import argparse
from pathlib import Path

from ..bringup.plan import Options, fleet_plan
from . import options
from .demo import run_and_report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_scenario(parser)
    options.add_namespace(parser)
    options.add_policy(parser)
    parser.add_argument(
        "--only",
        action="append",
        default=[],
        metavar="NAME",
        help="start only this vehicle, or `monitor`; may be repeated",
    )
    parser.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help="where the recording goes (default: a new directory under out/)",
    )
    parser.add_argument(
        "--use-sim-time", action="store_true", help="follow /clock, for Gazebo and other simulators"
    )


def run(arguments: argparse.Namespace) -> None:
    chosen = Options(
        simulated=False,
        policy=arguments.policy,
        out=arguments.out,
        only=tuple(arguments.only),
        use_sim_time=arguments.use_sim_time,
    )
    scenario = options.fleet(arguments)
    run_and_report(scenario, chosen, fleet_plan(scenario, chosen))
