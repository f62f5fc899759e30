"""Run every case in one process, without ROS, and print the figures."""

import argparse
import contextlib
from pathlib import Path

from ..control.policy_file import scenario_policy
from ..files import atomic_write
from ..scenario.cases import load_cases
from ..simulation.closed_loop import batches, default_steps, run_loop
from ..simulation.metrics import Outcome, measure
from ..simulation.plants import make_physics
from ..simulation.trajectory import HEADER, write_runs
from . import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_scenario(parser)
    controller = parser.add_mutually_exclusive_group()
    options.add_policy(controller)
    controller.add_argument("--base-only", action="store_true", help="run the base controller with no policy")
    options.add_simulation(parser)
    parser.add_argument("--out", type=Path, metavar="FILE", help="write the trajectories to this CSV file")


def run(arguments: argparse.Namespace) -> None:
    scenario, impairment = options.simulation(arguments)
    options.refuse_overwrite(arguments.out, scenario.path, scenario.policy, arguments.policy, arguments.cases)
    policy = None if arguments.base_only else scenario_policy(scenario, arguments.policy)
    cases, steps, outcomes = load_cases(arguments.cases, scenario), default_steps(scenario, arguments.steps), []
    with atomic_write(arguments.out) if arguments.out else contextlib.nullcontext() as file:
        if file:
            file.write(HEADER)
        for batch in batches(cases, steps):
            trajectory = run_loop(
                scenario, policy, batch, make_physics(arguments.physics, scenario, batch), steps, impairment
            )
            outcomes.append(measure(scenario, trajectory))
            if file:
                write_runs(file, trajectory)
    print(Outcome.joined(outcomes))
