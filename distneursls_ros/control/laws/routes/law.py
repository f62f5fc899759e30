"""The control law of a vehicle that follows a route, with the shared policy or with none."""

import math
from typing import Any

import numpy as np

from ....floor.detections import Detections
from ....scenario.model import Scenario
from ....support.arrays import Array, clip_length, length
from ....support.errors import InputError
from ...peers import Peers
from ...policy.weights import Policy
from ...specs import NOBODY, Index, Specs, neighbour_table
from ..springs.law import Proposal, Reference
from .precedence import Precedence, PrecedenceState
from .right_of_way import clear_the_way, give_way
from .steering import (
    Body,
    View,
    base_force,
    has_business,
    in_sight,
    learned_force,
    next_velocity,
    traits,
)
from .view import ViewBuilder

# A vehicle that is held up, or in the way, may draw on a reserve: the time that it takes to cruise
# this many reaches.
_RESERVE = 150.0
_STANDING = len(PrecedenceState._fields)
# Below this, z asks for less than a millionth of the cruise speed.
_FADED = 1e-6


def check_speed_limits(scenario: Scenario) -> None:
    """Refuse a fleet that cannot follow routes."""
    for vehicle in scenario.vehicles:
        if math.isinf(vehicle.speed_limit):
            cause = f"{vehicle.name} has no speed limit, and routes and the policy `general` scale everything by one"
            raise InputError(f"{scenario.path}: {cause}. Give it `max_speed`, or a `robot` preset.")


def body_of(scenario: Scenario, index: Index) -> Body:
    """Return some vehicles' constants. A group goes at the speed of its slowest member."""
    v = Specs.of(scenario).at(index)
    values = (
        v.reach,
        v.group_speed,
        v.mass,
        v.friction,
        v.goal_gain,
        scenario.link_gain,
        v.max_force,
        v.reaction,
    )
    return Body(*np.array(np.broadcast_arrays(*values, scenario.step), float)[..., None])


def physical_gain(scenario: Scenario, policy: Policy) -> float:
    """Return the policy's gain from the residual to the force.

    A shared policy's own is in scaled units.
    """
    if not policy.shared:
        return policy.gain
    speeds = scenario.each("cruise_speed")
    return float(policy.gain * (scenario.each("friction") * speeds).max() / speeds.min())


def pay_out(account: Array, left: Array, busy: Array, body: Body) -> tuple[Array, Array]:
    """Return the REN's known input and the next account, which is the lowest cost to go so far and the reserve spent.

    The input is the progress made in this step, as a share of that at cruise speed, and while it is
    `busy` the reserve makes up the rest. It is at most 1 and its sum is finite, so its energy is
    finite. An account of zeros is a new one.
    """
    stride = body.speed * body.step
    best = account[..., :1]
    spent = account[..., 1:]
    best = np.where(best > 0, best, left)
    progress = np.clip((best - left) / stride, 0, 1)
    drawn = np.clip(_RESERVE * body.reach / stride - spent, 0, (1 - progress) * busy)
    return progress + drawn, np.concatenate(
        [np.maximum(np.minimum(best, left), 1e-30), spent + drawn], -1
    )


def shared_out(signal: Array, listeners: Array) -> Array:
    """Return a vehicle's z as it is sent to each of k listeners: divided by √k."""
    return signal / np.sqrt(np.maximum((listeners != NOBODY).sum(-1, keepdims=True), 1))


def gathered(signals: Array) -> Array:
    """Return the sum of the n signals that a vehicle has heard, divided by √n.

    With `shared_out`, that has a gain of at most 1 at every step, whoever sends to whom and
    whatever is lost.
    """
    return signals.sum(-2) / np.sqrt(np.maximum(signals.any(-1).sum(-1, keepdims=True), 1))


class RouteLaw:
    """Pure functions of a vehicle's own measurement, its route and its peers' messages.

    No policy means u = 0.
    """

    def __init__(self, scenario: Scenario, index: Index, policy: Policy | None) -> None:
        self._floor = scenario.floor
        self._body = body_of(scenario, index)
        self._safety = scenario.safety
        self._restarts = scenario.restarts
        self._policy = policy.shared if policy else None
        self._traits = traits(self._body)
        self._layers = {
            name: v.astype(np.float32)
            for name, v in (self._policy.layers if self._policy else {}).items()
        }
        self._awake: Array = np.zeros(0, bool)
        self._constants: Any = None
        linked = neighbour_table(scenario, index) != NOBODY
        self._links = linked.shape[-1]
        self._view_builder = ViewBuilder(scenario, self._body.reach, self._links)
        self._precedence = Precedence(
            index, self._body, scenario.safety.margin, np.asarray(linked.any(-1))
        )
        self.state_size = _STANDING + 2 + (len(self._policy.ren.A) if self._policy else 0)

    def propose(
        self,
        state: Array,
        residual: Array,
        position: Array,
        velocity: Array,
        lead: Array,
        reference: Reference,
        peers: Peers,
        signals: Array,
        seen: Detections | None = None,
    ) -> Proposal:
        """Return what the base controller and the policy ask for together.

        `residual` is already scaled by κ.
        """
        body = self._body
        here = position + lead
        standing = state[..., :_STANDING]
        account = state[..., _STANDING : _STANDING + 2]
        memory = state[..., _STANDING + 2 :]
        before = PrecedenceState(*np.moveaxis(standing, -1, 0))
        view, nearest, claims = self._view_builder.view(here, velocity, reference, peers, seen)
        pull, springs = base_force(body, view)
        learned = np.zeros_like(pull)
        signal = pull[..., :0]
        listeners = nearest[..., :0]
        if policy := self._policy:
            known, account = pay_out(
                account, length(view.to_go)[..., None], has_business(body, view), body
            )
            own = known + np.linalg.norm(residual, axis=-1, keepdims=True) / body.speed
            inputs = np.concatenate(
                [policy.scales[0] * own, policy.scales[1] * gathered(signals)], -1
            )
            memory, signal = policy.ren.step(memory, inputs)
            learned = self._learned(view, springs, signal)
            in_view = np.where(in_sight(body, view.crowd)[..., 0], nearest, NOBODY)
            listeners = peers.who[..., : self._links] if policy.over_links else in_view
            signal = shared_out(signal, listeners)

        force = pull + springs + learned
        wish = pull / body.friction
        safety = self._safety
        ruling, after = self._precedence.decide(before, view, claims * safety.enabled)
        if safety.enabled:
            force = give_way(force, body, view, ruling, safety.margin)
        if (overruled := ruling.clearing | (after.escorting > 0)).any():
            wish = np.where(overruled[..., None], body.speed * ruling.escort, wish)
            wish[ruling.clearing] = clear_the_way(
                here, body, view, ruling, self._floor, seen, safety.margin
            )
            force = np.where(overruled[..., None], body.friction * wish, force)
        # With a new rank, a vehicle gets a new account, a few times for each goal.
        account = (
            account * ~((before.draws < after.draws) & (after.draws <= self._restarts))[..., None]
        )
        change = next_velocity(body, velocity, force) - velocity
        force = clip_length(
            body.friction * velocity + body.mass * change / body.step, body.max_force[..., 0]
        )
        state = np.concatenate([np.moveaxis(np.array(after), 0, -1), account, memory], -1)
        return Proposal(force, learned, signal, listeners, state, wish, ruling.claim, ruling.stuck)

    def _learned(self, view: View, springs: Array, signal: Array) -> Array:
        """Return u.

        The gate runs in single precision, as it was trained, and not at all where z has died out.
        """
        learned = np.zeros_like(springs)
        awake = abs(signal).max(-1) > _FADED
        if awake.any():
            if not np.array_equal(awake, self._awake):
                self._awake = awake
                self._constants = _single((self._body, self._traits), awake, True)
            body, own = self._constants
            learned[awake] = learned_force(
                self._layers, body, own, *_single((view, springs, signal), awake)
            )[:, 0]
        return learned


def _single(values: Any, chosen: Array, same_in_all_runs: bool = False) -> Any:
    """Return the chosen vehicles of an array, or of nested tuples of arrays, in single precision.

    Each gets an axis of its own. So it has its own matrix products, and their rounding does not
    depend on the others.
    """
    if isinstance(values, tuple):
        return getattr(values, "_make", tuple)(
            _single(part, chosen, same_in_all_runs) for part in values
        )
    if same_in_all_runs:
        values = np.broadcast_to(values, (*chosen.shape, values.shape[-1]))
    values = values.astype(np.float32, order="C").reshape(
        chosen.size, 1, *values.shape[chosen.ndim :]
    )
    return values if chosen.all() else values.compress(chosen.ravel(), 0)
