"""A user's plant under a policy's explicit weights, many runs at once."""

import warnings
from typing import NamedTuple

import numpy as np
import torch

from ...control.policy.weights import Policy
from ...onboard.network.impairment import SIGNAL, Impairment
from ...support.arrays import Array
from ...support.provenance import MadeBy, made_by
from .disturbances import Signals
from .plant import Plant


class PlantTrajectory(NamedTuple):
    """Runs of a plant: each subsystem's states and inputs by name, of shape (runs, steps, size)."""

    states: dict[str, Array]
    inputs: dict[str, Array]
    made_by: MadeBy


def run_plant(
    plant: Plant, policy: Policy | None, disturbances: Signals, steps: int, impairment: Impairment
) -> PlantTrajectory:
    """Take some steps. The disturbances are zero after their end, and z may be lost."""
    given_runs, given_steps, _ = next(iter(disturbances.values())).shape
    network = _Network(plant, policy, given_runs, impairment)
    expected = {name: torch.zeros_like(w[:, 0]) for name, w in disturbances.items()}
    state_log = []
    input_log = []
    with torch.no_grad(), np.errstate(all="ignore"):
        for step in range(steps + 1):
            w = {
                name: series[:, step] if step < given_steps else torch.zeros_like(series[:, 0])
                for name, series in disturbances.items()
            }
            states = {name: expected[name] + w[name] for name in w}
            # The model is the plant, so ŵ is w.
            inputs = network.step(step, w, states)
            expected = plant.step(states, inputs)
            state_log.append(states)
            input_log.append(inputs)
    facts = made_by(
        controller="policy" if policy else "base",
        policy_digest=policy.digest if policy else None,
        flags={"steps": steps, "seed": impairment.seed, "loss": impairment.loss},
    )
    run = PlantTrajectory(_over_time(state_log), _over_time(input_log), facts)
    if escaped := [name for name, x in run.states.items() if not np.isfinite(x).all()]:
        warnings.warn(f"the state of {escaped[0]} does not stay finite.", stacklevel=3)
    return run


class _Network:
    """All the subsystems' controllers. Without a policy, every input is zero."""

    def __init__(
        self, plant: Plant, policy: Policy | None, runs: int, impairment: Impairment
    ) -> None:
        self._plant = plant
        self._runs = np.arange(runs)
        self._impairment = impairment
        self._index = {name: i for i, name in enumerate(plant.subsystems)}
        self._parts = {name: plant.part_of(policy, name) for name in self._index} if policy else {}
        parts = self._parts.items()
        self._memories = {name: np.zeros((runs, len(part.ren.A))) for name, part in parts}
        self._signals = {name: np.zeros((runs, part.signal_size)) for name, part in parts}

    def step(self, step: int, disturbances: Signals, states: Signals) -> Signals:
        sent = dict(self._signals)
        inputs = {
            name: torch.zeros(len(self._runs), subsystem.inputs)
            for name, subsystem in self._plant.subsystems.items()
        }
        for name, part in self._parts.items():
            heard = [sent[source] * self._arrives(source, name, step) for source in part.sources]
            self._memories[name], self._signals[name], control = part.step(
                self._memories[name], disturbances[name].numpy(), heard, states[name].numpy()
            )
            inputs[name] = torch.tensor(control, dtype=torch.float32)
        return inputs

    def _arrives(self, sender: str, receiver: str, step: int) -> Array:
        ends = self._index[sender], self._index[receiver]
        return self._impairment.arrives(SIGNAL, self._runs, *ends, step)[:, None]


def _over_time(steps: list[Signals]) -> dict[str, Array]:
    return {name: np.stack([step[name].numpy() for step in steps], 1) for name in steps[0]}
