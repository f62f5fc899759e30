"""A vehicle's whole step: the control law, then the safety filter. The node and `simulate` both call it."""

import enum
from typing import NamedTuple

import numpy as np

from ..floor.route import Route
from ..floor.sight import Sight
from ..scenario.model import Scenario
from ..support.arrays import Array, length
from .law import ControlLaw, Mission
from .observer import Observer
from .peers import Peers
from .policy import Policy
from .route_law import RouteLaw, physical_gain
from .safety import Motion, SafetyFilter, braking_force
from .specs import Index, Specs, neighbour_table
from .stuck import Progress, StuckWatch

# Below this speed, in m/s, a paused vehicle only brakes: the filter may not set it moving.
_AT_REST = 0.05
# A wedged vehicle backs away from its goal with this share of the force that pulls it there.
_RETREAT = 0.3


class Status(enum.IntFlag):
    """What happened in a step. These are the bits of a trajectory's `status` column."""

    FILTERED = 1
    NO_SAFE_FORCE = 2
    STUCK = 4
    PAUSED = 8
    BLOCKED = 16


class Action(NamedTuple):
    """One step's result. A force drive is sent `force`, and any other `velocity`. `signal` is for the `listeners`."""

    force: Array
    velocity: Array
    input: Array
    signal: Array
    listeners: Array
    disturbance: Array
    status: Array


class Autopilot:
    """The state of the controller of one vehicle or of several, for a batch of runs at once.

    With a shared policy it follows routes, and with none it does if it is `routed`.
    """

    def __init__(
        self, scenario: Scenario, index: Index, policy: Policy | None, runs: tuple[int, ...] = (), routed: bool = False
    ) -> None:
        self._scenario, self.specs, batch = scenario, Specs.of(scenario).at(index), (*runs, *np.shape(index))
        self._links = neighbour_table(scenario, index).shape[-1]
        routed = bool(policy.shared) if policy else routed
        self._law = RouteLaw(scenario, index, policy) if routed else ControlLaw(scenario, index, policy)
        self._filter = SafetyFilter(scenario, index) if scenario.safety.enabled else None
        self._watch = None if routed else StuckWatch(scenario, index, batch)
        self._state = np.zeros((*batch, self._law.state_size))
        self._route: Route | None = None
        self._residual_scale = scenario.coverage.residual_scale(physical_gain(scenario, policy)) if policy else 1.0
        self.observer = Observer(self.specs, scenario.step, self._residual_scale, batch)
        self._wish, self._claim = np.zeros((*batch, 2)), np.zeros((*batch, 1))

    def velocity(self, measured: Array) -> Array:
        """Return the velocity that the controller works with. For a velocity drive it is the last command."""
        return np.where(self.specs.takes_force[..., None], measured, self.observer.predicted_velocity)

    def announcement(self, position: Array, velocity: Array) -> Array:
        """Return the row that peers are told before a step with this measurement."""
        owed = self.observer.lead, self.observer.slide
        return np.concatenate([position, self.velocity(velocity), *owed, self._wish, self._claim], -1)

    def must_halt(self, peers: Peers) -> Array:
        """Return whether silence forbids driving. A vehicle that hears none of several is itself the one cut off."""
        silent = peers.silent(self._scenario.timeout)
        if self._scenario.halt_on_timeout:
            return np.asarray(silent.any(-1))
        return np.isinf(peers.age).any(-1) | (~peers.heard(self._scenario.timeout).any(-1) & (silent.sum(-1) > 1))

    def step(
        self,
        position: Array,
        velocity: Array,
        mission: Mission,
        peers: Peers,
        signals: Array,
        go: bool = True,
        seen: Sight | None = None,
    ) -> Action:
        """Take one step from a measurement, the watched vehicles' states and the z of each (..., peers, size), or zero.

        Without `go`, or when silence forbids driving, the vehicle stops and its REN is frozen. `seen` is what
        its lidar sees.
        """
        velocity, active = self.velocity(velocity), go & ~self.must_halt(peers)
        stuck, backing, restart = self._progress(position, mission.goal, peers, active)
        restart, self._route = restart | (mission.route is not self._route) & mission.renewed, mission.route
        state, driving, lead = self._state * ~restart[..., None], active[..., None], self.observer.lead
        disturbance = told = self.observer.disturbance(position, velocity, mission.goal, restart)
        if isinstance(self._law, RouteLaw):
            told = self._residual_scale * self.observer.residual(position, velocity)
        wanted = self._law.propose(state, told, position, velocity, lead, mission, peers, signals, seen)

        retreat = _RETREAT * self.specs.goal_gain[..., None] * (position - mission.goal)
        force = np.where(backing[..., None], retreat, wanted.force)
        force = np.where(driving, force, braking_force(self.specs, self._scenario.step, velocity))
        status = Status.STUCK.value * (stuck | wanted.stuck & active) + Status.PAUSED.value * ~active
        status = status + Status.BLOCKED.value * (mission.blocked & active)
        moving = active | (self.specs.takes_force & (length(velocity) > _AT_REST))
        if self._filter:
            safe, acting, unsafe = self._filter.apply(
                force, Motion(position, velocity, lead, self.observer.slide), peers, seen
            )
            force = np.where(moving[..., None], safe, force)
            status = status + moving * (Status.FILTERED.value * acting + Status.NO_SAFE_FORCE.value * unsafe)

        self.observer.predict(position, velocity, mission.goal, force, disturbance, moving, active)
        self._state = np.where(driving, wanted.state, state)
        self._wish, self._claim = wanted.wish * driving, wanted.claim[..., None] * driving
        learned, signal, command = wanted.input * driving, wanted.signal * driving, self.observer.predicted_velocity
        return Action(force, command, learned, signal, wanted.listeners, disturbance * driving, status)

    def _progress(self, position: Array, goal: Array, peers: Peers, active: Array) -> Progress:
        """Watch over a vehicle on a spring. One on a route has control/precedence.py for that."""
        if not self._watch:
            return Progress(*[np.zeros_like(active)] * 3)
        neighbours = peers.first(self._links)
        heard_moving = neighbours.velocity * neighbours.heard(self._scenario.timeout)[..., None]
        wedged = self._filter.is_close_to_a_peer(position, peers) if self._filter else np.array(False)
        return self._watch.update(position, goal, heard_moving, wedged, active)
