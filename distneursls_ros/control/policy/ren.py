"""A recurrent equilibrium network with explicit weights."""

from dataclasses import dataclass

import numpy as np

from ...support.arrays import Array
from ...support.numbers import Numbers, library_of, product


@dataclass(frozen=True)
class Ren:
    """A REN of gain at most 1 from its input v to its output z, with σ = ReLU:

        ν  = C1 ξ + D11 σ(ν) + D12 v
        ξ⁺ = A ξ + B1 σ(ν) + B2 v
        z  = C2 ξ + D21 σ(ν) + D22 v

    The storage matrix V and the diagonal `Lambda` are the witnesses of that gain.
    """

    A: Array
    B1: Array
    B2: Array
    C1: Array
    D11: Array
    D12: Array
    C2: Array
    D21: Array
    D22: Array
    V: Array
    Lambda: Array

    def step(self, state: Numbers, inputs: Numbers) -> tuple[Numbers, Numbers]:
        """Return the next state and the output, in numpy or in JAX."""
        maximum = library_of(inputs).maximum
        neurons = product(state, self.C1.T) + product(inputs, self.D12.T)
        # D11 is strictly lower triangular: neuron k is final once those before it have been added.
        for k in range(len(self.D11) - 1):
            neurons = neurons + maximum(neurons[..., k : k + 1], 0) * self.D11[:, k]
        neurons = maximum(neurons, 0)
        return (
            product(state, self.A.T) + product(neurons, self.B1.T) + product(inputs, self.B2.T),
            product(state, self.C2.T) + product(neurons, self.D21.T) + product(inputs, self.D22.T),
        )

    def dissipation(self) -> Array:
        """Return |v|² − |z|² − 2 wᵀ Λ (ν − w) + ξᵀ V ξ − ξ⁺ᵀ V ξ⁺ as a matrix in (ξ, w, v)."""
        states = len(self.A)
        neurons = len(self.D11)
        inputs = self.B2.shape[1]
        xi, w, v = np.split(np.eye(states + neurons + inputs), [states, states + neurons])
        following = np.hstack([self.A, self.B1, self.B2])
        z = np.hstack([self.C2, self.D21, self.D22])
        sector = w.T @ (self.Lambda[:, None] * (np.hstack([self.C1, self.D11, self.D12]) - w))
        form = (
            v.T @ v - z.T @ z - 2 * sector + xi.T @ self.V @ xi - following.T @ self.V @ following
        )
        return (form + form.T) / 2
