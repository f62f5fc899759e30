"""The job of training a policy for one layout."""

import json
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from torch import Tensor

from ...scenario.model import Scenario
from ...scenario.unpiloted import check_unpiloted
from ...support.errors import check_seed
from ..extra_cost import ExtraCost, extra_term
from ..kernel.weights import network_weights
from ..parameters.network import FreeNetwork
from ..trainer import Job
from ..unused import warn_for_one_layout
from .compiled import CompiledRollout
from .costs import GapCosts
from .episodes import Episodes
from .passing import passing_points
from .rollout import fleet_architecture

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
    "stated",
    "policy_stated",
    "digest",
)


def fleet_job(
    scenario: Scenario,
    epochs: int | None = None,
    seed: int = 0,
    extra_cost: ExtraCost | None = None,
) -> Job[FreeNetwork]:
    """Put a scenario's network, cases, rollout and cost together."""
    check_seed(seed)
    check_unpiloted(scenario)
    warn_for_one_layout(scenario)
    training = scenario.training
    architecture = fleet_architecture(scenario)
    network = FreeNetwork(architecture, seed, training.horizon)
    episodes = Episodes(scenario, seed)
    gaps = GapCosts(scenario, passing_points(scenario))
    rollout = CompiledRollout(scenario, architecture, gaps, shows_runs=bool(extra_cost))

    def loss(epoch: int, runs: slice) -> dict[str, Tensor]:
        weights = network_weights(network)
        terms, shown = rollout(weights, episodes.draw(epoch).select(runs))
        if extra_cost and shown:
            terms["extra"] = extra_term(extra_cost, shown)
        return terms

    return Job(
        name=scenario.name,
        settings=_settings(scenario) | {"extra_cost": bool(extra_cost)},
        network=network,
        loss=loss,
        epochs=training.epochs if epochs is None else epochs,
        batch=training.batch,
        learning_rate=training.learning_rate,
        decay=training.decay,
        clip=scenario.length_scale**2,
        seed=seed,
        scenario=scenario,
    )


def _settings(scenario: Scenario) -> dict[str, Any]:
    """Return the scenario as plain values, by the dotted names that checkpoints store."""
    settings = {name: value for name, value in asdict(scenario).items() if name not in _NOT_TRAINED}
    for vehicle in settings["vehicles"]:
        vehicle["drive"] = vehicle.pop("drive_name")
        for name in ("stated", "route_limits", "is_piloted", "goal_heading", "max_drift"):
            del vehicle[name]
    settings["vehicles"] = {vehicle["name"]: vehicle for vehicle in settings["vehicles"]}
    del settings["variation"]["heading"]
    return dict(_flattened(settings))


def _flattened(settings: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in settings.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", json.loads(json.dumps(value), parse_constant=str)
