"""The controller's stages, each beside its adjoint.

`now` and `after` point at a vehicle's records of this step and the next, and `d` and `d_after` at
their adjoints. `fleet` points at the first vehicle's record of this step, and `at` is the layout of
a record.
"""

from typing import Any

import numpy as np

from .lanes import dot, maximum, minimum, prefetch, sqrt, stage, where_positive
from .products import TILE, product
from .tape import (
    COASTING,
    EXPECTED,
    FREE_INPUT,
    GATE_SCALE,
    GOAL,
    HEARD,
    INPUT,
    LAST_GOAL,
    MUTED,
    SEEN_POSITION,
    SEEN_VELOCITY,
    SENT,
    Layout,
)


@stage
def gather(at: Layout, now: Any, world: Any, fleet: Any, neighbours: Any) -> None:
    """v = [ŵ; each neighbour's z of the step before, if it arrived], with ŵ = known + κ r.

    (x − x̄) − expected is known + r. The first record has nothing expected and nothing muted, so
    all of it is heard.
    """
    v = now + at.ren_in + at.states
    surprise = now.xy[COASTING] - now.xy[GOAL] - now.xy[EXPECTED]
    v.xy[0] = surprise - now[MUTED] * (surprise - (now.xy[LAST_GOAL] - now.xy[GOAL]))
    v.xy[2] = (1 - now[MUTED]) * (now.xy[SEEN_VELOCITY] - now.xy[EXPECTED + 2])
    for slot in range(len(neighbours)):
        sent = neighbours[slot] * at.size + SENT
        for k in range(at.signal):
            v[4 + slot * at.signal + k] = world[HEARD + slot] * fleet[sent + k]


@stage
def gather_backward(
    at: Layout, now: Any, d: Any, world: Any, d_fleet: Any, neighbours: Any
) -> None:
    d_v = d + at.ren_in + at.states
    d_position = (1 - now[MUTED]) * d_v.xy[0]
    d_velocity = (1 - now[MUTED]) * d_v.xy[2]
    d.xy[COASTING] += d_position
    d.xy[EXPECTED] -= d_position
    d.xy[SEEN_VELOCITY] += d_velocity
    d.xy[EXPECTED + 2] -= d_velocity
    for slot in range(len(neighbours)):
        sent = neighbours[slot] * at.size + SENT
        for k in range(at.signal):
            d_fleet[sent + k] += world[HEARD + slot] * d_v[4 + slot * at.signal + k]


@stage
def _fetch_share(at: Layout, record: Any, neuron: int) -> None:
    """Start to load one neuron's share of a record that is needed soon.

    A tape does not fit the cache.
    """
    share = at.ren_out // at.neurons + 1
    for k in range(share):
        prefetch(record + neuron * share + k)


@stage
def ren(at: Layout, now: Any, after: Any, transposed: Any) -> None:
    """[ν; ξ⁺; z] = matrix [ξ; v; σ(ν)], solving for ν one tile of neurons at a time."""
    x = now + at.ren_in
    known = len(transposed) - at.neurons
    for first in range(0, at.neurons, TILE):
        last = min(first + TILE, at.neurons)
        product(x + known + first, x, transposed[: known + first, first:last])
        for k in range(first, last):
            _fetch_share(at, now + at.size, k)
            total = x[known + k]
            for j in range(known + first, known + k):
                total += transposed[np.uintp(j), np.uintp(k)] * x[j]
            x[known + k] = maximum(total, 0)
    product(after + at.ren_in, x, transposed[:, at.neurons : at.neurons + at.states])
    product(now + at.z, x, transposed[:, at.neurons + at.states :])
    for k in range(at.signal):
        after[SENT + k] = now[at.z + k]


@stage
def ren_backward(at: Layout, now: Any, d: Any, d_after: Any, matrix: Any) -> None:
    x = now + at.ren_in
    d_x = d + at.ren_in
    d_y = d + at.ren_out
    known = matrix.shape[1] - at.neurons
    for k in range(at.states):
        d_y[at.neurons + k] = d_after[at.ren_in + k]
    for k in range(at.signal):
        d[at.z + k] += d_after[SENT + k]
    for last in range(at.neurons, 0, -TILE):
        first = max(last - TILE, 0)
        product(d_y + first, d_y + last, matrix[last:, known + first : known + last])
        for k in range(last - 1, first - 1, -1):
            total = d_y[k]
            for j in range(last - 1, k, -1):
                total += matrix[np.uintp(j), np.uintp(known + k)] * d_y[j]
            d_y[k] = where_positive(x[known + k], total)
    product(d_x, d_y, matrix[:, :known])


@stage
def features(at: Layout, now: Any, fleet: Any, neighbours: Any) -> None:
    """[p; v; p̄ − p; p_j − p for each neighbour; 1]"""
    seen = now + at.features
    p = now.xy[SEEN_POSITION]
    seen.xy[0] = p
    seen.xy[2] = now.xy[SEEN_VELOCITY]
    seen.xy[4] = now.xy[GOAL] - p
    for slot in range(len(neighbours)):
        seen.xy[6 + 2 * slot] = fleet.xy[neighbours[slot] * at.size + SEEN_POSITION] - p
    now[at.hidden - 1] = 1


@stage
def features_backward(at: Layout, d: Any, d_fleet: Any, neighbours: Any) -> None:
    d_seen = d + at.features
    d.xy[SEEN_POSITION] += d_seen.xy[0] - d_seen.xy[4]
    d.xy[SEEN_VELOCITY] += d_seen.xy[2]
    for slot in range(len(neighbours)):
        d.xy[SEEN_POSITION] -= d_seen.xy[6 + 2 * slot]
        d_fleet.xy[neighbours[slot] * at.size + SEEN_POSITION] += d_seen.xy[6 + 2 * slot]


@stage
def tanh(x: Any) -> Any:
    """Lambert's continued fraction to nine terms, cut off where it reaches 1.

    Its error is under 1e-5.
    """
    x = minimum(maximum(x, -6.297), 6.297)
    s = x * x
    above = 34459425 + s * (4729725 + s * (135135 + s * (990 + s)))
    below = 34459425 + s * (16216200 + s * (945945 + s * (13860 + s * 45)))
    return x * above / below


@stage
def gate(at: Layout, now: Any, first_transposed: Any, second_transposed: Any) -> None:
    """u = W z / √(1 + ‖W‖²), with W the output of the tanh network."""
    hidden = now + at.hidden
    w = now + at.gate
    z = now + at.z
    product(hidden, now + at.features, first_transposed)
    for k in range(first_transposed.shape[1]):
        hidden[k] = tanh(hidden[k])
    now[at.gate - 1] = 1
    product(w, hidden, second_transposed)
    now.xy[FREE_INPUT] = 0
    now[GATE_SCALE] = 1
    for axis in range(2):
        for k in range(at.signal):
            entry = w[axis * at.signal + k]
            now[FREE_INPUT + axis] += entry * z[k]
            now[GATE_SCALE] += entry * entry
    now[GATE_SCALE] = 1 / sqrt(now[GATE_SCALE])
    now.xy[FREE_INPUT] *= now[GATE_SCALE]


@stage
def gate_backward(at: Layout, now: Any, d: Any, first_layer: Any, second_layer: Any) -> None:
    hidden = now + at.hidden
    w = now + at.gate
    z = now + at.z
    scale = now[GATE_SCALE]
    shrink = scale * scale * dot(d.xy[FREE_INPUT], now.xy[FREE_INPUT])
    for axis in range(2):
        d_u = scale * d[FREE_INPUT + axis]
        for k in range(at.signal):
            entry = w[axis * at.signal + k]
            d[at.gate + axis * at.signal + k] = d_u * z[k] - shrink * entry
            d[at.z + k] += d_u * entry
    product(d + at.hidden, d + at.gate, second_layer[:, :-1])
    for k in range(len(first_layer)):
        d[at.hidden + k] *= 1 - hidden[k] * hidden[k]
    product(d + at.features, d + at.hidden, first_layer[:, :-1])


@stage
def limit_input(now: Any, vehicle: Any) -> None:
    """u / √(1 + |u|² / u_max²)"""
    u = now.xy[FREE_INPUT]
    now.xy[INPUT] = u / sqrt(1 + vehicle.input * dot(u, u))


@stage
def limit_input_backward(now: Any, d: Any, vehicle: Any) -> None:
    free = now.xy[FREE_INPUT]
    u = now.xy[INPUT]
    d_u = d.xy[INPUT]
    radial = vehicle.input * dot(u, d_u)
    d.xy[FREE_INPUT] = (d_u - radial * u) / sqrt(1 + vehicle.input * dot(free, free))
