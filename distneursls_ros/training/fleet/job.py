"""Training a fleet of vehicles."""

import json
from collections.abc import Callable, Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

from torch import Tensor

from ...control.policy.weights import Policy
from ...scenario.model import Scenario
from ...scenario.unpiloted import check_unpiloted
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
    "route_margin",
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
        problem = "a policy for one layout cannot be trained on a map"
        remedy = f"Fine-tune `general` with `distneursls train {scenario.path}`."
        raise InputError(f"{scenario.path}: {problem}. {remedy}")
    check_unpiloted(scenario)
    training = scenario.training
    architecture = fleet_architecture(scenario)
    network = FreeNetwork(architecture, seed, training.horizon)
    episodes = Episodes(scenario, seed)
    gaps = GapCosts(scenario, passing_points(scenario))
    rollout = CompiledRollout(scenario, architecture, gaps, shows_runs=bool(extra_cost))

    def loss(epoch: int, runs: slice) -> dict[str, Tensor]:
        weights = network(ren_matrices(network.rens))
        terms, shown = rollout(weights, episodes.draw(epoch).select(runs))
        if extra_cost and shown:
            terms["extra"] = extra_cost(shown).sum()
        return terms

    return Job(
        name=scenario.name,
        settings=_settings(scenario),
        network=network,
        loss=loss,
        epochs=training.epochs if epochs is None else epochs,
        batch=training.batch,
        learning_rate=training.learning_rate,
        decay=training.decay,
        clip=scenario.length_scale**2,
        seed=seed,
    )


def _settings(scenario: Scenario) -> dict[str, Any]:
    """Return the scenario as plain values, by the dotted names that checkpoints store."""
    settings = {name: value for name, value in asdict(scenario).items() if name not in _NOT_TRAINED}
    for vehicle in settings["vehicles"]:
        vehicle["drive"] = vehicle.pop("drive_name")
        for name in ("stated", "route_limits", "is_piloted", "goal_heading"):
            del vehicle[name]
    settings["vehicles"] = {vehicle["name"]: vehicle for vehicle in settings["vehicles"]}
    return dict(_flattened(settings))


def _flattened(settings: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in settings.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", json.loads(json.dumps(value), parse_constant=str)
