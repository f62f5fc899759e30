"""Free RENs on any `Interconnection`, for a user's own training loop."""

import copy
from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor, nn

from ...control.policy.interconnection import Interconnection
from ...control.policy.weights import Policy, WiredPolicy
from ...scenario.model import Design
from ...support.errors import InputError
from ...support.provenance import made_by
from .architecture import prefix_mask
from .couplings import LEAST_ALPHA, theorem_gains
from .free_ren import FreeRens, ren_step


class RenNetwork(nn.Module):
    """An operator from ŵ to u. By Theorem 1 its gain is at most `gain`, whatever its parameters."""

    def __init__(
        self,
        interconnection: Interconnection,
        gain: float,
        states: Sequence[int],
        neurons: Sequence[int],
        seed: int = 0,
    ) -> None:
        super().__init__()
        one_for_each = len(states) == len(neurons) == len(interconnection.inputs)
        if not one_for_each or min(*states, *neurons) < 1:
            raise InputError(
                "every REN needs a number of states and a number of neurons, each at least 1."
            )
        self._wiring = interconnection
        self._gain = Design(gain).gain
        rng = np.random.default_rng(seed)
        inputs = prefix_mask(interconnection.inputs)
        outputs = prefix_mask(interconnection.outputs)
        self._inputs = torch.tensor(inputs)
        self._outputs = torch.tensor(outputs)
        self.rens = FreeRens(
            prefix_mask(list(states)), prefix_mask(list(neurons)), inputs, outputs, rng
        )
        initial = 0.1 * rng.standard_normal(len(states))
        self.b = nn.Parameter(torch.tensor(initial, dtype=torch.float32))

    @classmethod
    def from_policy(cls, policy: Policy) -> "RenNetwork":
        """Return the network that exported this policy, to run or to train on.

        It has the precision that it had then.
        """
        wired = policy.wired
        if not wired:
            remedy = "Load a file that one was saved to."
            raise InputError(f"this policy is not of a RenNetwork. {remedy}")
        states = [len(ren.A) for ren in wired.rens]
        neurons = [len(ren.D11) for ren in wired.rens]
        network = cls(wired.wiring, policy.gain, states, neurons)
        free = {name: torch.tensor(value) for name, value in wired.free.items()}
        try:
            network.load_state_dict(free, assign=True)
        except RuntimeError:
            problem = "this policy lacks the free parameters of its RenNetwork"
            raise InputError(f"{problem}. Save that again.") from None
        return network

    def export(self) -> Policy:
        """Return the explicit policy.

        It is mapped in float64, so rounding in training cannot hurt its certificate.
        """
        exact = copy.deepcopy(self).double()
        gains, alpha = (values.detach().numpy() for values in exact.gains())
        free = {name: value.numpy().copy() for name, value in self.state_dict().items()}
        rens = tuple(exact.rens.export())
        wired = WiredPolicy(self._wiring, rens, gains, np.maximum(alpha, LEAST_ALPHA), free)
        return Policy(self._gain, (), record={"made_by": made_by()}, wired=wired)

    def gains(self) -> tuple[Tensor, Tensor]:
        """Return each REN's gain γ_i and weight α_i."""
        h, column, rho_1, rho_0 = self.b.new_tensor(self._wiring.theorem_sums())
        return theorem_gains(h, column, rho_1, rho_0, self.b, self._gain)

    def proposition_margin(self) -> float:
        """Check Proposition 1 in float64. See `Interconnection.proposition_margin`."""
        gains, alpha = (values.detach().numpy() for values in copy.deepcopy(self).double().gains())
        return self._wiring.proposition_margin(gains, alpha, self._gain)

    def forward(self, disturbance: Tensor) -> Tensor:
        """Map ŵ of shape (runs, steps, entries) to u of shape (runs, steps, entries)."""
        m_vz = self.b.new_tensor(self._wiring.m_vz)
        m_vw = self.b.new_tensor(self._wiring.m_vw)
        m_uz = self.b.new_tensor(self._wiring.m_uz)
        matrix = self.rens().matrix
        gains = self.gains()[0][:, None, None]
        runs = len(disturbance)
        state = self.b.new_zeros(len(matrix), self.rens.sizes[0], runs)
        z = self.b.new_zeros(m_vz.shape[1], runs)
        padding = self.b.new_zeros(*self._inputs.shape, runs)
        controls = []
        for w in disturbance.permute(1, 2, 0):
            v = padding.index_put((self._inputs,), m_vz @ z + m_vw @ w)
            state, padded = ren_step(matrix, state, gains * v)
            z = padded[self._outputs]
            controls.append(m_uz @ z)
        return torch.stack(controls).permute(2, 0, 1)
