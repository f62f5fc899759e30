"""Training a fleet of vehicles."""

import json
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from torch import Tensor

from ...control.policy.weights import Policy
from ...scenario.model import Scenario
from ...support.errors import InputError
from ..kernel.parametrisation import ren_matrices
from ..parameters.network import FreeNetwork
from ..trainer import Job, fit
from .compiled import CompiledRollout
from .costs import GapCosts
from .episodes import Episodes
from .passing import passing_points
from .rollout import FleetRollout, fleet_architecture

ExtraCost = Callable[[FleetRollout], Tensor]
# What changes nothing in training.
_NOT_TRAINED = (
    "path",
    "description",
    "policy",
    "frame",
    "tolerance",
    "restarts",
    "timeout",
    "halt_on_timeout",
    "coverage",
    "map",
    "simulation",
    "policy_stated",
)


def train_fleet(
    scenario: Scenario,
    *,
    epochs: int | None = None,
    seed: int = 0,
    extra_cost: ExtraCost | None = None,
    progress: bool = False,
    on_epoch: Callable[[int, dict[str, float]], None] | None = None,
    checkpoint: str | Path | None = None,
    resume: bool = False,
) -> Policy:
    """Train a policy for a scenario.

    Ctrl-C ends training early and still returns a certified policy.

    `extra_cost` maps a `FleetRollout` to one loss per run, which is added to the paper's four.
    `on_epoch` gets the number of epochs done and the loss by term. With `resume`, training goes on
    from the `checkpoint` if it exists.
    """
    job = fleet_job(scenario, epochs, seed, extra_cost)
    record = fit(job, progress, on_epoch, Path(checkpoint) if checkpoint else None, resume)
    return job.network.export(scenario.step, record | {"layout": scenario.layout_digest})


def fleet_job(
    scenario: Scenario,
    epochs: int | None = None,
    seed: int = 0,
    extra_cost: ExtraCost | None = None,
) -> Job[FreeNetwork]:
    """Put a scenario's network, cases, rollout and cost together."""
    if seed < 0:
        raise InputError(f"seed {seed} is negative. Give 0 or more.")
    if scenario.map:
        remedy = f"Fine-tune `general` with `distneursls train {scenario.path}`."
        raise InputError(
            f"{scenario.path}: a policy for one layout cannot be trained on a map. {remedy}"
        )
    training = scenario.training
    architecture = fleet_architecture(scenario)
    epochs = training.epochs if epochs is None else epochs
    network = FreeNetwork(architecture, seed, training.horizon)
    episodes = Episodes(scenario, seed)
    rollout = CompiledRollout(
        scenario, architecture, GapCosts(scenario, passing_points(scenario)), bool(extra_cost)
    )

    def loss(epoch: int, runs: slice) -> dict[str, Tensor]:
        terms, result = rollout(
            network(ren_matrices(network.rens)), episodes.draw(epoch).select(runs)
        )
        return terms | ({"extra": extra_cost(result).sum()} if extra_cost and result else {})

    return Job(
        scenario.name,
        _settings(scenario),
        network,
        loss,
        epochs,
        training.batch,
        training.learning_rate,
        training.decay,
        clip=scenario.length_scale**2,
        seed=seed,
    )


def _settings(scenario: Scenario) -> dict[str, Any]:
    """Return the scenario as plain values by dotted name."""

    def flatten(name: str, value: Any) -> dict[str, Any]:
        if name == "vehicles":
            for vehicle in value:
                vehicle["drive"] = vehicle.pop("drive_name")
            value = {vehicle["name"]: vehicle for vehicle in value}
        if isinstance(value, dict):
            return {
                k: v
                for key, item in value.items()
                for k, v in flatten(f"{name}.{key}".lstrip("."), item).items()
            }
        return {name: json.loads(json.dumps(value), parse_constant=str)}

    return flatten(
        "", {name: value for name, value in asdict(scenario).items() if name not in _NOT_TRAINED}
    )
