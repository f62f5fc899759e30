"""The shared policy's gate, which turns z into a force. Like steering.py, it runs in JAX too.

It sees lengths in reaches, speeds in cruise speeds and directions from that of the route, which is
why one set of weights serves robots of any size, anywhere.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from ....support.numbers import (
    Numbers,
    clipped,
    flattened,
    joined,
    library_of,
    seen_from,
    size,
    stacked,
    turned,
)
from .steering import SIGHT, Body, Traits, View, in_sight

# u stays below this many times the force that holds the cruise speed.
_LEARNED_LIMIT = 3.0
# The gate sees the drift and the vectors of z this many times as long.
_DRIFT_SCALE = 3.0


def _affine(inputs: Numbers, weights: Numbers, bias: Numbers) -> Numbers:
    return inputs @ weights + bias


class SharedGate(NamedTuple):
    """Its weights by name, and how their library computes. `tanh` may overwrite its argument."""

    layers: Mapping[str, Numbers]
    tanh: Callable[[Numbers], Numbers] = np.tanh
    affine: Callable[[Numbers, Numbers, Numbers], Numbers] = _affine

    def force(
        self, body: Body, traits: Traits, view: View, springs: Numbers, signal: Numbers
    ) -> Numbers:
        """Return u = c V K z, where the gate's matrix K has a norm below 1 whatever it sees.

        For each number of z, K has a direction in the route's frame. Each vector of z it turns and
        shortens, which needs no frame. The joint length of all those pairs bounds its norm.
        """
        xp = library_of(signal)
        numbers, vectors = self._parts(signal)
        hidden = self._hidden(body, traits, view, springs, signal)
        gate = self._layer("out", hidden)
        if "drift_weight" in self.layers:
            gate = joined([gate, self._layer("drift_out", hidden)])
        gate = gate / xp.sqrt(1 + size(gate) ** 2)
        count = numbers.shape[-1]
        directions = gate[..., : 2 * count].reshape(*gate.shape[:-1], 2, count)
        of_numbers = turned((directions * numbers[..., None, :]).sum(-1), view.ahead)
        of_vectors = turned(vectors, _pairs(gate[..., 2 * count :])).sum(-2)
        push = of_numbers + of_vectors
        return body.friction * body.speed * push / xp.sqrt(1 + (size(push) / _LEARNED_LIMIT) ** 2)

    def _parts(self, signal: Numbers) -> tuple[Numbers, Numbers]:
        """Return the numbers of a z, and its vectors (..., vectors, 2)."""
        count = len(self.layers["out_bias"]) // 2
        return signal[..., :count], _pairs(signal[..., count:])

    def _hidden(
        self, body: Body, traits: Traits, view: View, springs: Numbers, signal: Numbers
    ) -> Numbers:
        """Return the last hidden layer. Each later format has added to what the first one sees."""
        xp = library_of(signal)
        numbers, vectors = self._parts(signal)
        peers = self._peer_features(body, view)
        usual = [
            self.tanh(_own_features(body, view, 2 * springs / (body.friction * body.speed))),
            traits.body,
            numbers / (1 + size(numbers)),
            peers.sum(-2) / 2,
            xp.amax(peers, -2),
        ]
        seen = {"first_weight": usual}
        if "heading_weight" in self.layers:
            turn = self.tanh(view.turn_rate * body.reach / body.speed)
            seen["heading_weight"] = [seen_from(view.ahead, view.facing), turn, traits.turning]
        if "drift_weight" in self.layers:
            drifts = xp.concatenate([vectors, (view.drift / body.speed)[..., None, :]], -2)
            seen["drift_weight"] = [self.tanh(_DRIFT_SCALE * _local(view.ahead, drifts))]
        if "place_weight" in self.layers:
            seen["place_weight"] = self._place_features(view)
        first = self.tanh(self._weighted(seen, "first_bias"))
        return self.tanh(self._layer("second", first))

    def _peer_features(self, body: Body, view: View) -> Numbers:
        """Return what the gate makes of each peer, before they are pooled."""
        xp = library_of(view.ahead)
        crowd = view.crowd
        ahead = view.ahead[..., None, :]
        speed = body.speed[..., None]
        distance = size(crowd.apart)
        gap = clipped((distance - crowd.reach) / body.reach[..., None] - 1, -2, SIGHT)
        usual = [
            seen_from(ahead, crowd.apart) / distance,
            xp.exp(-0.4 * gap),
            gap / SIGHT,
            clipped(seen_from(ahead, crowd.velocity) / speed, -2, 2),
            clipped(seen_from(ahead, crowd.wish) / speed, -2, 2),
            crowd.linked,
        ]
        seen = {"peer_weight": usual}
        if "peer_heading_weight" in self.layers:
            seen["peer_heading_weight"] = [seen_from(ahead, crowd.facing)]
        if "peer_drift_weight" in self.layers:
            # A sender divides its z by the root of how many it sees, which is about our number.
            count = in_sight(body, crowd).sum(-2, keepdims=True, dtype=gap.dtype)
            vectors = xp.sqrt(count) * _local(ahead, self._parts(crowd.signal)[1])
            seen["peer_drift_weight"] = [clipped(_DRIFT_SCALE * vectors, -2, 2)]
        hidden = self.tanh(self._weighted(seen, "peer_bias"))
        # A peer fades out at the edge of sight, so that the force does not jump.
        presence = crowd.heard * clipped(0.4 * (SIGHT - gap), 0, 1)
        return presence * self.tanh(self._layer("pooled", hidden))

    def _place_features(self, view: View) -> list[Numbers]:
        """Return what it has learnt of the lattice points about it, which fades off the lattice."""
        xp = library_of(view.place)

        def nearness(coordinate: Numbers, lines: Numbers) -> Numbers:
            return xp.exp(-(((coordinate - lines) / (lines[1] - lines[0])) ** 2))

        x = nearness(view.place[..., :1], self.layers["place_x"])
        y = nearness(view.place[..., 1:], self.layers["place_y"])
        values = (y[..., None] * xp.tensordot(x, self.layers["place_values"], 1)).sum(-2)
        return [_local(view.ahead, _pairs(values[..., :4])), values[..., 4:]]

    def _weighted(self, seen: dict[str, list[Numbers]], bias: str) -> Numbers:
        """Return the sum of features times the weights that they are listed under, and a bias."""
        features = joined([feature for group in seen.values() for feature in group])
        weights = library_of(features).concatenate([self.layers[name] for name in seen])
        return self.affine(features, weights, self.layers[bias])

    def _layer(self, name: str, inputs: Numbers) -> Numbers:
        return self.affine(inputs, self.layers[f"{name}_weight"], self.layers[f"{name}_bias"])


def _own_features(body: Body, view: View, springs: Numbers) -> Numbers:
    """Return what the gate sees of a vehicle's motion, its route, its links and the walls."""
    links = view.links
    heard = links.heard.sum(-2)
    share = links.heard / clipped(heard, 1, None)[..., None]
    stretch = (size(links.apart) - size(links.offset)) / body.reach[..., None]
    left = size(view.to_go) / body.reach
    vectors = [
        view.velocity / body.speed,
        view.further,
        springs,
        0.4 * (share * (links.apart - links.offset)).sum(-2) / body.reach,
        (share * links.velocity).sum(-2) / body.speed,
        1.5 * (share * stretch * links.apart / size(links.apart)).sum(-2),
    ]
    local = _local(view.ahead, stacked(vectors))
    scalars = [left / 4, left / 20, 0.8 * (share * abs(stretch)).sum(-2), 2 * clipped(heard, 0, 1)]
    return joined([local, *scalars, 0.4 * (view.room / body.reach - 1)])


def _pairs(values: Numbers) -> Numbers:
    return values.reshape(*values.shape[:-1], values.shape[-1] // 2, 2)


def _local(ahead: Numbers, vectors: Numbers) -> Numbers:
    """Return vectors (..., vectors, 2) in the route's frame, side by side."""
    return flattened(seen_from(ahead[..., None, :], vectors))
