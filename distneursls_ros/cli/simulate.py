"""Run every case in one process, without ROS, and print the figures."""

import argparse
import contextlib
from pathlib import Path

from ..control.laws.choice import base_law, load_law, warn_of_caveats
from ..control.policy.choice import input_files
from ..scenario.cases import load_cases
from ..simulation.closed_loop import batches, default_steps, run_loop
from ..simulation.journal import journal_header, journal_path
from ..simulation.metrics import Outcome, measure
from ..simulation.physics.choice import make_physics
from ..simulation.trajectory import HEADER, write_runs
from ..support.files import atomic_write, refuse_overwrite
from . import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_scenario(parser)
    controller = parser.add_mutually_exclusive_group()
    options.add_policy(controller)
    controller.add_argument(
        "--base-only", action="store_true", help="run the base controller with no policy"
    )
    options.add_simulation(parser)
    parser.add_argument(
        "--out", type=Path, metavar="FILE", help="write the trajectories to this CSV file"
    )


def run(arguments: argparse.Namespace) -> None:
    scenario, impairment = options.simulation(arguments)
    outputs = [arguments.out, journal_path(arguments.out)] if arguments.out else []
    refuse_overwrite(outputs, [*input_files(scenario, arguments.policy), arguments.cases])
    law = base_law(scenario) if arguments.base_only else load_law(scenario, arguments.policy)
    law.check_fit()
    if arguments.base_only:
        warn_of_caveats(law)
    scenario = law.scenario
    cases = load_cases(arguments.cases, scenario)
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
    if arguments.out and arguments.out.is_file():
        _replace_journal(journal_path(arguments.out), int(cases.runs[0]), journal)
    print(Outcome.joined(outcomes))


def _replace_journal(path: Path, run: int, lines: list[str]) -> None:
    """That of an earlier recording must not stay beside this one."""
    if lines:
        with atomic_write(path) as file:
            file.writelines([journal_header(run), *lines])
    elif path.is_file():
        path.unlink()
