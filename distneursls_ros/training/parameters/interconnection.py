"""The paper's network in full: any M_vz, M_vw and M_uz that meet Assumption 2."""

import copy
from collections.abc import Sequence

import numpy as np
import torch
from numpy.typing import ArrayLike
from torch import Tensor, nn

from ...scenario.model import Design
from ...support.arrays import Array
from ...support.errors import InputError
from .architecture import prefix_mask
from .couplings import theorem_gains
from .free_ren import FreeRens, ren_step


class Interconnection:
    """v_t = M_vz z_{t−1} + M_vw ŵ_t and u_t = M_uz z_t, for RENs with these numbers of inputs and outputs."""

    def __init__(
        self, m_vz: ArrayLike, m_vw: ArrayLike, m_uz: ArrayLike, inputs: Sequence[int], outputs: Sequence[int]
    ) -> None:
        self.m_vz, self.m_vw, self.m_uz = (np.array(m, float, ndmin=2) for m in (m_vz, m_vw, m_uz))
        self.inputs, self.outputs = list(inputs), list(outputs)
        q, r = sum(inputs), sum(outputs)
        if len(inputs) != len(outputs) or min([*inputs, *outputs], default=0) < 1:
            raise InputError("every REN needs a number of inputs and a number of outputs, each at least 1.")
        if (self.m_vz.shape, len(self.m_vw), self.m_uz.shape[1]) != ((q, r), q, r):
            raise InputError(
                f"these sizes need M_vz of shape ({q}, {r}), M_vw with {q} rows and M_uz with {r} columns."
            )
        if not all(np.isfinite(m).all() for m in (self.m_vz, self.m_uz)):
            raise InputError("M_vz and M_uz must be finite.")
        if not np.isin(self.m_vw, (0, 1)).all() or (self.m_vw.sum(0) != 1).any() or (self.m_vw.sum(1) > 1).any():
            raise InputError("M_vw breaks Assumption 2(a): it must send each entry of ŵ to one input of its own.")
        gram = self.m_uz.T @ self.m_uz
        if np.abs(gram - np.diag(gram.diagonal())).max() > 1e-12 * gram.max():
            raise InputError("M_uz breaks Assumption 2(b): its columns must be orthogonal.")

    def theorem_sums(self) -> Array:
        """Return the rows h, column, ρ1 and ρ0 that `theorem_gains` takes."""
        rows, carries = np.abs(self.m_vz).sum(1), self.m_vw.any(1)
        by_output = [(self.m_uz**2).sum(0), np.abs(self.m_vz).sum(0)]
        by_input = [np.where(carries, rows, -1), np.where(carries, 0, rows)]
        groups = [(by_output, self.outputs), (by_input, self.inputs)]
        return np.array([np.maximum.reduceat(v, np.cumsum(sizes) - sizes) for values, sizes in groups for v in values])

    def proposition_margin(self, gains: Array, alpha: Array, gain: float) -> float:
        """Return a number that is not negative, but for rounding, exactly if Proposition 1 holds.

        It is the smallest eigenvalue of Σ α_i (|z_i|² − γ_i² |v_i|²) + γ_R² |ŵ|² − |u|² as a form in (z, ŵ).
        """
        v, u = np.hstack([self.m_vz, self.m_vw]), np.pad(self.m_uz, ((0, 0), (0, self.m_vw.shape[1])))
        supply = np.append(np.repeat(alpha, self.outputs), np.full(self.m_vw.shape[1], gain**2))
        form = np.diag(supply) - v.T @ (np.repeat(alpha * gains**2, self.inputs)[:, None] * v) - u.T @ u
        return float(np.linalg.eigvalsh(form)[0])


class RenNetwork(nn.Module):
    """An operator from ŵ to u whose gain is at most `gain` for every value of its parameters, by Theorem 1."""

    def __init__(
        self,
        interconnection: Interconnection,
        gain: float,
        states: Sequence[int],
        neurons: Sequence[int],
        seed: int = 0,
    ) -> None:
        super().__init__()
        if not len(states) == len(neurons) == len(interconnection.inputs) or min(*states, *neurons) < 1:
            raise InputError("every REN needs a number of states and a number of neurons, each at least 1.")
        self._wiring, self._gain, rng = interconnection, Design(gain).gain, np.random.default_rng(seed)
        inputs, outputs = prefix_mask(interconnection.inputs), prefix_mask(interconnection.outputs)
        self._inputs, self._outputs = torch.tensor(inputs), torch.tensor(outputs)
        self.rens = FreeRens(prefix_mask(list(states)), prefix_mask(list(neurons)), inputs, outputs, rng)
        self.b = nn.Parameter(torch.tensor(0.1 * rng.standard_normal(len(states)), dtype=torch.float32))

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
        m_vz, m_vw, m_uz = (self.b.new_tensor(m) for m in (self._wiring.m_vz, self._wiring.m_vw, self._wiring.m_uz))
        matrix, gains, runs = self.rens().matrix, self.gains()[0][:, None, None], len(disturbance)
        state, z = self.b.new_zeros(len(matrix), self.rens.sizes[0], runs), self.b.new_zeros(m_vz.shape[1], runs)
        controls = []
        for w in disturbance.permute(1, 2, 0):
            v = self.b.new_zeros(*self._inputs.shape, runs).index_put((self._inputs,), m_vz @ z + m_vw @ w)
            state, padded = ren_step(matrix, state, gains * v)
            z = padded[self._outputs]
            controls.append(m_uz @ z)
        return torch.stack(controls).permute(2, 0, 1)
