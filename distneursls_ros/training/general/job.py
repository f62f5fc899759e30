"""Training the shared policy, on short windows of runs that carry on between epochs."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from ...control.laws.choice import load_policy
from ...control.laws.routes.law import RouteLaw, drift_hearing
from ...control.policy.weights import Policy
from ...scenario.model import Scenario
from ...scenario.placement import check_ways
from ...support.arrays import Array
from ...support.errors import check_seed
from ...support.files import GENERAL_POLICY, policy_path
from ..checkpoint import planned_epochs
from ..extra_cost import ExtraCost
from ..parameters.shared import SharedNetwork
from ..trainer import Job, fit
from ..unused import warn_for_shared
from .costs import WEIGHTS
from .epochs import Epochs
from .pool import Source, generated_sources, own_source
from .recipe import choose_recipe
from .weather import Entries

# The lattice of places has its points this many reaches apart, unless it would need more lines.
_PLACE_SPACING = 3.0
_MOST_LINES = 40


def train_general(
    scenario: Scenario | None = None,
    start: str | Path | Policy | None = None,
    *,
    epochs: int | None = None,
    seed: int = 0,
    extra_cost: ExtraCost | None = None,
    progress: bool = False,
    on_epoch: Callable[[int, dict[str, float]], None] | None = None,
    checkpoint: Path | None = None,
    resume: bool = False,
    network: SharedNetwork | None = None,
) -> Policy:
    """Train a shared policy on generated floors, afresh or from the policy `start`.

    With a scenario, a third of the runs are its own. The others keep the policy from forgetting the
    rest of the world. With an `extra_cost` all are its own, since that is written for its floor.
    """
    check_seed(seed)
    network = network or SharedNetwork(seed)
    recipe = choose_recipe(scenario, start is not None, bool(extra_cost))
    settings: dict[str, Any] = {"costs": WEIGHTS, "layout": scenario and scenario.layout_digest}
    if start is not None:
        settings["from"] = _take_over(network, start)
    if scenario:
        scenario = scenario.piloted
        RouteLaw(scenario).check_fit()
        check_ways(scenario)
        warn_for_shared(scenario)
        if "controller.gain" in dict(scenario.stated):
            network.gain = scenario.design.gain
        if extra_cost and not network.knows_places:
            network.learn_places(*_lines_across(scenario))
    settings |= {"extra_cost": bool(extra_cost), "controller.gain": network.gain} | recipe.settings
    if epochs is None:
        epochs = usual_epochs(
            scenario, start is not None, bool(extra_cost), checkpoint if resume else None
        )
    sources = _sources(scenario, network, only_own=bool(extra_cost))
    with ThreadPoolExecutor(os.cpu_count()) as threads:
        job = Job(
            name=scenario.name if scenario else "general",
            settings=settings,
            network=network,
            loss=Epochs(network, recipe, sources, extra_cost, seed, threads).loss,
            epochs=epochs,
            batch=recipe.batch,
            learning_rate=recipe.learning_rate,
            decay=recipe.decay,
            clip=0.01,  # Every gradient is longer than this, so all epochs weigh the same.
            seed=seed,
            period=len(sources),
            scenario=scenario,
        )
        return network.export(fit(job, progress, on_epoch, checkpoint, resume))


def usual_epochs(
    scenario: Scenario | None, is_tuning: bool, has_extra_cost: bool, resumed: Path | None
) -> int:
    """Return those of the recipe. A job that is `resumed` keeps the default of its own release."""
    recipe = choose_recipe(scenario, is_tuning, has_extra_cost)
    if scenario and "training.epochs" in dict(scenario.stated):
        return recipe.epochs
    return planned_epochs(resumed, recipe.epochs)


def _take_over(network: SharedNetwork, start: str | Path | Policy) -> str:
    """Return what a checkpoint calls that policy.

    `general` goes by name, so that a checkpoint outlives a release that ships other weights.
    """
    if isinstance(start, Policy):
        network.take_over(start, "the policy to start from")
        return start.digest
    origin = load_policy(start)
    network.take_over(origin, str(start))
    return "general" if policy_path(start) == GENERAL_POLICY else origin.digest


def _lines_across(scenario: Scenario) -> list[Array]:
    """Return the x and the y of a lattice's lines, over the floor that its fleet is trained on."""
    low, spacing, values = scenario.planner.room
    lengths = spacing * np.array(values.shape)
    pitch = max(_PLACE_SPACING * scenario.each("reach").mean(), lengths.max() / _MOST_LINES)
    return [first + np.arange(0, length + pitch, pitch) for first, length in zip(low, lengths)]


def _sources(scenario: Scenario | None, network: SharedNetwork, only_own: bool) -> list[Source]:
    """Return the source of each batch in the pool."""
    if not scenario:
        return 2 * generated_sources(Entries())
    entries = Entries.of(scenario)
    own = own_source(scenario, drift_hearing(scenario, network.drift_gain).smoothing, entries)
    if only_own:
        return 6 * [own]
    generated = generated_sources(entries)
    pairs = (generated[first : first + 2] for first in range(0, len(generated), 2))
    return [source for pair in pairs for source in (own, *pair)]
