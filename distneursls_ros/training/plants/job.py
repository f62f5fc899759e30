"""Training a user's own plant, with the RENs and the trainer that the vehicles use."""

from collections.abc import Callable, Mapping
from dataclasses import asdict
from pathlib import Path

import numpy as np
import torch
from numpy.typing import ArrayLike
from torch import Tensor
from torch.nn.functional import pad

from ...control.policy.weights import Policy
from ...scenario.model import Design
from ...support.errors import InputError
from ..parameters.architecture import Architecture, Part
from ..parameters.network import FreeNetwork, RunningNetwork
from ..trainer import Job, check_seed, fit
from ..unused import warn_for_design
from .plant import Plant

Signals = dict[str, Tensor]
Disturbances = Callable[[np.random.Generator, int], Mapping[str, ArrayLike]]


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
    """Train a policy for any plant that is stable without it.

    `disturbances(rng, runs)` returns each subsystem's w, of shape (runs, steps, states), whose
    first step is its initial state. `cost(states, inputs)` gets tensors (runs, steps, size) by
    name, and returns one loss per run.
    """
    check_seed(seed)
    warn_for_design(design)
    _check_equilibrium(plant)
    architecture = plant_architecture(plant, design)

    def draw(epoch: int) -> Signals:
        rng = np.random.default_rng([seed, 1, epoch])
        return _checked(plant, disturbances(rng, batch), batch)

    def loss(epoch: int, runs: slice) -> Signals:
        drawn = {name: w[runs] for name, w in draw(epoch).items()}
        value = cost(*plant_rollout(plant, network, drawn))
        _check_cost(value, runs.stop - runs.start)
        return {"cost": value.sum()}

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
    return network.export(record=record)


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


def _checked(plant: Plant, drawn: Mapping[str, ArrayLike], runs: int) -> Signals:
    tensors = {
        name: torch.tensor(np.asarray(drawn.get(name, ())), dtype=torch.float32)
        for name in plant.subsystems
    }
    steps = max(w.shape[1] if w.ndim == 3 else 1 for w in tensors.values())
    for name, w in tensors.items():
        wanted = runs, steps, plant.subsystems[name].states
        if w.shape != wanted:
            problem = f"its disturbance has shape {tuple(w.shape)}"
            raise InputError(f"{name}: {problem}. Give (runs, steps, states): {wanted}.")
    return tensors


def _check_equilibrium(plant: Plant) -> None:
    """Zero has to be an equilibrium. Whether it is stable is the user's to show."""
    states = {name: torch.zeros(2, part.states) for name, part in plant.subsystems.items()}
    inputs = {name: torch.zeros(2, part.inputs) for name, part in plant.subsystems.items()}
    for name, following in plant.step(states, inputs).items():
        if not following.abs().max() < 1e-5:
            remedy = "Write its dynamics in error coordinates."
            raise InputError(f"{name}: zero state and input do not stay at zero. {remedy}")
