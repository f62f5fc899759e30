"""A vehicle's whole step: the control law, then the safety filter. The node and `simulate` both call it."""

import enum
from typing import NamedTuple

import numpy as np

from ..arrays import Array, length
from ..floor.route import Route
from ..scenario.model import Scenario
from .law import ControlLaw, Mission
from .observer import Observer
from .peers import Peers
from .policy import Policy
from .route_law import RouteLaw, physical_gain
from .safety import SafetyFilter, braking_force
from .stuck import StuckWatch

# Below this speed, in m/s, a paused vehicle only brakes: the filter may not set it moving.
_AT_REST = 0.05


class Status(enum.IntFlag):
    """What happened in a step. These are the bits of a trajectory's `status` column."""

    FILTERED = 1
    NO_SAFE_FORCE = 2
    STUCK = 4
    PAUSED = 8


class Action(NamedTuple):
    """One step's result. A force drive is sent `force`, and any other `velocity`."""

    force: Array
    velocity: Array
    input: Array
    signal: Array
    disturbance: Array
    status: Array


class Autopilot:
    """The state of one vehicle's controller, for a batch of runs at once.

    With a shared policy it follows routes, and with none it does if it is `routed`.
    """

    def __init__(
        self, scenario: Scenario, index: int, policy: Policy | None, batch: tuple[int, ...] = (), routed: bool = False
    ) -> None:
        self._scenario, self._vehicle = scenario, scenario.vehicles[index]
        self._neighbours = len(scenario.neighbours[index])
        self._law: ControlLaw | RouteLaw
        if policy.shared if policy else routed:
            self._law = RouteLaw(scenario, index, policy)
        else:
            part = policy.part(self._vehicle.name) if policy else None
            self._law = ControlLaw(self._vehicle, part, scenario.link_gain, scenario.timeout)
        self._filter = SafetyFilter(scenario, index) if scenario.safety.enabled else None
        self._watch = StuckWatch(scenario, index, batch)
        self._ren_state = np.zeros((*batch, self._law.state_size))
        self._route: Route | None = None
        self._residual_scale = scenario.coverage.residual_scale(physical_gain(scenario, policy)) if policy else 1.0
        self.observer = Observer(self._vehicle, scenario.step, self._residual_scale, batch)
        self.wish = np.zeros((*batch, 2))

    def velocity(self, measured: Array) -> Array:
        """Return the velocity that the controller works with. For a velocity drive it is the last command."""
        return measured if self._vehicle.takes_force else self.observer.predicted_velocity

    def must_halt(self, peers: Peers) -> Array:
        """Return whether silence forbids driving. A vehicle that hears none of several is itself the one cut off."""
        silent = peers.silent(self._scenario.timeout)
        if self._scenario.halt_on_timeout:
            return np.asarray(silent.any(-1))
        return np.isinf(peers.age).any(-1) | (silent.all(-1) & (silent.shape[-1] > 1))

    def step(
        self, position: Array, velocity: Array, mission: Mission, peers: Peers, signals: list[Array], go: bool = True
    ) -> Action:
        """Take one step from a measurement, the watched vehicles' states and the neighbours' signals.

        Without `go`, or when silence forbids driving, the vehicle stops and its REN is frozen.
        """
        velocity, active = self.velocity(velocity), go & ~self.must_halt(peers)
        neighbours = peers.first(self._neighbours)
        heard_moving = neighbours.velocity * ~neighbours.silent(self._scenario.timeout)[..., None]
        wedged = self._filter.is_close_to_a_peer(position, peers) if self._filter else np.array(False)
        stuck, backing, restart = self._watch.update(position, mission.goal, heard_moving, wedged, active)
        restart, self._route = restart | (mission.route is not self._route), mission.route
        ren_state, driving, lead = self._ren_state * ~restart[..., None], active[..., None], self.observer.lead
        disturbance = self.observer.disturbance(position, velocity, mission.goal, restart)
        if isinstance(self._law, RouteLaw):
            residual = self._residual_scale * self.observer.residual(position, velocity)
            wanted = self._law.propose(ren_state, residual, position, velocity, lead, mission, peers, signals)
        else:
            wanted = self._law.propose(ren_state, disturbance, position, velocity, lead, mission, neighbours, signals)

        force = np.where(backing[..., None], wanted.retreat, wanted.force)
        force = np.where(driving, force, braking_force(self._scenario, self._vehicle, velocity))
        status = Status.STUCK.value * stuck + Status.PAUSED.value * ~active
        moving = active | (self._vehicle.takes_force & (length(velocity) > _AT_REST))
        if self._filter:
            safe, acting, unsafe = self._filter.apply(force, position, velocity, peers)
            force = np.where(moving[..., None], safe, force)
            status = status + moving * (Status.FILTERED.value * acting + Status.NO_SAFE_FORCE.value * unsafe)

        self.observer.predict(position, velocity, mission.goal, force, disturbance, moving, active)
        self._ren_state = np.where(driving, wanted.ren_state, ren_state)
        learned, signal, self.wish = wanted.input * driving, wanted.signal * driving, wanted.wish * driving
        return Action(force, self.observer.predicted_velocity, learned, signal, disturbance * driving, status)
