"""The trainable form of a policy that all vehicles share."""

import copy
from collections.abc import Mapping
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from ...control.policy.ren import Ren
from ...control.policy.shapes import drift_shapes, heading_shapes, layer_shapes, place_shapes
from ...control.policy.weights import DriftPolicy, Policy, SharedPolicy
from ...support.arrays import Array
from ...support.errors import InputError
from ...support.numbers import Numbers
from .architecture import prefix_mask
from .free_ren import FreeRens

STATES = 8
_NEURONS = 4
_NUMBERS = 4
DRIFT_STATES = 4
_VECTORS = 2
SIGNAL_SIZE = _NUMBERS + 2 * _VECTORS
GAIN = 12.0
# That from the drift to u, both in cruise speeds. Just 1 would cancel a wind.
_DRIFT_GAIN = 3.0
# What a place has learnt is this many times its parameter, since it is seldom visited.
_PLACE_RATE = 30.0
# The lines of the lattice of places are not trained.
_FIXED = ("place_x", "place_y")


class SharedNetwork(nn.Module):
    """Two RENs and a gate. Every value of these parameters gives ‖u‖ ≤ γ_R ‖w‖, on any graph."""

    def __init__(self, seed: int, gain: float = GAIN, exchange: bool = True) -> None:
        super().__init__()
        self.gain = gain
        self.exchange = exchange
        rng = self._rng = np.random.default_rng([seed, 0])
        self.ren = _free_ren(STATES, _NEURONS, _NUMBERS, rng)
        self.budget = nn.Parameter(torch.zeros(()))
        self.layers = nn.ParameterDict()
        shapes = layer_shapes(_NUMBERS)
        for name, shape in shapes.items():
            # The gate starts nearly shut, so that training starts from the base controller.
            weight = rng.standard_normal(shape) * (0.003 if name == "out" else shape[0] ** -0.5)
            self.layers[f"{name}_weight"] = torch.tensor(weight, dtype=torch.float32)
            self.layers[f"{name}_bias"] = torch.zeros(shape[1])
        released_first = set(self.state_dict())

        later = heading_shapes(shapes) | drift_shapes(shapes, _VECTORS)
        self.layers.update({name: torch.zeros(shape) for name, shape in later.items()})
        self.drift_ren = _free_ren(DRIFT_STATES, 0, _VECTORS, rng)
        # Its first vector starts as the vehicle's own drift.
        self.drift_ren.get_parameter("G").data[0, 0, 0] = 2.0
        self.drift_budget = nn.Parameter(torch.tensor(-2.0))
        self.optional = self._values_of(set(self.state_dict()) - released_first)
        """What a policy or a checkpoint of an earlier release means by lacking a parameter."""

    @property
    def drift_gain(self) -> float:
        """The bound on the gain of the drift's RENs."""
        return min(_DRIFT_GAIN, self.gain)

    @property
    def knows_places(self) -> bool:
        """Whether its gate sees where it is."""
        return "place_values" in self.layers

    def take_over(self, policy: Policy, label: str) -> None:
        """Go on from a policy that this class exported."""
        shared = policy.shared
        if not shared:
            raise InputError(
                f"{label} was trained for one fleet or plant. "
                "Only `general`, or a policy tuned from it, can go on."
            )
        self.gain = policy.gain
        self.exchange = shared.exchanges
        layers = {f"layers.{name}": value for name, value in shared.layers.items()}
        if "place_values" in shared.layers:
            self.learn_places(*(shared.layers[name] for name in _FIXED))
            layers["layers.place_values"] = shared.layers["place_values"] / _PLACE_RATE
        values = self.optional | shared.free | layers
        try:
            self.load_state_dict({name: torch.tensor(value) for name, value in values.items()})
        except RuntimeError:
            raise InputError(f"{label} lacks the parameters that training goes on from.") from None

    def learn_places(self, x: Array, y: Array) -> None:
        """Let the gate learn something of each point of a lattice. At first nothing changes."""
        shapes = place_shapes(layer_shapes(_NUMBERS), len(x), len(y))
        values = {
            "place_x": x,
            "place_y": y,
            "place_values": np.zeros(shapes["place_values"]),
            "place_weight": 0.3 * self._rng.standard_normal(shapes["place_weight"]),
        }
        for name, value in values.items():
            tensor = torch.tensor(value, dtype=torch.float32)
            self.layers[name] = nn.Parameter(tensor, requires_grad=name not in _FIXED)

    def forward(self) -> dict[str, Tensor]:
        """Return the explicit weights, as `assembled` takes them."""
        layers = dict(self.layers)
        if self.knows_places:
            layers["place_values"] = _PLACE_RATE * layers["place_values"]
        return {
            "ren": self.ren().matrix[0],
            "scales": self._scales(self.budget, self.gain),
            "drift_ren": self.drift_ren().matrix[0],
            "drift_scales": self._scales(self.drift_budget, self.drift_gain),
            **layers,
        }

    def export(self, record: dict[str, Any] | None = None) -> Policy:
        """Return the explicit policy.

        It is mapped in float64, so rounding in training cannot hurt its certificate.
        """
        exact = copy.deepcopy(self).double()
        weights = {name: value.detach().numpy() for name, value in exact().items()}
        free = exact._values_of({name for name in exact.state_dict() if "layers." not in name})
        shared = SharedPolicy(
            scales=weights["scales"],
            ren=exact.ren.export()[0],
            layers={name: weights[name] for name in exact.layers},
            free=free,
            drift=DriftPolicy(
                self.drift_gain, weights["drift_scales"], exact.drift_ren.export()[0]
            ),
        )
        return Policy(self.gain, (), None, record or {}, shared)

    def _scales(self, budget: Tensor, gain: float) -> Tensor:
        """Return s_0 and s_1, which share out the budget s_0² / γ² + s_1² = 1."""
        share = 0.001 + 0.998 * budget.sigmoid()
        if not self.exchange:
            return budget.new_tensor([gain, 0])
        return torch.stack([gain * (1 - share).sqrt(), share.sqrt()])

    def _values_of(self, names: set[str]) -> dict[str, Array]:
        values = self.state_dict()
        return {name: values[name].numpy().copy() for name in values if name in names}


def assembled(weights: Mapping[str, Numbers]) -> SharedPolicy:
    """Return a network's explicit weights, in any library, as a policy without a certificate."""
    layers = dict(weights)
    ren = _split(layers.pop("ren"), STATES, _NEURONS)
    drift_ren = _split(layers.pop("drift_ren"), DRIFT_STATES, 0)
    drift = DriftPolicy(np.inf, layers.pop("drift_scales"), drift_ren)
    return SharedPolicy(layers.pop("scales"), ren, layers, {}, drift=drift)


def _free_ren(states: int, neurons: int, outputs: int, rng: np.random.Generator) -> FreeRens:
    """Return a REN that hears one input of its own, and the others' z."""
    sizes = states, neurons, 1 + outputs, outputs
    return FreeRens(*(prefix_mask([size]) for size in sizes), rng=rng)  # type: ignore


def _split(matrix: Numbers, states: int, neurons: int) -> Ren:
    """Return the REN of a `RenBatch`'s matrix."""
    inputs_end = matrix.shape[1] - neurons

    def blocks(band: Numbers) -> tuple[Numbers, Numbers, Numbers]:
        return band[:, :states], band[:, inputs_end:], band[:, states:inputs_end]

    to_state = blocks(matrix[neurons : neurons + states])
    to_output = blocks(matrix[neurons + states :])
    return Ren(*to_state, *blocks(matrix[:neurons]), *to_output, np.empty(0), np.empty(0))
