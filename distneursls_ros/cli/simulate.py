"""Run every case in one process, without ROS, and print the figures."""

import argparse
import contextlib
import json
import sys
from pathlib import Path
from typing import Any

from ..control.laws.choice import base_law, load_law, own_law, warn_of_caveats
from ..control.laws.law import Law
from ..control.laws.own.source import load_controller, source_file
from ..control.policy.choice import input_files
from ..scenario.cases import load_cases
from ..scenario.model import Scenario
from ..simulation.closed_loop import batches, default_steps, run_loop
from ..simulation.drawn_runs import draw_runs
from ..simulation.journal import journal_path, write_journal
from ..simulation.metrics import Outcome, measure
from ..simulation.origin import run_made_by
from ..simulation.physics.choice import make_physics
from ..simulation.scores import scores
from ..simulation.trajectory import HEADER, write_runs
from ..support.errors import InputError
from ..support.files import atomic_write, refuse_overwrite
from ..support.provenance import in_a_line
from . import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_scenario(parser)
    controller = parser.add_mutually_exclusive_group()
    options.add_policy(controller)
    controller.add_argument(
        "--base-only", action="store_true", help="run the base controller with no policy"
    )
    controller.add_argument(
        "--controller",
        metavar="FILE.py:NAME",
        help="a function or a class of your own, in place of the policy; it has no certificate",
    )
    options.add_simulation(parser)
    parser.add_argument(
        "--runs",
        type=options.count,
        metavar="N",
        help="draw this many cases from the scenario's ranges, with --seed",
    )
    parser.add_argument(
        "--out", type=Path, metavar="FILE", help="write the trajectories to this CSV file"
    )
    parser.add_argument(
        "--json", action="store_true", help="print every figure as JSON, for each run and in sum"
    )


def run(arguments: argparse.Namespace) -> None:
    if arguments.runs is not None and arguments.cases:
        raise InputError("--runs draws cases, so give either that or --cases.")
    scenario, impairment = options.simulation(arguments)
    # What a user's controller prints must not get into the JSON.
    with contextlib.redirect_stdout(sys.stderr if arguments.json else sys.stdout):
        law = _law(scenario, arguments)
        scenario = law.scenario
        if arguments.runs is None:
            cases = load_cases(arguments.cases, scenario)
        else:
            cases = draw_runs(scenario, arguments.runs, arguments.seed)
        outcomes: list[Outcome] = []
        journal: list[str] = []
        steps = default_steps(law, cases, arguments.steps)
        with atomic_write(arguments.out) if arguments.out else contextlib.nullcontext() as file:
            if file:
                file.write(HEADER)
            for batch in batches(law, cases, steps, arguments.physics):
                physics = make_physics(arguments.physics, scenario, batch)
                kept = journal if file and not outcomes else None
                trajectory = run_loop(law, batch, physics, steps, impairment, journal=kept)
                outcomes.append(measure(scenario, trajectory))
                if file:
                    write_runs(file, trajectory)

    made_by = run_made_by(law, cases, impairment, arguments.physics, **_flags(arguments, steps))
    if arguments.out:
        write_journal(arguments.out, int(cases.runs[0]), made_by, journal)
    outcome = Outcome.joined(outcomes)
    if arguments.json:
        print(json.dumps(scores(made_by, cases.runs, outcome), indent=2, allow_nan=False))
    else:
        print(outcome)
        print(f"Made by {in_a_line(made_by)}")


def _law(scenario: Scenario, arguments: argparse.Namespace) -> Law:
    """Return the law that is asked for, once it is known that --out overwrites no input."""
    is_own = arguments.controller is not None
    controller: Any = load_controller(arguments.controller) if is_own else None
    outputs = [arguments.out, journal_path(arguments.out)] if arguments.out else []
    inputs = [*input_files(scenario, arguments.policy), arguments.cases, source_file(controller)]
    refuse_overwrite(outputs, inputs)
    if is_own:
        law = own_law(scenario, controller)
        print(f"{arguments.controller} has no stability certificate.", file=sys.stderr)
    else:
        law = base_law(scenario) if arguments.base_only else load_law(scenario, arguments.policy)
    law.check_fit()
    if not law.policy:
        warn_of_caveats(law)
    return law


def _flags(arguments: argparse.Namespace, steps: int) -> dict[str, Any]:
    """Of a file, only the name is kept."""
    return {
        "policy": arguments.policy and arguments.policy.name,
        "cases": arguments.cases and arguments.cases.name,
        "runs": arguments.runs,
        "steps": steps,
    }
