"""Run a simulated fleet over ROS 2, one process per vehicle, and report on the run."""

import argparse
from pathlib import Path

from ..bringup.plan import Options, fleet_plan, output_directory, with_output
from ..bringup.runner import run_plan
from ..scenario.model import Scenario
from ..support.errors import RunError
from . import options
from .report import report_on


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_scenario(parser, default="valley")
    options.add_policy(parser)
    options.add_simulation(parser)
    parser.add_argument(
        "--lockstep", action="store_true", help="wait for every vehicle at each step, for a repeatable run"
    )
    parser.add_argument("--stay", action="store_true", help="keep running after arrival, for new goals, until Ctrl-C")
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="where the files go (default: a new directory under out/)"
    )


def run(arguments: argparse.Namespace) -> None:
    scenario, impairment = options.simulation(arguments)
    given = {
        name: getattr(arguments, name) for name in ("policy", "cases", "lockstep", "physics", "steps", "stay", "out")
    }
    if not run_and_report(scenario, Options(impairment=impairment, **given)) and not arguments.stay:
        raise RunError("interrupted.")


def run_and_report(scenario: Scenario, chosen: Options) -> bool:
    """Run a fleet and report on what was recorded. Return whether it ended by itself."""
    plan = fleet_plan(scenario, chosen)
    if not any(process.executable == "monitor" for process in plan):
        return run_plan(plan, chosen.simulated)
    out = output_directory(scenario, chosen.out)
    trajectory = out / "trajectory.csv"
    earlier = trajectory.exists() and trajectory.stat().st_mtime_ns
    finished = run_plan(with_output(plan, out), chosen.simulated)
    if trajectory.exists() and trajectory.stat().st_mtime_ns != earlier:
        report_on(scenario, trajectory, chosen.policy, out, real=not chosen.simulated)
    return finished
