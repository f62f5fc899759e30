"""Simulating a user's own plant. This imports torch."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..control.laws.choice import load_policy
from ..control.policy.weights import Policy
from ..onboard.network.impairment import Impairment
from ..support.arrays import Array
from ..support.errors import InputError
from ..training.plants.closed_loop import PlantTrajectory, run_plant
from ..training.plants.disturbances import Signals, checked_disturbances
from ..training.plants.plant import Plant

# How long a plant runs from random states, if nothing else is said.
_STEPS = 100


def simulate_plant(
    plant: Plant,
    policy: Any,
    disturbances: Any,
    runs: int | None,
    steps: int | None,
    impairment: Impairment,
) -> PlantTrajectory:
    """Do as `simulate`."""
    if isinstance(policy, str | os.PathLike):
        policy = load_policy(os.fspath(policy))
    if not isinstance(policy, Policy | None):
        raise InputError("a plant runs with a policy of `train_plant`, or with None for no input.")
    if steps is not None and steps < 0:
        raise InputError(f"{steps} steps is out of range. Give 0 or more.")
    if runs is not None and runs < 1:
        raise InputError(f"{runs} runs is out of range. Give 1 or more.")
    given = _given(plant, disturbances, runs, impairment.seed)
    if steps is None:
        steps = _STEPS if disturbances is None else next(iter(given.values())).shape[1] - 1
    return run_plant(plant, policy, given, steps, impairment)


def _given(plant: Plant, disturbances: Any, runs: int | None, seed: int) -> Signals:
    def random_states(rng: np.random.Generator, count: int) -> dict[str, Array]:
        parts = plant.subsystems.items()
        return {name: rng.normal(size=(count, 1, part.states)) for name, part in parts}

    if isinstance(disturbances, Mapping):
        return checked_disturbances(plant, disturbances, runs)
    draw = random_states if disturbances is None else disturbances
    if not callable(draw):
        remedy = "Give arrays by name, or the function that `train_plant` takes."
        raise InputError(f"a plant's cases are its disturbances. {remedy}")
    # Training draws from other streams, so these are unseen whatever the seed.
    rng = np.random.default_rng([seed, 2])
    return checked_disturbances(plant, draw(rng, runs or 1), runs or 1)
