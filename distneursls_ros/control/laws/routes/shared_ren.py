"""The shared policy on a vehicle: what its REN is fed, its gate, and where its z goes."""

from typing import NamedTuple

import numpy as np

from ....drives.handling import Handling
from ....scenario.formation import NOBODY
from ....scenario.motors import motor_response
from ....support.arrays import Array, length
from ....support.numbers import Numbers, clipped, flattened, joined, library_of, zeros
from ...observer import Disturbance
from ...policy.weights import DriftPolicy, SharedPolicy
from .batch_gate import BatchGate
from .steering import Body, View, in_sight

# A vehicle that is held up, or in the way, may draw on a reserve: the time that it takes to cruise
# this many reaches.
_RESERVE = 150.0


class DriftMemory(NamedTuple):
    """The smoothed drift in cruise speeds, and the state (..., 2, size) of its REN."""

    drift: Numbers
    ren: Numbers


class NetworkState(NamedTuple):
    """The REN's state, the account from which its input is paid out, and what it knows of drift."""

    ren: Array
    account: Array
    drift: DriftMemory

    def with_new_accounts(self, chosen: Array) -> "NetworkState":
        """Return it with a new account for some vehicles."""
        return self._replace(account=self.account * ~chosen[..., None])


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


def pay_out(account: Numbers, left: Numbers, busy: Numbers, body: Body) -> tuple[Numbers, Numbers]:
    """Return the REN's known input and the next account.

    An account is the lowest cost to go so far and the reserve spent, and a new one is zeros. The
    input is the progress made in this step, as a share of that at cruise speed, and while it is
    `busy` the reserve makes up the rest. It is at most 1 and its sum is finite, so its energy is.
    """
    xp = library_of(left)
    stride = body.speed * body.step
    best = xp.where(account[..., :1] > 0, account[..., :1], left)
    spent = account[..., 1:]
    progress = clipped((best - left) / stride, 0, 1)
    drawn = clipped(_RESERVE * body.reach / stride - spent, 0, (1 - progress) * busy)
    best = xp.maximum(xp.minimum(best, left), 1e-30)
    return progress + drawn, joined([best, spent + drawn])


def step_ren(
    weights: SharedPolicy, state: Numbers, known: Numbers, heard: Numbers
) -> tuple[Numbers, Numbers]:
    """Return the REN's next state and the numbers of z, given the `gathered` z of the others."""
    inputs = [weights.scales[0] * known, weights.scales[1] * heard[..., : len(weights.ren.C2)]]
    return weights.ren.step(state, joined(inputs))


def step_drift_ren(
    weights: DriftPolicy, memory: DriftMemory, drift: Numbers, heard: Numbers, response: Numbers
) -> tuple[DriftMemory, Numbers]:
    """Return the next memory and the vectors of z, which come last in what is `heard` too.

    The smoothed drift makes up the share `response` of its difference from this step's. The REN
    then runs on x and on y alike.
    """
    batch = drift.shape[:-1]
    count = len(weights.ren.C2)
    smooth = memory.drift + response * (drift - memory.drift)
    others = heard[..., -2 * count :].reshape(*batch, count, 2).swapaxes(-1, -2)
    inputs = [weights.scales[0] * smooth[..., None], weights.scales[1] * others]
    state, vectors = weights.ren.step(memory.ren, joined(inputs))
    return DriftMemory(smooth, state), flattened(vectors.swapaxes(-1, -2))


class SharedRen:
    """The RENs and the gate of one vehicle or of several. Without weights u is 0, and z is empty.

    The drift is smoothed with the time constant `smoothing`.
    """

    def __init__(self, weights: SharedPolicy | None, handling: Handling, smoothing: float) -> None:
        self._weights = weights
        self._response = motor_response(handling.step, smoothing)
        self._gate = BatchGate(weights.layers if weights else {}, handling)

    def init(self, batch: tuple[int, ...]) -> NetworkState:
        """Return the state for a new route."""
        weights = self._weights
        size = len(weights.ren.A) if weights else 0
        drift_size = len(weights.drift.ren.A) if weights and weights.drift else 0
        drift = DriftMemory(zeros(*batch, 2), zeros(*batch, 2, drift_size))
        return NetworkState(zeros(*batch, size), zeros(*batch, 2), drift)

    def step(
        self,
        state: NetworkState,
        body: Body,
        view: View,
        springs: Array,
        disturbance: Disturbance,
        signals: Array,
        busy: Array,
    ) -> tuple[Learned, NetworkState]:
        """The known part of ŵ is paid out along the route, so only what is left of it is taken.

        A vehicle that is `busy` may draw on its reserve.
        """
        weights = self._weights
        if not weights:
            return Learned(np.zeros_like(springs), springs[..., :0]), state
        left = length(view.to_go)[..., None]
        own, account = pay_out(state.account, left, busy, body)
        heard = gathered(signals)
        if weights.drift:
            drift = disturbance.drift / body.speed
            memory, vectors = step_drift_ren(
                weights.drift, state.drift, drift, heard, self._response
            )
        else:
            # Up to format 5, the one REN hears the size of the residual.
            own = own + np.linalg.norm(disturbance.residual, axis=-1, keepdims=True) / body.speed
            memory, vectors = state.drift, springs[..., :0]
        ren, numbers = step_ren(weights, state.ren, own, heard)
        signal = joined([numbers, vectors])
        force = self._gate.force(body, view, springs, signal)
        return Learned(force, signal), NetworkState(ren, account, memory)

    def listeners(self, body: Body, view: View, crowd: Array, peers: Array) -> Array:
        """Return whom z is for, given who the view's crowd and the vehicle's peers are."""
        if not self._weights:
            return crowd[..., :0]
        if not self._weights.exchanges:
            return np.full_like(crowd, NOBODY)
        if self._weights.over_links:
            return peers[..., : view.links.heard.shape[-2]]
        return np.where(in_sight(body, view.crowd)[..., 0], crowd, NOBODY)
