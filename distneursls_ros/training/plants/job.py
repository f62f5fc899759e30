"""Training a user's own plant, with the RENs and the trainer that the vehicles use."""

import warnings
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import pad

from ...control.policy.weights import Policy
from ...scenario.model import Design
from ...support.errors import InputError, check_seed
from ..parameters.architecture import Architecture, Part
from ..parameters.network import FreeNetwork, RunningNetwork
from ..trainer import Job, fit
from ..unused import warn_for_design
from .disturbances import Disturbances, Signals, checked_disturbances
from .plant import Plant
from .settling import check_equilibrium, unrest


def train_plant(
    plant: Plant,
    cost: Callable[[Signals, Signals], Tensor],
    disturbances: Disturbances,
    design: Design,
    *,
    epochs: int = 500,
    batch: int = 32,
    learning_rate: float = 0.01,
    seed: int = 0,
    progress: bool = False,
    checkpoint: str | Path | None = None,
    resume: bool = False,
) -> Policy:
    """Train a policy for any plant that is stable without it, and warn if it does not seem to be.

    `disturbances(rng, runs)` returns each subsystem's w, of shape (runs, steps, states), whose
    first step is its initial state. `cost(states, inputs)` gets tensors (runs, steps, size) by
    name, and returns one loss per run.
    """
    check_seed(seed)
    warn_for_design(design)
    check_equilibrium(plant)
    architecture = plant_architecture(plant, design)

    def draw(epoch: int) -> Signals:
        rng = np.random.default_rng([seed, 1, epoch])
        return checked_disturbances(plant, disturbances(rng, batch), batch)

    def loss(epoch: int, runs: slice) -> Signals:
        drawn = {name: w[runs] for name, w in draw(epoch).items()}
        value = cost(*plant_rollout(plant, network, drawn))
        _check_cost(value, runs.stop - runs.start)
        return {"cost": value.sum()}

    if trouble := unrest(plant, draw(0)):
        warnings.warn(
            f"the plant does not settle with no input: {trouble}. The certificate assumes a stable "
            "plant, and no policy makes one stable. Put a controller that does into its dynamics.",
            stacklevel=2,
        )
    steps = next(iter(draw(0).values())).shape[1]
    network = FreeNetwork(architecture, seed, steps)
    settings = {
        "subsystems": [_sizes(part) for part in architecture.parts],
        "batch": batch,
        "learning_rate": learning_rate,
        **asdict(design),
    }
    job = Job(
        name="plant",
        settings=settings,
        network=network,
        loss=loss,
        epochs=epochs,
        batch=batch,
        learning_rate=learning_rate,
        decay=True,
        clip=1.0,
        seed=seed,
    )
    record = fit(job, progress, None, Path(checkpoint) if checkpoint else None, resume)
    return network.export(record=record | {"plant_settles": not trouble})


def _sizes(part: Part) -> list[str | int]:
    """Return what a checkpoint stores of a subsystem."""
    sizes = part.disturbance, part.control, part.states, part.neurons, part.signal
    return [part.name, *part.neighbours, *sizes]


def plant_architecture(plant: Plant, design: Design) -> Architecture:
    """Return the sizes of a plant's controller. A gate sees its own subsystem's state."""
    index = {name: i for i, name in enumerate(plant.subsystems)}
    parts = [
        Part(
            name=name,
            neighbours=tuple(index[other] for other in plant.neighbours[name]),
            disturbance=subsystem.states,
            control=subsystem.inputs,
            states=subsystem.ren_states,
            neurons=subsystem.ren_neurons,
            signal=subsystem.signal_size or subsystem.inputs,
            max_input=subsystem.max_input,
            feature_centre=np.zeros(subsystem.states),
            feature_scale=np.ones(subsystem.states),
        )
        for name, subsystem in plant.subsystems.items()
    ]
    return Architecture(tuple(parts), design)


def plant_rollout(
    plant: Plant, network: FreeNetwork, disturbances: Signals
) -> tuple[Signals, Signals]:
    """Return the states and inputs of the closed loop. The model is the plant, so ŵ is w."""
    width = network.architecture.largest("disturbance")

    def padded(values: Signals) -> Tensor:
        """Return (parts, …, entries, runs)."""
        wide = [pad(value, (0, width - value.shape[-1])) for value in values.values()]
        return torch.stack([value.movedim(0, -1) for value in wide])

    heard = padded(disturbances)
    controller = RunningNetwork(network.architecture, network(), heard.shape[-1])
    expected = {name: torch.zeros_like(w[:, 0]) for name, w in disturbances.items()}
    state_log = []
    input_log = []
    for t, w in enumerate(heard.unbind(1)):
        states = {name: expected[name] + disturbances[name][:, t] for name in expected}
        controls = controller.step(w, padded(states) if network.gates else w).mT
        inputs = {
            name: u[:, : subsystem.inputs]
            for (name, subsystem), u in zip(plant.subsystems.items(), controls)
        }
        expected = plant.step(states, inputs)
        state_log.append(states)
        input_log.append(inputs)
    return _over_time(state_log), _over_time(input_log)


def _over_time(steps: list[Signals]) -> Signals:
    return {name: torch.stack([step[name] for step in steps], 1) for name in steps[0]}


def _check_cost(value: object, runs: int) -> None:
    if not (isinstance(value, Tensor) and value.shape == (runs,) and value.requires_grad):
        raise InputError("cost must return a differentiable tensor with one value for each run.")
