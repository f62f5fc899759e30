"""Write one self-contained HTML page about a run, or about several recordings side by side."""

import argparse
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ..control.laws.choice import certified_policy, choose_law, usual_law
from ..control.policy.choice import chosen_policy, input_files
from ..scenario.loading import load_scenario
from ..scenario.model import Scenario
from ..simulation.journal import read_journal
from ..simulation.metrics import as_driven
from ..simulation.reading import read_run
from ..support.errors import InputError
from ..support.files import GENERAL_POLICY, REPORT_FILES, VECTOR_FORMATS, refuse_overwrite
from ..support.listing import listing
from ..support.provenance import MadeBy, in_a_line
from . import options

if TYPE_CHECKING:
    from ..report.certificate import Certified


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_scenario(parser)
    parser.add_argument(
        "trajectories",
        type=Path,
        nargs="+",
        metavar="TRAJECTORY",
        help="a CSV file of `demo`, `simulate` or `fleet`; several are compared with the first",
    )
    parser.add_argument(
        "--out",
        type=Path,
        required=True,
        metavar="DIR",
        help="where report.html, its tables and its figures go",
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
    parser.add_argument(
        "--figures",
        action="append",
        choices=VECTOR_FORMATS,
        help="write each figure in this format too; may be repeated "
        "(default: both for several recordings, and neither for one)",
    )


def run(arguments: argparse.Namespace) -> None:
    scenario = load_scenario(arguments.scenario)
    if len(arguments.trajectories) > 1:
        _compare(scenario.as_real() if arguments.real else scenario, arguments)
        return
    report_on(
        scenario,
        arguments.trajectories[0],
        arguments.policy,
        arguments.out,
        arguments.real,
        arguments.run,
        arguments.figures or (),
    )


def report_on(
    scenario: Scenario,
    trajectory: Path,
    policy: Path | None,
    out: Path,
    real: bool,
    number: int | None = None,
    formats: Sequence[str] = (),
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
    certified = _policy_of(recorded.made_by, scenario, policy)
    law = choose_law(scenario, certified[0] if certified else None)
    scenario = as_driven(scenario, recorded, law)
    motors = motor_findings(scenario, recorded)
    print(write_report(scenario, recorded, journal, certified, motors, out, formats))
    if motors:
        print("Motors, as this run shows them:")
        print(listing(motors))
    if recorded.made_by:
        print(f"Made by {in_a_line(recorded.made_by)}")
    print(f"Trajectory: {trajectory}")
    print(f"Report: {out / 'report.html'}")


def _policy_of(made_by: MadeBy, scenario: Scenario, given: Path | None) -> "Certified | None":
    """Return the policy that drove a run, as far as its recording tells and its file is at hand."""
    if made_by.get("controller") in ("own", "base"):
        if given:
            warnings.warn("--policy is not used, since no policy drove this run.", stacklevel=1)
        return None
    certified = None
    if given or scenario.uses_general or scenario.policy.exists():
        certified = certified_policy(chosen_policy(scenario, given, quiet=True), scenario)
    driver = made_by.get("policy_digest")
    if driver is None or (certified and certified[0].digest == driver):
        return certified
    if not given:
        general = certified_policy(GENERAL_POLICY, None)
        if general[0].digest == driver:
            return general
    remedy = "For its certificate, give its file with --policy."
    warnings.warn(f"this run was driven by another policy, {driver}. {remedy}", stacklevel=1)
    return None


def _compare(scenario: Scenario, arguments: argparse.Namespace) -> None:
    from ..experiments.comparing import side_by_side
    from ..report.comparison.page import COMPARISON_FILES, write_comparison
    from ..report.comparison.tables import as_text

    paths = arguments.trajectories
    out = arguments.out
    outputs = [out / name for name in COMPARISON_FILES]
    refuse_overwrite(outputs, [*input_files(scenario, arguments.policy), *paths])
    if arguments.policy:
        certified_policy(arguments.policy, scenario)
    found = side_by_side(scenario, _by_name(paths), usual_law(scenario, arguments.policy))
    write_comparison(scenario, found, out, arguments.figures or VECTOR_FORMATS, arguments.run)
    print(as_text(found))
    print(f"Report: {out / 'report.html'}")


def _by_name(paths: list[Path]) -> dict[str, Path]:
    """Name each by as little of the end of its path as tells it from the others."""
    whole = [Path(str(path.absolute()).removesuffix(".csv")).parts for path in paths]
    named = {}
    for path, parts in zip(paths, whole):
        if whole.count(parts) > 1:
            raise InputError(f"{path}: another recording has this name too. Give each once.")
        ends = (parts[-count:] for count in range(1, len(parts) + 1))
        own = next(end for end in ends if sum(each[-len(end) :] == end for each in whole) == 1)
        named[str(Path(*own))] = path
    return named
