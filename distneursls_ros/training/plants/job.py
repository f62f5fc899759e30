"""Training a user's own plant, with the RENs, parametrisations and trainer that the vehicles use."""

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
from ..trainer import Job, fit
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
    _check_equilibrium(plant)
    architecture = plant_architecture(plant, design)

    def draw(epoch: int) -> Signals:
        return _checked(plant, disturbances(np.random.default_rng([seed, 1, epoch]), batch), batch)

    def loss(epoch: int, runs: slice) -> Signals:
        value = cost(
            *plant_rollout(plant, network, {name: w[runs] for name, w in draw(epoch).items()})
        )
        if (
            not isinstance(value, Tensor)
            or value.shape != (runs.stop - runs.start,)
            or not value.requires_grad
        ):
            raise InputError(
                "cost must return a differentiable tensor with one value for each run."
            )
        return {"cost": value.sum()}

    network = FreeNetwork(architecture, seed, next(iter(draw(0).values())).shape[1])
    sizes = [
        [p.name, *p.neighbours, p.disturbance, p.control, p.states, p.neurons, p.signal]
        for p in architecture.parts
    ]
    settings = {
        "subsystems": sizes,
        "batch": batch,
        "learning_rate": learning_rate,
        **asdict(design),
    }
    job = Job(
        "plant",
        settings,
        network,
        loss,
        epochs,
        batch,
        learning_rate,
        decay=True,
        clip=1.0,
        seed=seed,
    )
    return network.export(
        record=fit(job, progress, None, Path(checkpoint) if checkpoint else None, resume)
    )


def plant_architecture(plant: Plant, design: Design) -> Architecture:
    """Return the sizes of a plant's controller. A gate sees its own subsystem's state."""
    index = {name: i for i, name in enumerate(plant.subsystems)}
    parts = [
        Part(
            name=name,
            neighbours=tuple(index[other] for other in plant.neighbours[name]),
            disturbance=s.states,
            control=s.inputs,
            states=s.ren_states,
            neurons=s.ren_neurons,
            signal=s.signal_size or s.inputs,
            max_input=s.max_input,
            feature_centre=np.zeros(s.states),
            feature_scale=np.ones(s.states),
        )
        for name, s in plant.subsystems.items()
    ]
    return Architecture(tuple(parts), design)


def plant_rollout(
    plant: Plant, network: FreeNetwork, disturbances: Signals
) -> tuple[Signals, Signals]:
    """Return the states and inputs of the closed loop. The model is the plant, so ŵ is w."""
    width = network.architecture.largest("disturbance")

    def padded(values: Signals) -> Tensor:
        """Return (parts, …, entries, runs)."""
        return torch.stack(
            [pad(value, (0, width - value.shape[-1])).movedim(0, -1) for value in values.values()]
        )

    heard = padded(disturbances)
    controller = RunningNetwork(network.architecture, network(), heard.shape[-1])
    expected = {name: torch.zeros_like(w[:, 0]) for name, w in disturbances.items()}
    log = []
    for t, w in enumerate(heard.unbind(1)):
        states = {name: expected[name] + disturbances[name][:, t] for name in expected}
        controls = controller.step(w, padded(states) if network.gates else w).mT
        inputs = {
            name: u[:, : s.inputs] for (name, s), u in zip(plant.subsystems.items(), controls)
        }
        expected = plant.step(states, inputs)
        log.append((states, inputs))
    states, inputs = (
        {name: torch.stack([step[name] for step in steps], 1) for name in expected}
        for steps in zip(*log)
    )
    return states, inputs


def _checked(plant: Plant, drawn: Mapping[str, ArrayLike], runs: int) -> Signals:
    tensors = {
        name: torch.tensor(np.asarray(drawn.get(name, ())), dtype=torch.float32)
        for name in plant.subsystems
    }
    steps = max(w.shape[1] if w.ndim == 3 else 1 for w in tensors.values())
    for name, w in tensors.items():
        if w.shape != (wanted := (runs, steps, plant.subsystems[name].states)):
            raise InputError(
                f"{name}: its disturbance has shape {tuple(w.shape)}. Give (runs, steps, states): {wanted}."
            )
    return tensors


def _check_equilibrium(plant: Plant) -> None:
    """Zero has to be an equilibrium. Whether it is stable is the user's to show."""
    states, inputs = (
        {n: torch.zeros(2, getattr(s, size)) for n, s in plant.subsystems.items()}
        for size in ("states", "inputs")
    )
    for name, following in plant.step(states, inputs).items():
        if not following.abs().max() < 1e-5:
            raise InputError(
                f"{name}: zero state and input do not stay at zero. Write its dynamics in error coordinates."
            )
