"""The paper's wiring in full: any M_vz, M_vw and M_uz that meet Assumption 2."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ...support.arrays import Array
from ...support.errors import InputError


class Interconnection:
    """v_t = M_vz z_{t−1} + M_vw ŵ_t and u_t = M_uz z_t.

    `inputs` and `outputs` are the numbers that each REN has.
    """

    def __init__(
        self,
        m_vz: ArrayLike,
        m_vw: ArrayLike,
        m_uz: ArrayLike,
        inputs: Sequence[int],
        outputs: Sequence[int],
    ) -> None:
        self.m_vz = np.array(m_vz, float, ndmin=2)
        self.m_vw = np.array(m_vw, float, ndmin=2)
        self.m_uz = np.array(m_uz, float, ndmin=2)
        self.inputs = list(inputs)
        self.outputs = list(outputs)
        if fault := self._wrong_size() or self._broken_assumption():
            raise InputError(fault)

    def theorem_sums(self) -> Array:
        """Return the rows h, column, ρ1 and ρ0 that `theorem_gains` takes."""
        rows = np.abs(self.m_vz).sum(1)
        carries = self.m_vw.any(1)
        sums = [
            _largest_of_each_ren((self.m_uz**2).sum(0), self.outputs),
            _largest_of_each_ren(np.abs(self.m_vz).sum(0), self.outputs),
            _largest_of_each_ren(np.where(carries, rows, -1), self.inputs),
            _largest_of_each_ren(np.where(carries, 0, rows), self.inputs),
        ]
        return np.array(sums)

    def proposition_margin(self, gains: Array, alpha: Array, gain: float) -> float:
        """Return a number that is not negative, but for rounding, exactly if Proposition 1 holds.

        It is the smallest eigenvalue of Σ α_i (|z_i|² − γ_i² |v_i|²) + γ_R² |ŵ|² − |u|² as a form
        in (z, ŵ).
        """
        supply, demand = self._forms(gains, alpha, gain)
        return float(np.linalg.eigvalsh(np.diag(supply) - demand)[0])

    def load(self, gains: Array, alpha: Array, gain: float) -> float:
        """Return the largest share of that form's positive part that the rest uses.

        It may be at most 1.
        """
        supply, demand = self._forms(gains, alpha, gain)
        shares = demand / np.sqrt(np.outer(supply, supply))
        return float(np.linalg.eigvalsh(shares)[-1]) if np.isfinite(shares).all() else np.inf

    def _wrong_size(self) -> str | None:
        sizes = [*self.inputs, *self.outputs]
        if len(self.inputs) != len(self.outputs) or min(sizes, default=0) < 1:
            return "every REN needs a number of inputs and a number of outputs, each at least 1."
        inputs = sum(self.inputs)
        outputs = sum(self.outputs)
        sides_fit = len(self.m_vw) == inputs and self.m_uz.shape[1] == outputs
        if sides_fit and self.m_vz.shape == (inputs, outputs):
            return None
        return (
            f"these sizes need M_vz of shape ({inputs}, {outputs}), M_vw with {inputs} rows "
            f"and M_uz with {outputs} columns."
        )

    def _broken_assumption(self) -> str | None:
        if not (np.isfinite(self.m_vz).all() and np.isfinite(self.m_uz).all()):
            return "M_vz and M_uz must be finite."
        is_one_to_one = (self.m_vw.sum(0) == 1).all() and (self.m_vw.sum(1) <= 1).all()
        if not (is_one_to_one and np.isin(self.m_vw, (0, 1)).all()):
            rule = "it must send each entry of ŵ to one input of its own"
            return f"M_vw breaks Assumption 2(a): {rule}."
        gram = self.m_uz.T @ self.m_uz
        if np.abs(gram - np.diag(gram.diagonal())).max() > 1e-12 * gram.max():
            return "M_uz breaks Assumption 2(b): its columns must be orthogonal."
        return None

    def _forms(self, gains: Array, alpha: Array, gain: float) -> tuple[Array, Array]:
        """Return the diagonal of Σ α_i |z_i|² + γ_R² |ŵ|², and Σ α_i γ_i² |v_i|² + |u|²."""
        disturbances = self.m_vw.shape[1]
        v = np.hstack([self.m_vz, self.m_vw])
        u = np.pad(self.m_uz, ((0, 0), (0, disturbances)))
        supply = np.append(np.repeat(alpha, self.outputs), np.full(disturbances, np.square(gain)))
        weights = np.repeat(alpha * gains**2, self.inputs)
        return supply, v.T @ (weights[:, None] * v) + u.T @ u


def _largest_of_each_ren(values: Array, sizes: list[int]) -> Array:
    return np.maximum.reduceat(values, np.cumsum(sizes) - sizes)
