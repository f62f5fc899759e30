"""The control law of a vehicle that follows a route, with the shared policy or with none."""

import math
from typing import NamedTuple

import numpy as np

from ....floor.detections import Detections
from ....scenario.cases import Cases
from ....scenario.coverage import Hearing
from ....scenario.formation import NOBODY, Formation, Index
from ....scenario.itineraries import scenario_itinerary
from ....scenario.model import Scenario
from ....scenario.placement import check_ways, walled_in
from ....support.arrays import Array, clip_length
from ....support.errors import InputError
from ...handling import handling_of
from ...model import force_for
from ...peers import Heard
from ...policy.weights import Policy
from ...reference import Reference
from ...specs import Specs
from ..law import Intent, Law, Measurement, Proposal, VehicleLaw, select
from .dodging import Dodge, dodge
from .duration import seconds_needed
from .precedence import Precedence, PrecedenceState, Ruling
from .right_of_way import clear_the_way, give_way
from .shared_ren import NetworkState, SharedRen
from .steering import (
    SIGHT,
    Body,
    View,
    base_force,
    has_business,
    has_company,
    is_home,
    next_velocity,
    wanted_velocity,
)
from .view import ViewBuilder

# The drift is smoothed over at least this many reaction times, which keeps noise out of it.
LEAST_SMOOTHING = 2.0
# A pilot is told that a moving goal will keep its velocity for this long, in s.
_FORESIGHT = 5.0


class RouteLaw(Law):
    """It scales everything by a vehicle's size and speed, so one policy serves any fleet."""

    name = "routes"
    follows_routes = True
    is_piloted = True
    horizon = 1 + SIGHT / 2

    @classmethod
    def runs(cls, policy: Policy) -> bool:
        return bool(policy.shared and policy.shared.sees_headings)

    def for_vehicles(self, index: Index) -> VehicleLaw["RouteState"]:
        return Routes(self.scenario, index, self.policy, self.hearing)

    @property
    def hearing(self) -> Hearing:
        shared = self.policy and self.policy.shared
        if not (self.policy and shared):
            return Hearing()
        if shared.drift:
            return drift_hearing(self.scenario, shared.drift.gain)
        return self.scenario.coverage.scaled(in_newtons(self.scenario, self.policy.gain))

    @property
    def names_listeners(self) -> bool:
        return bool(self.policy and self.policy.names_listeners)

    def check_fit(self, label: str = "the policy") -> None:
        super().check_fit(label)
        for vehicle in self.scenario.vehicles:
            if math.isinf(vehicle.speed_limit):
                raise InputError(
                    f"{self.scenario.path}: {vehicle.name} has no speed limit, and routes and the "
                    "policy `general` scale everything by one. "
                    "Give it `max_speed`, or a `robot` preset."
                )

    def check_cases(self, cases: Cases) -> None:
        if not self.scenario.orders:
            check_ways(self.scenario, cases.start, cases.goal)
            return
        for starts, goals in zip(cases.start, cases.goal):
            scenario_itinerary(self.scenario, starts, goals)

    def unreachable(self, starts: Array, goals: Array) -> str | None:
        return walled_in(self.scenario, starts, goals, explain=False)

    def own_goal_refusal(
        self, formation: Formation, index: int, start: Array, goal: Array, frame: str
    ) -> str | None:
        refusal = super().own_goal_refusal(formation, index, start, goal, frame)
        if refusal or self.scenario.planner.joins(index, start, goal):
            return refusal
        return f"{self.scenario.names[index]} has no way there"

    def seconds_needed(self, cases: Cases) -> float:
        return seconds_needed(self.scenario, cases.start, cases.goal)


class PointRouteLaw(RouteLaw):
    """A shared policy of format 2 or 3 has never seen a heading, so it steers a point."""

    name = "point routes"
    is_piloted = False

    @classmethod
    def runs(cls, policy: Policy) -> bool:
        return bool(policy.shared and not policy.shared.sees_headings)


def in_newtons(scenario: Scenario, gain: float) -> float:
    """Return a shared policy's gain, which is in cruise speeds, as one from a speed to a force."""
    speeds = scenario.each("cruise_speed")
    return float(gain * (scenario.each("friction") * speeds).max() / speeds.min())


def drift_hearing(scenario: Scenario, gain: float) -> Hearing:
    """Return how a REN of this gain may hear the drift."""
    least = LEAST_SMOOTHING * float(Specs.of(scenario).reaction.max())
    return scenario.coverage.smoothed(in_newtons(scenario, gain), least, scenario.step)


def body_of(scenario: Scenario, index: Index, speed: Array) -> Body:
    """Return the constants of some vehicles that cruise at this speed."""
    own = Specs.of(scenario).at(index)
    body = Body(
        reach=own.reach,
        speed=speed,
        mass=own.mass,
        friction=own.friction,
        goal_gain=own.goal_gain,
        link_gain=scenario.link_gain,
        max_force=own.max_force,
        reaction=own.reaction,
        step=scenario.step,
    )
    return Body(*np.array(np.broadcast_arrays(*body), float)[..., None])


class RouteState(NamedTuple):
    """It is all zero for a new route."""

    precedence: PrecedenceState
    network: NetworkState
    dodge: Dodge


class _Constants(NamedTuple):
    """What follows from a reference's links and speed limit, and is kept while they are."""

    key: tuple[bytes, bytes]
    body: Body
    precedence: Precedence


class Routes:
    """The route pulls, the links' springs and the policy add to that, and a crowd may overrule."""

    def __init__(
        self, scenario: Scenario, index: Index, policy: Policy | None, hearing: Hearing
    ) -> None:
        self._scenario = scenario
        self._index = index
        self._view_builder = ViewBuilder(scenario, index)
        weights = policy.shared if policy else None
        self._network = SharedRen(weights, handling_of(scenario, index), hearing.smoothing)
        self._constants: _Constants | None = None

    def init(self, batch: tuple[int, ...]) -> RouteState:
        precedence = PrecedenceState(*np.zeros((len(PrecedenceState._fields), *batch)))
        return RouteState(precedence, self._network.init(batch), Dodge.idle(batch))

    def step(
        self, state: RouteState, measurement: Measurement, reference: Reference, heard: Heard
    ) -> tuple[Proposal, RouteState]:
        safety = self._scenario.safety
        motion = measurement.motion
        last_dodge = state.dodge
        state = self._begun_afresh(state, reference, measurement.driving.shape)
        _, body, rule = self._constants_for(reference)
        here = motion.position + motion.lead
        view, crowd = self._view_builder.view(here, measurement, reference, heard)

        pull, springs = base_force(body, view)
        company = has_company(body, view.crowd)
        # One that has overshot its goal gets no reserve, with which u could keep it ringing there.
        busy = company | (has_business(body, view) & (state.precedence.arrived == 0)[..., None])
        to_go = view.to_go
        if passage := reference.passage:
            pull = pull + body.friction * passage.velocity
            to_go = to_go + _FORESIGHT * passage.velocity
            # The policy has not learnt to keep to a moving place, only to get there.
            busy = busy & ~(passage.is_tracking[..., None] & is_home(body, view))
        learned, network = self._network.step(
            state.network, body, view, springs, measurement.disturbance, heard.signals, busy
        )
        ruling, precedence = rule.decide(state.precedence, view, crowd.claims * safety.enabled)
        force = np.asfortranarray(pull + springs + learned.force)
        wish = pull / body.friction
        if safety.enabled:
            force = give_way(force, body, view, ruling, safety.margin)
        overruled = ruling.clearing | (precedence.escorting > 0)
        if overruled.any():
            wanted = self._overruling_wish(here, body, view, ruling, measurement.detections)
            wish = select(overruled, wanted, wish)
            force = select(overruled, body.friction * wanted, force)
        aside = Dodge.idle(measurement.driving.shape)
        seen = measurement.detections
        if safety.enabled and seen and seen.movers.size:
            wanted = wanted_velocity(body, force)
            aside = dodge(here, wanted, last_dodge, body, view, self._scenario.floor, seen, safety)
            wish = select(aside.is_needed, aside.velocity, wish)
            force = select(aside.is_needed, body.friction * aside.velocity, force)

        # With a new rank, a vehicle gets a new account, a few times for each goal.
        has_drawn = state.precedence.draws < precedence.draws
        network = network.with_new_accounts(
            has_drawn & (precedence.draws <= self._scenario.restarts)
        )
        listeners = self._network.listeners(body, view, crowd.who, heard.peers.who)
        proposal = Proposal(
            force=_within_limits(force, motion.velocity, body),
            input=learned.force,
            signal=learned.shared_among(listeners),
            listeners=listeners,
            disturbance=measurement.disturbance.total,
            wish=wish,
            claim=ruling.claim,
            stuck=ruling.stuck & measurement.driving,
            dodging=aside.is_needed & measurement.driving,
            intent=Intent(
                velocity=wanted_velocity(body, force),
                to_go=to_go,
                has_company=company[..., 0] | overruled | aside.is_needed,
            ),
        )
        return proposal, select(measurement.driving, RouteState(precedence, network, aside), state)

    def _begun_afresh(
        self, state: RouteState, reference: Reference, batch: tuple[int, ...]
    ) -> RouteState:
        """Return the state after any restart, and any renewal of progress."""
        if reference.restart.any():
            # A new route does not change the wind.
            fresh = self.init(batch)
            fresh = fresh._replace(network=fresh.network._replace(drift=state.network.drift))
            state = select(reference.restart, fresh, state)
        if reference.passage and (renews := reference.passage.renews).any():
            precedence = select(renews, self.init(batch).precedence, state.precedence)
            state = RouteState(precedence, state.network.with_new_accounts(renews), state.dodge)
        return state

    def _constants_for(self, reference: Reference) -> _Constants:
        key = reference.neighbours.tobytes(), reference.speed_limit.tobytes()
        if self._constants is None or self._constants.key != key:
            body = body_of(self._scenario, self._index, reference.speed_limit)
            is_linked = np.asarray((reference.neighbours != NOBODY).any(-1))
            rule = Precedence(self._index, body, self._scenario.safety.margin, is_linked)
            self._constants = _Constants(key, body, rule)
        return self._constants

    def _overruling_wish(
        self, here: Array, body: Body, view: View, ruling: Ruling, detections: Detections | None
    ) -> Array:
        """Return the velocity with which a vehicle clears the way, or escorts another."""
        floor = self._scenario.floor
        margin = self._scenario.safety.margin
        wish = body.speed * ruling.escort
        wish[ruling.clearing] = clear_the_way(here, body, view, ruling, floor, detections, margin)
        return wish


def _within_limits(force: Array, velocity: Array, body: Body) -> Array:
    """Return as much of a force as keeps to the force limit and the group's speed."""
    following = next_velocity(body, velocity, force)
    effective = force_for(velocity, following, body.mass, body.friction, body.step)
    return clip_length(effective, body.max_force[..., 0])
