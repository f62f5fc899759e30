"""Simulating a fleet under any controller, and scoring its runs."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..control.laws.choice import choose_law, load_policy, own_law, usual_law, warn_of_caveats
from ..control.laws.law import Law
from ..control.laws.own.law import OwnController
from ..control.policy.weights import Policy
from ..onboard.network.impairment import Impairment
from ..scenario.cases import Cases, load_cases
from ..scenario.model import Scenario
from ..simulation.closed_loop import default_steps, simulate_law
from ..simulation.drawn_runs import draw_runs
from ..simulation.journal import write_journal
from ..simulation.metrics import as_driven, measure
from ..simulation.origin import run_made_by
from ..simulation.scores import scores
from ..simulation.trajectory import HEADER, Trajectory, write_runs
from ..support.errors import InputError
from ..support.files import atomic_write

AnyController = Policy | str | os.PathLike[str] | OwnController | None


def simulate_fleet(
    scenario: Scenario,
    controller: AnyController,
    cases: Any,
    runs: int | None,
    steps: int | None,
    routes: bool | None,
    impairment: Impairment,
) -> Trajectory:
    """Do as `simulate`."""
    if runs is not None and cases is not None:
        raise InputError("`runs` draws cases, so give either that or `cases`.")
    if runs is not None:
        cases = draw_runs(scenario, runs, impairment.seed)
    if cases is None:
        cases = load_cases(None, scenario)
    if not isinstance(cases, Cases):
        raise InputError("`cases` must be what `load_cases` returns. To draw some, give `runs`.")
    law = _law(scenario, controller, routes)
    law.check_fit()
    warn_of_caveats(law)
    steps = default_steps(law, cases, steps)
    made_by = run_made_by(law, cases, impairment, "model", runs=runs, steps=steps)
    return replace(simulate_law(law, cases, steps, impairment), made_by=made_by)


def score(scenario: Scenario, trajectory: Trajectory) -> dict[str, Any]:
    """Return every figure, for each of the `runs` and as a `summary`, and what it was `made_by`."""
    check_names(scenario, trajectory)
    judged = as_driven(scenario, trajectory, usual_law(scenario))
    return scores(trajectory.made_by, trajectory.runs, measure(judged, trajectory))


def save_trajectory(trajectory: Trajectory, path: str | Path) -> None:
    """Write the runs as a CSV file for `report`, and beside it a journal of what made them."""
    with atomic_write(Path(path)) as file:
        file.write(HEADER)
        write_runs(file, trajectory)
    write_journal(Path(path), int(trajectory.runs[0]), trajectory.made_by)


def check_names(scenario: Scenario, trajectory: Trajectory) -> None:
    """Refuse the runs of another fleet."""
    if not isinstance(trajectory, Trajectory):
        found = type(trajectory).__name__
        raise InputError(f"a {found} holds no runs of a fleet. Give what `simulate` returns.")
    if trajectory.names != scenario.names:
        remedy = "Give the scenario that they were simulated with."
        raise InputError(f"{scenario.path}: these runs are of other vehicles. {remedy}")


def _law(scenario: Scenario, controller: AnyController, routes: bool | None) -> Law:
    if isinstance(controller, str | os.PathLike):
        controller = load_policy(os.fspath(controller), scenario)
    if controller is None or isinstance(controller, Policy):
        return choose_law(scenario, controller, routes)
    return own_law(scenario, controller, routes)
