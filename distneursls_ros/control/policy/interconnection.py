"""The paper's wiring in full: any M_vz, M_vw and M_uz that meet Assumption 2."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ...support.arrays import Array
from ...support.errors import InputError


class Interconnection:
    """v_t = M_vz z_{t−1} + M_vw ŵ_t and u_t = M_uz z_t, for RENs with these numbers of inputs and outputs."""

    def __init__(
        self,
        m_vz: ArrayLike,
        m_vw: ArrayLike,
        m_uz: ArrayLike,
        inputs: Sequence[int],
        outputs: Sequence[int],
    ) -> None:
        self.m_vz, self.m_vw, self.m_uz = (np.array(m, float, ndmin=2) for m in (m_vz, m_vw, m_uz))
        self.inputs = list(inputs)
        self.outputs = list(outputs)
        q = sum(inputs)
        r = sum(outputs)
        if len(inputs) != len(outputs) or min([*inputs, *outputs], default=0) < 1:
            raise InputError(
                "every REN needs a number of inputs and a number of outputs, each at least 1."
            )
        if (self.m_vz.shape, len(self.m_vw), self.m_uz.shape[1]) != ((q, r), q, r):
            raise InputError(
                f"these sizes need M_vz of shape ({q}, {r}), M_vw with {q} rows and M_uz with {r} columns."
            )
        if not all(np.isfinite(m).all() for m in (self.m_vz, self.m_uz)):
            raise InputError("M_vz and M_uz must be finite.")
        if (
            not np.isin(self.m_vw, (0, 1)).all()
            or (self.m_vw.sum(0) != 1).any()
            or (self.m_vw.sum(1) > 1).any()
        ):
            raise InputError(
                "M_vw breaks Assumption 2(a): it must send each entry of ŵ to one input of its own."
            )
        gram = self.m_uz.T @ self.m_uz
        if np.abs(gram - np.diag(gram.diagonal())).max() > 1e-12 * gram.max():
            raise InputError("M_uz breaks Assumption 2(b): its columns must be orthogonal.")

    def theorem_sums(self) -> Array:
        """Return the rows h, column, ρ1 and ρ0 that `theorem_gains` takes."""
        rows = np.abs(self.m_vz).sum(1)
        carries = self.m_vw.any(1)
        by_output = [(self.m_uz**2).sum(0), np.abs(self.m_vz).sum(0)]
        by_input = [np.where(carries, rows, -1), np.where(carries, 0, rows)]
        groups = [(by_output, self.outputs), (by_input, self.inputs)]
        return np.array(
            [
                np.maximum.reduceat(v, np.cumsum(sizes) - sizes)
                for values, sizes in groups
                for v in values
            ]
        )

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

    def _forms(self, gains: Array, alpha: Array, gain: float) -> tuple[Array, Array]:
        """Return the diagonal of Σ α_i |z_i|² + γ_R² |ŵ|², and the matrix of Σ α_i γ_i² |v_i|² + |u|²."""
        v = np.hstack([self.m_vz, self.m_vw])
        u = np.pad(self.m_uz, ((0, 0), (0, self.m_vw.shape[1])))
        supply = np.append(
            np.repeat(alpha, self.outputs), np.full(self.m_vw.shape[1], np.square(gain))
        )
        return supply, v.T @ (np.repeat(alpha * gains**2, self.inputs)[:, None] * v) + u.T @ u
