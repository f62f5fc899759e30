"""The trainable form of a policy that all vehicles share."""

import copy
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from ...control.policy.shapes import heading_shapes, layer_shapes
from ...control.policy.weights import Policy, SharedPolicy
from ...support.errors import InputError
from .architecture import prefix_mask
from .free_ren import FreeRens

_STATES = 8
_NEURONS = 4
_SIGNALS = 4
_GAIN = 12.0


class SharedNetwork(nn.Module):
    """One REN and one gate. Every value of these parameters gives ‖u‖ ≤ γ_R ‖w‖, on any graph."""

    def __init__(self, seed: int) -> None:
        super().__init__()
        rng = np.random.default_rng([seed, 0])
        self.ren = FreeRens(
            states=prefix_mask([_STATES]),
            neurons=prefix_mask([_NEURONS]),
            inputs=prefix_mask([1 + _SIGNALS]),
            outputs=prefix_mask([_SIGNALS]),
            rng=rng,
        )
        self.memory_size = _STATES
        self.signal_size = _SIGNALS
        self.budget = nn.Parameter(torch.zeros(()))
        self.layers = nn.ParameterDict()
        for name, shape in layer_shapes(_SIGNALS).items():
            # The gate starts nearly shut, so that training starts from the base controller.
            weight = rng.standard_normal(shape) * (0.003 if name == "out" else shape[0] ** -0.5)
            self.layers[f"{name}_weight"] = torch.tensor(weight, dtype=torch.float32)
            self.layers[f"{name}_bias"] = torch.zeros(shape[1])
        # These begin at zero, which is also what a policy or a checkpoint that lacks them means.
        headings = heading_shapes(layer_shapes(_SIGNALS))
        self.layers.update({name: torch.zeros(shape) for name, shape in headings.items()})
        self.optional = {f"layers.{name}": np.zeros(shape) for name, shape in headings.items()}

    def take_over(self, policy: Policy, label: str) -> None:
        """Go on from a policy that this class exported."""
        shared = policy.shared
        if not shared:
            raise InputError(
                f"{label} was trained for one fleet or plant. "
                "Only `general`, or a policy tuned from it, can go on."
            )
        layers = {f"layers.{name}": value for name, value in shared.layers.items()}
        values = self.optional | shared.free | layers
        try:
            self.load_state_dict({name: torch.tensor(value) for name, value in values.items()})
        except RuntimeError:
            raise InputError(f"{label} lacks the parameters that training goes on from.") from None

    def scales(self) -> Tensor:
        """Return s_0 and s_1, which share out the budget s_0² / γ_R² + s_1² = 1."""
        share = 0.001 + 0.998 * self.budget.sigmoid()
        return torch.stack([_GAIN * (1 - share).sqrt(), share.sqrt()])

    def export(self, record: dict[str, Any] | None = None) -> Policy:
        """Return the explicit policy.

        It is mapped in float64, so rounding in training cannot hurt its certificate.
        """
        exact = copy.deepcopy(self).double()
        free = {name: value.numpy() for name, value in exact.state_dict().items()}
        layers = {name: free.pop(f"layers.{name}") for name in exact.layers}
        shared = SharedPolicy(exact.scales().detach().numpy(), exact.ren.export()[0], layers, free)
        return Policy(_GAIN, (), None, record or {}, shared)
