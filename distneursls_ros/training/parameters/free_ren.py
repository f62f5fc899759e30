"""RENs of gain at most 1 from unconstrained parameters, after Revay, Wang and Manchester."""

from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from ...control.policy.ren import Ren
from ...support.arrays import Array

EPSILON = 1e-3
NAMES = ("X", "Y", "B2", "C2", "D21", "D12", "G")


class MaskedParameters(nn.Module):
    """Batches of matrices whose padding stays zero."""

    def __init__(self) -> None:
        super().__init__()
        self._masks: dict[str, Tensor] = {}

    def add(self, name: str, initial: Array, rows: Array, columns: Array) -> None:
        """Register a parameter. The masks (batch, rows) and (batch, columns) say what is real."""
        mask = rows[:, :, None] & columns[:, None, :]
        values = torch.tensor(initial * mask, dtype=torch.float32)
        self.register_parameter(name, nn.Parameter(values, requires_grad=bool(values.numel())))
        if not mask.all():
            self._masks[name] = torch.tensor(mask)

    def draw(
        self, name: str, scale: float, rows: Array, columns: Array, rng: np.random.Generator
    ) -> None:
        """Register a parameter with normal entries."""
        self.add(name, scale * rng.standard_normal((*rows.shape, columns.shape[1])), rows, columns)

    def masked(self, *names: str) -> list[Tensor]:
        """Return parameters by name."""
        return [
            getattr(self, name) * self._masks[name] if name in self._masks else getattr(self, name)
            for name in names
        ]


class RenBatch(NamedTuple):
    """Explicit weights as one matrix per REN, and what its certificate needs.

    [ν; ξ⁺; z] = matrix [ξ; v; σ(ν)]
    """

    matrix: Tensor
    E: Tensor
    H33: Tensor
    Lambda: Tensor


class FreeRens(MaskedParameters):
    """A batch of RENs of any sizes.

    The masks say which states, neurons, inputs and outputs each one has. Padding decouples exactly,
    so each is the REN of its own parameters alone. `memory` scales how long they remember.
    """

    def __init__(
        self,
        states: Array,
        neurons: Array,
        inputs: Array,
        outputs: Array,
        rng: np.random.Generator,
        memory: float = 1.0,
    ) -> None:
        super().__init__()
        self._real = states, neurons, inputs, outputs
        self.sizes = tuple(mask.shape[1] for mask in self._real)
        n, s, _, _ = self.sizes
        size = 2 * n + s
        small = memory**-0.5
        # A controller hears one impulse and must remember it for seconds, so A starts close to the
        # identity.
        remember = np.diag(np.arange(size) < n + s) + np.eye(size, k=n + s)
        scatter = 0.02 * small * rng.standard_normal((len(states), size, size))
        whole = np.concatenate([states, neurons, states], 1)
        self.add("X", remember + scatter, whole, whole)
        self.draw("Y", 0.05 / memory, states, states, rng)
        self.draw("B2", 0.1 * small, states, inputs, rng)
        self.draw("C2", 0.05 * small, outputs, states, rng)
        self.draw("D21", 0.05 * small, outputs, neurons, rng)
        self.draw("D12", 0.1, neurons, inputs, rng)
        self.draw("G", 0.05 * small, outputs, inputs, rng)

    def forward(self) -> RenBatch:
        """Map the free parameters to explicit weights:

        D22 = chol(I + G Gᵀ)⁻¹ G
        a = [−C2ᵀ D22; −D21ᵀ D22 − D̃12; B̃2]
        b = [C2ᵀ; D21ᵀ; 0]
        H = Xᵀ X + ε I + a (I − D22ᵀ D22)⁻¹ aᵀ + b bᵀ
        E = (H11 + H33 + Y − Yᵀ) / 2
        Λ = diag(H22) / 2
        [A B1 B2] = E⁻¹ [H31 H32 B̃2]
        [C1 D11 D12] = Λ⁻¹ [−H21  −tril(H22, −1)  D̃12]
        """
        n, s, _, r = self.sizes
        x, y, b2, c2, d21, d12, g = self.masked(*NAMES)
        root = torch.linalg.cholesky_ex(torch.eye(r) + g @ g.mT).L
        d22 = torch.linalg.solve_triangular(root, g, upper=False)
        b = torch.cat([c2, d21, torch.zeros_like(c2)], 2)
        a = torch.cat([torch.zeros_like(b2), -d12, b2], 1).mT - d22.mT @ b
        # (I − D22ᵀ D22)⁻¹ = I + Gᵀ G, so H − ε I is one Gram matrix and needs no inverse.
        h = _Gram.apply(torch.cat([x, a, g @ a, b], 1)) + EPSILON * torch.eye(2 * n + s)
        top, middle, bottom = h.split([n, s, n], 1)
        h11, _, _ = top.split([n, s, n], 2)
        h21, h22, _ = middle.split([n, s, n], 2)
        h31, h32, h33 = bottom.split([n, s, n], 2)
        e = (h11 + h33 + y - y.mT) / 2
        multiplier = h22.diagonal(dim1=1, dim2=2) / 2
        rows = [
            torch.cat([-h21, d12, -h22.tril(-1)], 2) / multiplier[..., None],
            torch.linalg.inv_ex(e).inverse @ torch.cat([h31, b2, h32], 2),
            torch.cat([c2, d22, d21], 2),
        ]
        return RenBatch(torch.cat(rows, 1), e, h33, multiplier)

    def export(self) -> list[Ren]:
        """Return each REN without its padding. Call it on a float64 copy."""
        batch = self()
        return [self._export_one(batch, index) for index in range(len(batch.matrix))]

    def _export_one(self, batch: RenBatch, index: int) -> Ren:
        n, s, q, _ = self.sizes
        matrix, e, h33, multiplier = (part[index].detach().numpy() for part in batch)
        states, neurons, inputs, outputs = (mask[index] for mask in self._real)

        def blocks(band: Array, rows: Array) -> list[Array]:
            """Return what multiplies ξ, v and σ(ν)."""
            padded = np.split(band, [n, n + q], 1)
            columns = states, inputs, neurons
            return [block[np.ix_(rows, real)] for block, real in zip(padded, columns)]

        c1, d12, d11 = blocks(matrix[:s], neurons)
        a, b2, b1 = blocks(matrix[s : s + n], states)
        c2, d22, d21 = blocks(matrix[s + n :], outputs)
        # V = Eᵀ H33⁻¹ E
        storage = (e.T @ np.linalg.solve(h33, e))[np.ix_(states, states)]
        symmetric = (storage + storage.T) / 2
        return Ren(a, b1, b2, c1, d11, d12, c2, d21, d22, symmetric, multiplier[neurons])


class _Gram(torch.autograd.Function):
    """Mᵀ M, whose gradient takes one product where autograd would take two."""

    @staticmethod
    def forward(context: Any, matrix: Tensor) -> Tensor:
        context.save_for_backward(matrix)
        return matrix.mT @ matrix

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> Tensor:
        return context.saved_tensors[0] @ (gradient + gradient.mT)


def ren_step(matrix: Tensor, state: Tensor, inputs: Tensor) -> tuple[Tensor, Tensor]:
    """Return the next state and z of a batch of RENs. Vectors have shape (RENs, entries, runs)."""
    known = torch.cat([state, inputs], 1)
    states = state.shape[1]
    neurons = matrix.shape[2] - known.shape[1]
    from_known, from_neurons = matrix.split([known.shape[1], neurons], 2)
    result = from_known @ known
    # D11 is strictly lower triangular: neuron k is final once the columns before k have been added.
    for k, column in enumerate(from_neurons.split(1, 2)):
        result = result.addcmul(column, result[:, k : k + 1].relu())
    return result[:, neurons : neurons + states], result[:, neurons + states :]
