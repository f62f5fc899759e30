"""A vehicle's whole step: the control law, then the safety filter.

The node and `simulate` both call it.
"""

from typing import NamedTuple

import numpy as np

from ..floor.detections import Detections
from ..floor.route import Route
from ..scenario.model import Scenario
from ..support.arrays import Array, length
from .laws.routes.law import RouteLaw, physical_gain
from .laws.springs.law import ControlLaw, Proposal, Reference
from .laws.springs.stuck import Progress, StuckWatch
from .observer import Observer
from .peers import Peers
from .policy.weights import Policy
from .safety.filter import Motion, SafetyFilter, braking_force
from .specs import Index, Specs, neighbour_table
from .status import status_of

# Below this speed, in m/s, a paused vehicle only brakes: the filter may not set it moving.
_AT_REST = 0.05
# A wedged vehicle backs away from its goal with this share of the force that pulls it there.
_RETREAT = 0.3


class Action(NamedTuple):
    """One step's result.

    A force drive is sent `force`, and any other `velocity`. `signal` is for the `listeners`.
    """

    force: Array
    velocity: Array
    input: Array
    signal: Array
    listeners: Array
    disturbance: Array
    status: Array


class Controller:
    """The state of the controller of one vehicle or of several, for a batch of runs at once.

    With a shared policy it follows routes, and with none it does if it is `routed`.
    """

    def __init__(
        self,
        scenario: Scenario,
        index: Index,
        policy: Policy | None,
        runs: tuple[int, ...] = (),
        routed: bool = False,
    ) -> None:
        self._scenario = scenario
        self.specs = Specs.of(scenario).at(index)
        batch = (*runs, *np.shape(index))
        self._links = neighbour_table(scenario, index).shape[-1]
        routed = bool(policy.shared) if policy else routed
        self._law = (
            RouteLaw(scenario, index, policy) if routed else ControlLaw(scenario, index, policy)
        )
        self._filter = SafetyFilter(scenario, index) if scenario.safety.enabled else None
        self._watch = None if routed else StuckWatch(scenario, index, batch)
        self._state = np.zeros((*batch, self._law.state_size))
        self._route: Route | None = None
        self._residual_scale = (
            scenario.coverage.residual_scale(physical_gain(scenario, policy)) if policy else 1.0
        )
        self.observer = Observer(self.specs, scenario.step, self._residual_scale, batch)
        self._wish = np.zeros((*batch, 2))
        self._claim = np.zeros((*batch, 1))

    def velocity(self, measured: Array) -> Array:
        """Return the velocity that the controller works with.

        For a velocity drive it is the last command.
        """
        return np.where(
            self.specs.takes_force[..., None], measured, self.observer.predicted_velocity
        )

    def announcement(self, position: Array, velocity: Array) -> Array:
        """Return the row that peers are told before a step with this measurement."""
        owed = self.observer.lead, self.observer.slide
        return np.concatenate(
            [position, self.velocity(velocity), *owed, self._wish, self._claim], -1
        )

    def must_halt(self, peers: Peers) -> Array:
        """Return whether silence forbids driving.

        A vehicle that hears none of several is itself the one cut off.
        """
        silent = peers.silent(self._scenario.timeout)
        if self._scenario.halt_on_timeout:
            return np.asarray(silent.any(-1))
        return np.isinf(peers.age).any(-1) | (
            ~peers.heard(self._scenario.timeout).any(-1) & (silent.sum(-1) > 1)
        )

    def step(
        self,
        position: Array,
        velocity: Array,
        reference: Reference,
        peers: Peers,
        signals: Array,
        go: bool = True,
        seen: Detections | None = None,
    ) -> Action:
        """Take one step from a measurement, the watched vehicles' states and the z of each (..., peers, size), or zero.

        Without `go`, or when silence forbids driving, the vehicle stops and its REN is frozen.
        `seen` is what its lidar sees.
        """
        own = Motion(position, self.velocity(velocity), self.observer.lead, self.observer.slide)
        driving = go & ~self.must_halt(peers)
        progress = self._progress(position, reference.goal, peers, driving)
        restart = self._restart(progress, reference)

        # The method: reconstruct the disturbance ŵ, and feed it to the REN, whose u adds to the
        # base force F.
        disturbance = self.observer.disturbance(position, own.velocity, reference.goal, restart)
        heard = self._ren_input(own, disturbance)
        wanted = self._law.propose(
            self._state, heard, position, own.velocity, own.lead, reference, peers, signals, seen
        )

        # What may overrule F + u, each with the last word over the one before.
        force = _where(progress.backing, self._backing_away(position, reference.goal), wanted.force)
        force = _where(driving, force, braking_force(self.specs, self._scenario.step, own.velocity))
        moving = driving | self._still_rolling(own.velocity)
        force, filtered, no_safe_force = self._made_safe(force, own, peers, seen, moving)

        # The next ŵ is what the model fails to predict from the force that was really applied.
        self.observer.predict(
            position, own.velocity, reference.goal, force, disturbance, moving, driving
        )
        self._remember(wanted, driving)

        stuck = progress.stuck | (wanted.stuck & driving)
        blocked = reference.blocked & driving
        return Action(
            force=force,
            velocity=self.observer.predicted_velocity,
            input=_where(driving, wanted.input),
            signal=_where(driving, wanted.signal),
            listeners=wanted.listeners,
            disturbance=_where(driving, disturbance),
            status=status_of(filtered, no_safe_force, stuck, paused=~driving, blocked=blocked),
        )

    def _progress(self, position: Array, goal: Array, peers: Peers, driving: Array) -> Progress:
        """Watch over a vehicle on a spring.

        One on a route has control/laws/routes/precedence.py for that.
        """
        if not self._watch:
            return Progress(*[np.zeros_like(driving)] * 3)
        neighbours = peers.first(self._links)
        heard_moving = neighbours.velocity * neighbours.heard(self._scenario.timeout)[..., None]
        wedged = (
            self._filter.is_close_to_a_peer(position, peers) if self._filter else np.array(False)
        )
        return self._watch.update(position, goal, heard_moving, wedged, driving)

    def _restart(self, progress: Progress, reference: Reference) -> Array:
        """Clear the law's state for another try or for a new route, and return for which vehicles."""
        has_new_route = (reference.route is not self._route) & reference.renewed
        self._route = reference.route
        restart = progress.restart | has_new_route
        self._state = _where(~restart, self._state)
        return restart

    def _ren_input(self, own: Motion, disturbance: Array) -> Array:
        """On a route the law pays out the known part of ŵ by itself, so it is given only κ r."""
        if isinstance(self._law, RouteLaw):
            return self._residual_scale * self.observer.residual(own.position, own.velocity)
        return disturbance

    def _backing_away(self, position: Array, goal: Array) -> Array:
        return _RETREAT * self.specs.goal_gain[..., None] * (position - goal)

    def _still_rolling(self, velocity: Array) -> Array:
        """A velocity drive that does not drive is sent zero.

        A force drive has to be braked, and steered meanwhile.
        """
        return self.specs.takes_force & (length(velocity) > _AT_REST)

    def _made_safe(
        self, force: Array, own: Motion, peers: Peers, seen: Detections | None, moving: Array
    ) -> tuple[Array, Array, Array]:
        """Return the force after the safety filter, whether that acted, and whether it found no safe force."""
        if not self._filter:
            return force, np.zeros_like(moving), np.zeros_like(moving)
        safe, acting, unsafe = self._filter.apply(force, own, peers, seen)
        return _where(moving, safe, force), acting & moving, unsafe & moving

    def _remember(self, wanted: Proposal, driving: Array) -> None:
        """A vehicle that stands keeps its REN frozen, and tells its peers of no wish and no claim."""
        self._state = _where(driving, wanted.state, self._state)
        self._wish = _where(driving, wanted.wish)
        self._claim = _where(driving, wanted.claim[..., None])


def _where(chosen: Array, vectors: Array, otherwise: Array | float = 0.0) -> Array:
    """Return the vectors of the chosen vehicles, and something else for the rest."""
    return np.where(chosen[..., None], vectors, otherwise)
