"""The network of RENs on the valley, as a user of JAX would write it.

Parameters have the four vehicles on their first axis, and vectors are (vehicles, entries, runs).
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

STATES = 25
NEURONS = 25
NEIGHBOURS = np.array([[1, 3], [2, 0], [3, 1], [0, 2]])
_FEATURES = 10
_MAX_INPUT = 10.0
Parameters = dict[str, jax.Array]


class Design(NamedTuple):
    """With a gate come link budgets and a limit of the input. Without one it is Theorem 1."""

    gain: float
    signal: int
    gate_units: int


class Explicit(NamedTuple):
    """ν = to_neurons [ξ; v] + among_neurons σ(ν), and [ξ⁺; z] = to_outputs [ξ; σ(ν); v]."""

    to_neurons: jax.Array
    among_neurons: jax.Array
    to_outputs: jax.Array


def initial_parameters(design: Design, rng: np.random.Generator) -> Parameters:
    """Return those of RENs that remember for long."""
    size = 2 * STATES + NEURONS
    inputs = 4 + 2 * design.signal
    scales_and_shapes = {
        "X": (0.02, size, size),
        "Y": (0.05, STATES, STATES),
        "B2": (0.1, STATES, inputs),
        "C2": (0.05, design.signal, STATES),
        "D21": (0.05, design.signal, NEURONS),
        "D12": (0.1, NEURONS, inputs),
        "G": (0.05, design.signal, inputs),
        "coupling": (0.1, 2 if design.gate_units else 1),
    }
    if design.gate_units:
        scales_and_shapes |= {
            "W1": (0.3, design.gate_units, _FEATURES),
            "b1": (0.1, design.gate_units, 1),
            "W2": (0.05, 2 * design.signal, design.gate_units),
            "b2": (0.3, 2 * design.signal, 1),
        }
    drawn = {
        name: scale * rng.standard_normal((4, *shape))
        for name, (scale, *shape) in scales_and_shapes.items()
    }
    drawn["X"] += np.diag(np.arange(size) < STATES + NEURONS) + np.eye(size, k=STATES + NEURONS)
    return {name: jnp.asarray(values, jnp.float32) for name, values in drawn.items()}


@jax.vmap
def explicit_rens(free: Parameters) -> Explicit:
    """Return RENs of gain 1. The names are those of the package's `FreeRens.forward`."""
    g = free["G"]
    outputs = len(g)
    root = jnp.linalg.cholesky(jnp.eye(outputs) + g @ g.T)
    d22 = jax.scipy.linalg.solve_triangular(root, g, lower=True)
    a = jnp.vstack([-free["C2"].T @ d22, -free["D21"].T @ d22 - free["D12"], free["B2"]])
    b = jnp.vstack([free["C2"].T, free["D21"].T, jnp.zeros((STATES, outputs))])
    stack = jnp.vstack([free["X"], a.T, g @ a.T, b.T])
    h = stack.T @ stack + 1e-3 * jnp.eye(len(a))
    first = slice(STATES)
    second = slice(STATES, -STATES)
    third = slice(-STATES, None)
    e = (h[first, first] + h[third, third] + free["Y"] - free["Y"].T) / 2
    multiplier = jnp.diag(h[second, second])[:, None] / 2
    to_states = jnp.linalg.solve(e, jnp.hstack([h[third, :-STATES], free["B2"]]))
    return Explicit(
        to_neurons=jnp.hstack([-h[second, first], free["D12"]]) / multiplier,
        among_neurons=-jnp.tril(h[second, second], -1) / multiplier,
        to_outputs=jnp.vstack([to_states, jnp.hstack([free["C2"], free["D21"], d22])]),
    )


def couplings(design: Design, free: Parameters) -> tuple[jax.Array, jax.Array]:
    """Return the scale (vehicles, 1) of each one's own ŵ, and that (vehicles, 2) of each z."""
    if design.gate_units:
        budget = jnp.exp(free["coupling"] - 1)
        alpha = jnp.ones(4).at[NEIGHBOURS].add(budget)[:, None]
        return design.gain / jnp.sqrt(alpha), jnp.sqrt(budget / alpha)
    entry = design.gain**-2
    own = design.gain / jnp.sqrt(1 + 2 * entry + free["coupling"] ** 2)
    return own, jnp.tile(entry * own, 2)


def step_rens(rens: Explicit, state: jax.Array, inputs: jax.Array) -> list[jax.Array]:
    """Return the next state and z."""

    def add_neuron(neurons: jax.Array, column: tuple[jax.Array, ...]) -> tuple[jax.Array, None]:
        k, weights = column
        return neurons + weights[..., None] * jax.nn.relu(neurons[:, k])[:, None], None

    columns = jnp.arange(NEURONS), jnp.moveaxis(rens.among_neurons, 2, 0)
    neurons, _ = jax.lax.scan(add_neuron, rens.to_neurons @ jnp.hstack([state, inputs]), columns)
    outputs = rens.to_outputs @ jnp.hstack([state, jax.nn.relu(neurons), inputs])
    return jnp.split(outputs, [STATES], 1)


def gated(free: Parameters, features: jax.Array, signal: jax.Array) -> jax.Array:
    """Return u."""
    gate = free["W2"] @ jnp.tanh(free["W1"] @ features + free["b1"]) + free["b2"]
    matrix = _squashed(gate, 1).reshape(4, 2, *signal.shape[1:])
    return _squashed((matrix * signal[:, None]).sum(2), _MAX_INPUT)


def _squashed(vector: jax.Array, limit: float) -> jax.Array:
    return vector / jnp.sqrt(1 + (vector**2).sum(1, keepdims=True) / limit**2)
