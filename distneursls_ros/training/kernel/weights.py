"""`FreeNetwork.forward` for link budgets beside its adjoint, in numpy.

A rollout drives autograd's code out of the processor's cache, so each of its steps is slow.
"""

from typing import Any

import numpy as np
import torch
from torch import Tensor

from ..parameters.couplings import LinkBudgets
from ..parameters.network import FreeNetwork, Weights
from .parametrisation import ren_matrices


def network_weights(network: FreeNetwork) -> Weights:
    """Return `network()`."""
    matrices = ren_matrices(network.rens)
    budgets = network.couplings
    if not isinstance(budgets, LinkBudgets):
        return network.weights(network.coupled(matrices))
    return network.weights(_Budgeted.apply(network, matrices, budgets.log_budget))


class _Budgeted(torch.autograd.Function):
    """The names are those of `LinkBudgets.forward`."""

    @staticmethod
    def forward(context: Any, network: FreeNetwork, matrices: Tensor, log_budget: Tensor) -> Tensor:
        architecture = network.architecture
        picks = network.get_buffer("picks").numpy()
        plain = matrices.detach().numpy()
        with np.errstate(all="ignore"):
            root = np.exp(log_budget.detach().numpy() / 2) * architecture.heard
            spent = np.bincount(architecture.sources.ravel(), root.ravel() ** 2, len(root))
            share = ((1 + spent[:, None]) ** -0.5).astype(root.dtype)
            scales = np.concatenate([architecture.design.gain * share, root * share], 1)
            columns = (picks[0] + scales @ picks[1:])[:, None]
            context.kept = architecture.sources, picks, plain, root, share, scales, columns
            return torch.from_numpy(plain * columns)

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> tuple[Tensor | None, ...]:
        sources, picks, plain, root, share, scales, columns = context.kept
        d_coupled = gradient.numpy()
        with np.errstate(all="ignore"):
            d_log_scales = scales * ((d_coupled * plain).sum(1) @ picks[1:].T)
            d_spent = d_log_scales.sum(1) * share[:, 0] ** 2 / -2
            d_log_budget = d_log_scales[:, 1:] / 2 + d_spent[sources] * root**2
            return None, torch.from_numpy(d_coupled * columns), torch.from_numpy(d_log_budget)
