"""The control law of a vehicle that follows a route, with the shared policy or with none."""

import math

import numpy as np

from ..arrays import Array, clip_length, length
from ..errors import InputError
from ..floor.route import Bearing, Route
from ..scenario.model import Scenario
from .law import Mission, Proposal
from .peers import Peers
from .policy import Policy
from .right_of_way import give_way
from .safety import reaction_time
from .steering import (
    FURTHER,
    NEAREST,
    PROBES,
    Body,
    Crowd,
    Links,
    View,
    base_force,
    has_business,
    learned_force,
    next_velocity,
    traits,
)

# A vehicle that is held up, or in the way, may draw on a reserve: the time that it takes to cruise this many reaches.
_RESERVE = 150.0
# A wedged vehicle backs along its route with this share of the force that pulls it on.
_RETREAT = 0.5


def check_speed_limits(scenario: Scenario) -> None:
    """Refuse a fleet that cannot follow routes."""
    for vehicle in scenario.vehicles:
        if math.isinf(vehicle.speed_limit):
            cause = f"{vehicle.name} has no speed limit, and routes and the policy `general` scale everything by one"
            raise InputError(f"{scenario.path}: {cause}. Give it `max_speed`, or a `robot` preset.")


def body_of(scenario: Scenario, index: int) -> Body:
    """Return a vehicle's constants. Its group goes at the speed of the slowest member."""
    v, speed = scenario.vehicles[index], min(scenario.vehicles[j].cruise_speed for j in scenario.groups[index])
    values = v.reach, speed, v.mass, v.friction, v.goal_gain, scenario.link_gain, v.max_force
    return Body(*np.array([*values, reaction_time(scenario, v), scenario.step])[:, None])


def physical_gain(scenario: Scenario, policy: Policy) -> float:
    """Return the policy's gain from the residual to the force. A shared policy's own is in scaled units."""
    if not policy.shared:
        return policy.gain
    speeds = scenario.each("cruise_speed")
    return float(policy.gain * (scenario.each("friction") * speeds).max() / speeds.min())


def look(route: Route, here: Array, reach: Array) -> tuple[Bearing, Array, Array]:
    """Return the bearing from a coasting point, the direction further on, and the places of the probes."""
    bearing = route.at(here)
    sideways = bearing.ahead[..., ::-1] * (-1, 1)
    probes = PROBES[:, :1] * bearing.ahead[..., None, :] + PROBES[:, 1:] * sideways[..., None, :]
    further = route.at(here + FURTHER * reach * bearing.ahead).ahead
    return bearing, further, here[..., None, :] + reach[..., None] * probes


def pay_out(account: Array, left: Array, busy: Array, body: Body) -> tuple[Array, Array]:
    """Return the REN's known input and the next account, which is the lowest cost to go so far and the reserve spent.

    The input is the progress made in this step, as a share of that at cruise speed, and while it is `busy` the reserve
    makes up the rest. It is at most 1 and its sum is finite, so its energy is finite. An account of zeros is a new one.
    """
    stride, best, spent = body.speed * body.step, account[..., :1], account[..., 1:]
    best = np.where(best > 0, best, left)
    progress = np.clip((best - left) / stride, 0, 1)
    drawn = np.clip(_RESERVE * body.reach / stride - spent, 0, (1 - progress) * busy)
    return progress + drawn, np.concatenate([np.maximum(np.minimum(best, left), 1e-30), spent + drawn], -1)


def nearest_first(distances: Array) -> Array:
    """Return the places of the peers that the gate sees."""
    return np.argsort(distances, -1, kind="stable")[..., :NEAREST]


class RouteLaw:
    """Pure functions of a vehicle's own measurement, its route and its peers' messages. No policy means u = 0."""

    def __init__(self, scenario: Scenario, index: int, policy: Policy | None) -> None:
        self._floor, self._timeout, self._body = scenario.floor, scenario.timeout, body_of(scenario, index)
        self._safety = scenario.safety
        self._policy, self._traits = policy.shared if policy else None, traits(self._body)
        self._neighbours, watched = len(scenario.neighbours[index]), scenario.watched[index]
        self._peers = np.array([(scenario.vehicles[j].reach, k < self._neighbours) for k, j in enumerate(watched)])
        self.state_size = 2 + (len(self._policy.ren.A) if self._policy else 0)

    def propose(
        self,
        state: Array,
        residual: Array,
        position: Array,
        velocity: Array,
        lead: Array,
        mission: Mission,
        peers: Peers,
        signals: list[Array],
    ) -> Proposal:
        """Return what the base controller and the policy ask for together. `residual` is already scaled by κ."""
        body, here = self._body, position + lead
        view = self._view(here, velocity, mission, peers)
        pull, springs = base_force(body, view)
        learned, signal = np.zeros_like(pull), pull[..., :0]
        if self._policy:
            known, account = pay_out(state[..., :2], length(view.to_go)[..., None], has_business(body, view), body)
            own = known + np.linalg.norm(residual, axis=-1, keepdims=True) / body.speed
            # Senders and receivers each divide by the root of their number of links: a gain of at most 1 on any graph.
            spread = math.sqrt(max(self._neighbours, 1))
            heard = sum(signals, np.zeros((*own.shape[:-1], self._policy.signal_size))) / spread
            inputs = np.concatenate([self._policy.scales[0] * own, self._policy.scales[1] * heard], -1)
            memory, signal = self._policy.ren.step(state[..., 2:], inputs)
            own_traits = np.broadcast_to(self._traits, (*own.shape[:-1], len(self._traits)))
            learned = learned_force(self._policy.layers, body, own_traits, view, springs, signal)
            state, signal = np.concatenate([account, memory], -1), signal / spread
        force = pull + springs + learned
        if self._safety.enabled:
            force = give_way(force, body, view, self._safety.margin)
        change = next_velocity(body, velocity, force) - velocity
        force = clip_length(body.friction * velocity + body.mass * change / body.step, body.max_force[0])
        return Proposal(force, learned, signal, state, -_RETREAT * pull, pull / body.friction)

    def _view(self, here: Array, velocity: Array, mission: Mission, peers: Peers) -> View:
        route = mission.route or Route(mission.goal, [None] * (mission.goal.size // 2), self._body.reach[0])
        bearing, further, probes = look(route, here, self._body.reach)
        room = np.maximum(self._floor.distance(probes), 0)
        apart = peers.extrapolated(self._timeout) + peers.lead - here[..., None, :]
        heard, linked = 1.0 * ~peers.silent(self._timeout)[..., None], (..., slice(self._neighbours), slice(None))
        links = Links(apart[linked], mission.offsets, peers.velocity[linked], heard[linked])
        # Rows of zeros, which are not heard, fill the crowd up.
        constants = np.broadcast_to(self._peers.reshape(-1, 2), apart.shape)
        rows = np.concatenate([apart, constants[..., :1], peers.velocity, peers.wish, constants[..., 1:], heard], -1)
        rows = np.concatenate([rows, np.zeros((*rows.shape[:-2], NEAREST, rows.shape[-1]))], -2)
        nearest = nearest_first(np.where(rows[..., -1] > 0, length(rows[..., :2]), np.inf))
        crowd = Crowd(*np.split(np.take_along_axis(rows, nearest[..., None], -2), [2, 3, 5, 7, 8], -1))
        return View(velocity, bearing.left[..., None] * bearing.ahead, bearing.ahead, further, room, links, crowd)
