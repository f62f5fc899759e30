"""The trainable controller: free RENs, their couplings and their gates."""

import copy
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from ...control.policy.weights import Gate, LocalPolicy, Policy
from ...scenario.derived import REFERENCE_HORIZON
from .architecture import Architecture, prefix_mask
from .couplings import LinkBudgets, TheoremCouplings
from .free_ren import FreeRens, MaskedParameters, ren_step

_COUPLINGS = {"theorem": TheoremCouplings, "budgets": LinkBudgets}


class Weights(NamedTuple):
    """Explicit padded weights, computed once for a rollout.

    `ren` has the couplings multiplied into its input columns. The gate's two layers have their bias
    as a last column, and no rows if there is no gate.
    """

    ren: Tensor
    hidden: Tensor
    gate: Tensor


class FreeGates(MaskedParameters):
    """Each part's tanh network, from its features to the entries of its gate."""

    def __init__(self, architecture: Architecture, rng: np.random.Generator) -> None:
        super().__init__()
        parts = architecture.parts
        count = len(parts)
        self._features = prefix_mask([len(part.feature_scale) for part in parts])
        entries = architecture.mask("control")[:, :, None] & architecture.mask("signal")[:, None]
        self._entries = entries.reshape(count, -1)
        units = np.ones((count, architecture.design.gate_units), bool)
        one = np.ones((count, 1), bool)
        self.draw("W1", 0.3, units, self._features, rng)
        self.draw("b1", 0.1, units, one, rng)
        self.draw("W2", 0.05, self._entries, units, rng)
        self.draw("b2", 0.3, self._entries, one, rng)
        centre = np.zeros(self._features.shape)
        scale = np.ones(self._features.shape)
        centre[self._features] = np.concatenate([part.feature_centre for part in parts])
        scale[self._features] = np.concatenate([part.feature_scale for part in parts])
        # From the features and a 1 to the centred and scaled features and a 1.
        scaling = np.tile(np.eye(len(centre.T) + 1), (count, 1, 1))
        scaling[:, :-1, -1] = -centre
        scaling[:, :-1] /= scale[..., None]
        self.register_buffer("scaling", torch.tensor(scaling, dtype=torch.float32))

    def forward(self) -> tuple[Tensor, Tensor]:
        """Return both layers, with the features' centre and scale taken into the first."""
        w1, b1, w2, b2 = self.masked("W1", "b1", "W2", "b2")
        return torch.cat([w1, b1], 2).bmm(self.get_buffer("scaling")), torch.cat([w2, b2], 2)

    def export(self) -> list[Gate]:
        """Return each gate without its padding."""
        firsts, seconds = (layer.detach().numpy() for layer in self())
        gates = []
        for first, second, features, entries in zip(firsts, seconds, self._features, self._entries):
            real = second[entries]
            gates.append(Gate(first[:, :-1][:, features], first[:, -1], real[:, :-1], real[:, -1]))
        return gates


class FreeNetwork(nn.Module):
    """Every value of these parameters gives a controller with ‖u‖ ≤ γ_R ‖ŵ‖."""

    def __init__(
        self, architecture: Architecture, seed: int, horizon: int = REFERENCE_HORIZON
    ) -> None:
        super().__init__()
        rng = np.random.default_rng([seed, 0])
        self.architecture = architecture
        self.rens = FreeRens(
            states=architecture.mask("states"),
            neurons=architecture.mask("neurons"),
            inputs=architecture.input_mask,
            outputs=architecture.mask("signal"),
            rng=rng,
            memory=max(1, horizon / REFERENCE_HORIZON),
        )
        self.couplings = _COUPLINGS[architecture.design.network](architecture, rng)
        self.gates = FreeGates(architecture, rng) if architecture.design.gate_units else None
        self.register_buffer("picks", _scale_picks(architecture))

    def forward(self) -> Weights:
        """Return the weights."""
        return self.weights(self.coupled(self.rens().matrix))

    def coupled(self, matrices: Tensor) -> Tensor:
        """Return the matrices of its RENs, with the couplings multiplied into their inputs."""
        own, links, _ = self.couplings()
        picks = self.get_buffer("picks")
        return matrices * picks[0].addmm(torch.column_stack([own, links]), picks[1:])[:, None]

    def weights(self, ren: Tensor) -> Weights:
        """Return the weights, given the `coupled` matrices."""
        if self.gates:
            return Weights(ren, *self.gates())
        no_layer = ren.new_zeros(len(ren), 0, 0)
        return Weights(ren, no_layer, no_layer)

    def export(self, step: float | None = None, record: dict[str, Any] | None = None) -> Policy:
        """Return the explicit policy.

        It is mapped in float64, so rounding in training cannot hurt its certificate.
        """
        exact = copy.deepcopy(self).double()
        parts = self.architecture.parts
        own, links, alpha = (values.detach().numpy() for values in exact.couplings())
        gates = exact.gates.export() if exact.gates else [None] * len(parts)
        exported = []
        for i, (part, ren) in enumerate(zip(parts, exact.rens.export())):
            heard = self.architecture.heard[i]
            sources = [parts[j] for j in self.architecture.sources[i, heard]]
            exported.append(
                LocalPolicy(
                    name=part.name,
                    neighbours=tuple(parts[j].name for j in part.neighbours),
                    sources=tuple(source.name for source in sources),
                    input_sizes=(part.disturbance, *(source.signal for source in sources)),
                    control_size=part.control,
                    max_input=part.max_input,
                    alpha=float(alpha[i]),
                    scales=np.append(own[i], links[i, heard]),
                    ren=ren,
                    gate=gates[i],
                )
            )
        return Policy(self.architecture.design.gain, tuple(exported), step, record or {})


def _scale_picks(architecture: Architecture) -> Tensor:
    """Return which of (1, own scale, link scales…) multiplies each column of a REN's matrix."""
    slots = architecture.heard.shape[1]
    picked = np.concatenate(
        [
            np.zeros(architecture.largest("states")),
            np.ones(architecture.largest("disturbance")),
            np.repeat(2 + np.arange(slots), architecture.largest("signal")),
            np.zeros(architecture.largest("neurons")),
        ]
    )
    return torch.tensor(np.arange(2 + slots)[:, None] == picked, dtype=torch.float32)


class RunningNetwork:
    """The controller as it steps through one rollout.

    Vectors are padded, with shape (parts, entries, runs).
    """

    def __init__(self, architecture: Architecture, weights: Weights, runs: int) -> None:
        self._weights = weights
        self._sources = torch.tensor(architecture.sources)
        self._controls = torch.tensor(architecture.mask("control"))[..., None]
        inverse_limits = [1 / part.max_input for part in architecture.parts]
        self._inverse_limit = weights.ren.new_tensor(inverse_limits)[:, None, None]
        self._state = weights.ren.new_zeros(len(weights.ren), architecture.largest("states"), runs)
        self._signal = weights.ren.new_zeros(len(weights.ren), architecture.largest("signal"), runs)

    def step(self, disturbance: Tensor, features: Tensor, heard: Tensor | None = None) -> Tensor:
        """Return u. `heard` (parts, slots, runs) is 0 where the z of the step before was lost."""
        signals = self._signal[self._sources]
        if heard is not None:
            signals = signals * heard[:, :, None]
        inputs = torch.cat([disturbance, signals.flatten(1, 2)], 1)
        self._state, self._signal = ren_step(self._weights.ren, self._state, inputs)
        controls = self._controls.shape[1]
        if self._weights.gate.numel():
            hidden = _affine(self._weights.hidden, features).tanh()
            gate = _squash(_affine(self._weights.gate, hidden), 1.0)
            control = (gate.unflatten(1, (controls, -1)) * self._signal[:, None]).sum(2)
        else:
            control = self._signal[:, :controls] * self._controls
        return _squash(control, self._inverse_limit)


def _affine(layer: Tensor, vector: Tensor) -> Tensor:
    return layer[..., :-1] @ vector + layer[..., -1:]


def _squash(vector: Tensor, inverse_limit: Tensor | float) -> Tensor:
    return vector * (1 + (vector * inverse_limit).square().sum(1, keepdim=True)).rsqrt()
