"""Write one self-contained HTML page about a run."""

import argparse
from pathlib import Path

from ..control.laws.choice import certified_policy, choose_law
from ..control.policy.choice import chosen_policy, input_files
from ..scenario.loading import load_scenario
from ..scenario.model import Scenario
from ..simulation.journal import read_journal
from ..simulation.metrics import rests_by_steered_points
from ..simulation.trajectory import read_run
from ..support.files import REPORT_FILES, refuse_overwrite
from ..support.listing import listing
from . import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_scenario(parser)
    parser.add_argument(
        "trajectory",
        type=Path,
        metavar="TRAJECTORY",
        help="a CSV file of `demo`, `simulate` or `fleet`",
    )
    parser.add_argument(
        "--out",
        type=Path,
        required=True,
        metavar="DIR",
        help="where report.html and its figures go",
    )
    parser.add_argument(
        "--run", type=options.count, metavar="N", help="the run to show (default: the first)"
    )
    options.add_policy(parser)
    parser.add_argument(
        "--real",
        action="store_true",
        help="the run is of real robots: leave out the obstacles and disturbances of `simulation`",
    )


def run(arguments: argparse.Namespace) -> None:
    scenario = load_scenario(arguments.scenario)
    report_on(
        scenario,
        arguments.trajectory,
        arguments.policy,
        arguments.out,
        arguments.real,
        arguments.run,
    )


def report_on(
    scenario: Scenario,
    trajectory: Path,
    policy: Path | None,
    out: Path,
    real: bool,
    number: int | None = None,
) -> None:
    """Write the report, and print the outcome."""
    from ..report.motors import motor_findings
    from ..report.page import write_report

    outputs = [out / name for name in REPORT_FILES]
    refuse_overwrite(outputs, [*input_files(scenario, policy), trajectory])
    if real:
        scenario = scenario.as_real()
    recorded = read_run(trajectory, scenario, number)
    journal = read_journal(trajectory, int(recorded.runs[0]), len(scenario.names))
    certified = None
    if policy or scenario.uses_general or scenario.policy.exists():
        certified = certified_policy(chosen_policy(scenario, policy, quiet=True), scenario)
    law = choose_law(scenario, certified[0] if certified else None)
    if law.is_piloted and not rests_by_steered_points(scenario, recorded):
        scenario = law.scenario
    motors = motor_findings(scenario, recorded)
    print(write_report(scenario, recorded, journal, certified, motors, out))
    if motors:
        print("Motors, as this run shows them:")
        print(listing(motors))
    print(f"Trajectory: {trajectory}")
    print(f"Report: {out / 'report.html'}")
