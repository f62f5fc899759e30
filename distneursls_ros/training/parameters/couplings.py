"""Two free parametrisations of how a network's gain is shared among unit-gain RENs."""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from .architecture import Architecture

LEAST_ALPHA = 1e-12


class Couplings(NamedTuple):
    """What each REN's inputs are multiplied by, and the weights that certify it."""

    own: Tensor
    """The scale of its own ŵ, of shape (parts,)."""
    links: Tensor
    """The scale of each slot's z, of shape (parts, slots)."""
    alpha: Tensor
    """Proposition 1's α, of shape (parts,)."""


def theorem_gains(
    h: Tensor, column: Tensor, rho_1: Tensor, rho_0: Tensor, b: Tensor, gain: float
) -> tuple[Tensor, Tensor]:
    """Return each REN's gain γ_i and weight α_i by Theorem 1:

        α_i = h_i + column_i + b_i²        α_i γ_i² = min(γ_R² / (ρ1_i γ_R² + 1), 1 / ρ0_i)

    `column` is the largest column sum of |M_vz| over a REN's outputs. `rho_1` and `rho_0` are its
    largest row sums over the inputs that do and do not carry ŵ. A negative `rho_1` says that none
    carries it.
    """
    alpha = h + column + b**2
    inverse = torch.maximum(torch.where(rho_1 < 0, 0, rho_1 + gain**-2), rho_0)
    # A REN that hears nothing at all may have any gain, and one that nobody hears any α.
    return (alpha.clamp(min=LEAST_ALPHA) * torch.where(inverse > 0, inverse, 1)).rsqrt(), alpha


class TheoremCouplings(nn.Module):
    """Theorem 1 on a graph.

    M_vz copies each neighbour's z with one entry, and M_uz takes u from a REN's own z.
    """

    def __init__(self, architecture: Architecture, rng: np.random.Generator) -> None:
        super().__init__()
        design = architecture.design
        entry = design.coupling or design.gain**-2
        entries = entry * torch.tensor(architecture.heard, dtype=torch.float64)
        # Links go both ways, so a REN's z has as many listeners as the REN has sources.
        column = entries.sum(1)
        zeros = torch.zeros_like(column)
        gains, alpha = theorem_gains(
            h=torch.ones_like(column),
            column=column,
            rho_1=zeros,
            rho_0=column.clamp(max=entry),
            b=zeros,
            gain=design.gain,
        )
        # b adds to α, and α γ² stays as it is.
        exact = entries, alpha, gains * alpha.sqrt()
        self._constants = {
            kind: [values.to(kind) for values in exact] for kind in (torch.float32, torch.float64)
        }
        initial = 0.1 * rng.standard_normal(len(entries))
        self.b = nn.Parameter(torch.tensor(initial, dtype=torch.float32))

    def forward(self) -> Couplings:
        entries, least, budget = self._constants[self.b.dtype]
        alpha = least.addcmul(self.b, self.b)
        gains = budget * alpha.rsqrt()
        return Couplings(gains, gains[:, None] * entries, alpha)


class LinkBudgets(nn.Module):
    """A budget s_ij > 0 for each link, which meets Proposition 1 with equality:

    α_j = 1 + Σ_i s_ij        v_i = [γ_R / √α_i · ŵ_i;  √(s_ij / α_i) · z_j for each source j]
    """

    def __init__(self, architecture: Architecture, rng: np.random.Generator) -> None:
        super().__init__()
        self._gain = architecture.design.gain
        self._heard = torch.tensor(architecture.heard)
        self._sources = torch.tensor(architecture.sources).flatten()
        # However many listen to a REN, they start with about half of its gain between them.
        listeners = np.maximum(architecture.heard.sum(1), 2)[architecture.sources]
        initial = np.log(0.75 / listeners) + 0.1 * rng.standard_normal(listeners.shape)
        self.log_budget = nn.Parameter(
            torch.tensor(initial, dtype=torch.float32), requires_grad=initial.size > 0
        )

    def forward(self) -> Couplings:
        root = (self.log_budget / 2).exp() * self._heard
        alpha = root.new_ones(len(root)).index_add(0, self._sources, root.square().flatten())
        share = alpha.rsqrt()
        return Couplings(self._gain * share, root * share[:, None], alpha)
