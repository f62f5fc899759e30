"""The shared policy on a vehicle: what its REN is fed, its gate, and where its z goes."""

from typing import Any, NamedTuple

import numpy as np

from ....drives.handling import Handling
from ....scenario.formation import NOBODY
from ....support.arrays import Array, bounded, length
from ...policy.weights import SharedPolicy
from .steering import Body, View, in_sight, learned_force
from .traits import traits

# A vehicle that is held up, or in the way, may draw on a reserve: the time that it takes to cruise
# this many reaches.
_RESERVE = 150.0
# Below this, z asks for less than a millionth of the cruise speed.
_FADED = 1e-6


class NetworkState(NamedTuple):
    """The REN's state, and the account from which its input is paid out."""

    ren: Array
    account: Array

    def with_new_accounts(self, chosen: Array) -> "NetworkState":
        """Return it with a new account for some vehicles."""
        return NetworkState(self.ren, self.account * ~chosen[..., None])


class Learned(NamedTuple):
    """The force u, and the REN's output z."""

    force: Array
    signal: Array

    def shared_among(self, listeners: Array) -> Array:
        """Return z as it is sent to each of k listeners: divided by √k."""
        count = (listeners != NOBODY).sum(-1, keepdims=True)
        return self.signal / np.sqrt(np.maximum(count, 1))


def gathered(signals: Array) -> Array:
    """Return the sum of the n signals that a vehicle has heard, divided by √n.

    With `shared_among`, that has a gain of at most 1 at every step, whoever sends to whom and
    whatever is lost.
    """
    count = signals.any(-1).sum(-1, keepdims=True)
    return signals.sum(-2) / np.sqrt(np.maximum(count, 1))


def pay_out(account: Array, left: Array, busy: Array, body: Body) -> tuple[Array, Array]:
    """Return the REN's known input and the next account.

    An account is the lowest cost to go so far and the reserve spent, and a new one is zeros. The
    input is the progress made in this step, as a share of that at cruise speed, and while it is
    `busy` the reserve makes up the rest. It is at most 1 and its sum is finite, so its energy is.
    """
    stride = body.speed * body.step
    best = np.where(account[..., :1] > 0, account[..., :1], left)
    spent = account[..., 1:]
    progress = bounded((best - left) / stride, 0, 1)
    drawn = bounded(_RESERVE * body.reach / stride - spent, 0, (1 - progress) * busy)
    best = np.maximum(np.minimum(best, left), 1e-30)
    return progress + drawn, np.concatenate([best, spent + drawn], -1)


class SharedRen:
    """The REN and the gate of one vehicle or of several. Without weights u is 0, and z is empty."""

    def __init__(self, weights: SharedPolicy | None, handling: Handling) -> None:
        self._handling = handling
        self._weights = weights
        layers = weights.layers if weights else {}
        self._layers = {name: values.astype(np.float32) for name, values in layers.items()}
        # The gate's constants, and the body and the vehicles that they were made for.
        self._constants: Any = None
        self._body: Body | None = None
        self._awake: Array = np.zeros(0, bool)

    def init(self, batch: tuple[int, ...]) -> NetworkState:
        """Return the state for a new route."""
        size = len(self._weights.ren.A) if self._weights else 0
        return NetworkState(np.zeros((*batch, size)), np.zeros((*batch, 2)))

    def step(
        self,
        state: NetworkState,
        body: Body,
        view: View,
        springs: Array,
        residual: Array,
        signals: Array,
        busy: Array,
    ) -> tuple[Learned, NetworkState]:
        """The known part of ŵ is paid out along the route, so only the `residual` κ r is taken.

        A vehicle that is `busy` may draw on its reserve.
        """
        weights = self._weights
        if not weights:
            return Learned(np.zeros_like(springs), springs[..., :0]), state
        left = length(view.to_go)[..., None]
        known, account = pay_out(state.account, left, busy, body)
        own = known + np.linalg.norm(residual, axis=-1, keepdims=True) / body.speed
        inputs = [weights.scales[0] * own, weights.scales[1] * gathered(signals)]
        ren, signal = weights.ren.step(state.ren, np.concatenate(inputs, -1))
        return Learned(self._gated(body, view, springs, signal), signal), NetworkState(ren, account)

    def listeners(self, body: Body, view: View, crowd: Array, peers: Array) -> Array:
        """Return whom z is for, given who the view's crowd and the vehicle's peers are."""
        if not self._weights:
            return crowd[..., :0]
        if self._weights.over_links:
            return peers[..., : view.links.heard.shape[-2]]
        return np.where(in_sight(body, view.crowd)[..., 0], crowd, NOBODY)

    def _gated(self, body: Body, view: View, springs: Array, signal: Array) -> Array:
        """The gate runs in single precision, as it was trained, and only where z is alive."""
        learned = np.zeros_like(springs)
        awake = abs(signal).max(-1) > _FADED
        if not awake.any():
            return learned
        if body is not self._body or not np.array_equal(awake, self._awake):
            constants = body, traits(body, self._handling)
            self._constants = _single(constants, awake, same_in_all_runs=True)
            self._body = body
            self._awake = awake
        seen = _single((view, springs, signal), awake)
        learned[awake] = learned_force(self._layers, *self._constants, *seen)[:, 0]
        return learned


def _single(values: Any, chosen: Array, same_in_all_runs: bool = False) -> Any:
    """Return the chosen vehicles of an array, or of nested tuples of arrays, in single precision.

    Each gets an axis of its own. So it has its own matrix products, and their rounding does not
    depend on the others.
    """
    if isinstance(values, tuple):
        make = getattr(values, "_make", tuple)
        return make(_single(part, chosen, same_in_all_runs) for part in values)
    if same_in_all_runs:
        values = np.broadcast_to(values, (*chosen.shape, values.shape[-1]))
    shape = (chosen.size, 1, *values.shape[chosen.ndim :])
    values = values.astype(np.float32, order="C").reshape(shape)
    return values if chosen.all() else values.compress(chosen.ravel(), 0)
