"""The paper's control law: a spring to the goal, and a policy trained for one layout."""

from typing import NamedTuple

import numpy as np

from ....scenario.formation import Index
from ....scenario.model import Scenario
from ....scenario.placement import goal_warning
from ....support.arrays import Array, clip_length
from ....support.errors import InputError
from ...model import Motion, spring_force
from ...peers import Heard, Peers
from ...policy.shapes import feature_count
from ...policy.weights import Policy
from ...reference import Reference
from ...specs import Specs
from ..law import Law, Measurement, Proposal, VehicleLaw, select
from .fit import difference
from .stuck import StuckState, StuckWatch

# A wedged vehicle backs away from its goal with this share of the force that pulls it there.
_RETREAT = 0.3


class SpringLaw(Law):
    """Its policy has learned the layout by heart, so it is warned of other ones."""

    name = "springs"
    turns_formation = False

    @classmethod
    def runs(cls, policy: Policy) -> bool:
        return not policy.shared

    def for_vehicles(self, index: Index) -> VehicleLaw["SpringState"]:
        return Springs(self.scenario, index, self.policy)

    def check_fit(self, label: str = "the policy") -> None:
        super().check_fit(label)
        if self.scenario.orders or self.scenario.faces_its_travel:
            need = "`orders` and `face: travel` need routes, which this policy does not follow"
            raise InputError(f"{self.scenario.path}: {need}. Use the policy `general`.")
        if self.policy and (cause := difference(self.policy, self.scenario)):
            remedy = f"Train one for {self.scenario.path}."
            raise InputError(f"{label}: trained for another fleet: {cause}. {remedy}")

    def misfit(self) -> str | None:
        if not self.policy or self.policy.record.get("layout") == self.scenario.layout_digest:
            return None
        return (
            "was trained for other starts, goals, bodies or obstacles. "
            "It stays stable, but may steer badly until you train again"
        )

    def goal_warning(self, centre: Array) -> str | None:
        return goal_warning(self.scenario, centre)

    def own_goal_warning(self) -> str:
        return "its policy was trained for the whole formation, so it may get stuck on the way"


class SpringState(NamedTuple):
    """The REN's state, and what tells that a vehicle is stuck."""

    ren: Array
    stuck: StuckState


class Springs:
    """Each vehicle has a network of its own size. Its state and its z are filled up with zeros."""

    def __init__(self, scenario: Scenario, index: Index, policy: Policy | None) -> None:
        self._scenario = scenario
        self._own = Specs.of(scenario).at(index)
        self._stuck_watch = StuckWatch(scenario, index)
        self._signal_size = policy.widest_signal if policy else 0
        self._parts = {}
        if policy:
            self._parts = {at: policy.part(scenario.names[i]) for at, i in np.ndenumerate(index)}

    def init(self, batch: tuple[int, ...]) -> SpringState:
        size = max((len(part.ren.A) for part in self._parts.values()), default=0)
        return SpringState(np.zeros((*batch, size)), self._stuck_watch.init(batch))

    def step(
        self, state: SpringState, measurement: Measurement, reference: Reference, heard: Heard
    ) -> tuple[Proposal, SpringState]:
        motion = measurement.motion
        progress, stuck = self._stuck_watch.step(state.stuck, measurement, reference, heard.peers)
        restart = progress.restart | reference.restart
        before = select(restart, np.zeros_like(state.ren), state.ren)
        disturbance = select(restart, measurement.disturbance.afresh, measurement.disturbance.total)

        neighbours = heard.peers.first(reference.neighbours.shape[-1])
        base, features = self._base_force(motion, reference, neighbours)
        learned, signal, after = self._learned_force(before, disturbance, heard.signals, features)
        force = clip_length(base + learned, self._own.max_force)
        if progress.backing.any():
            retreat = _RETREAT * self._own.goal_gain[..., None] * (motion.position - reference.goal)
            force = select(progress.backing, retreat, force)

        proposal = Proposal.plain(force, measurement)._replace(
            input=learned,
            signal=signal,
            listeners=neighbours.who,
            disturbance=disturbance,
            stuck=progress.stuck,
        )
        return proposal, SpringState(select(measurement.driving, after, before), stuck)

    def _base_force(
        self, motion: Motion, reference: Reference, neighbours: Peers
    ) -> tuple[Array, Array]:
        """Return F, and what the gate sees.

        The springs join coasting points, which lie `lead` ahead of the positions. The gate sees the
        positions. A silent neighbour loses its spring, and the gate sees it in its place.
        """
        timeout = self._scenario.timeout
        is_heard = neighbours.heard(timeout)
        apart = neighbours.extrapolated(timeout) - motion.position[..., None, :]
        apart = np.where(is_heard[..., None], apart, reference.offsets)
        coasting_apart = apart + neighbours.lead - motion.lead[..., None, :]
        springs = spring_force(
            coasting_apart, reference.offsets, self._scenario.link_gain * is_heard
        )

        error = reference.goal - motion.position
        pull = self._own.goal_gain[..., None] * (error - motion.lead)
        seen = [motion.position, motion.velocity, error, apart.reshape(*error.shape[:-1], -1)]
        return pull + springs, np.concatenate(seen, -1)

    def _learned_force(
        self, ren: Array, disturbance: Array, signals: Array, features: Array
    ) -> tuple[Array, Array, Array]:
        """Return u, z and the RENs' next state."""
        batch = features.shape[:-1]
        learned = np.zeros((*batch, 2))
        signal = np.zeros((*batch, self._signal_size))
        ren = ren.copy()
        for at, part in self._parts.items():
            own = (..., *at, slice(None))
            memory = ren[own][..., : len(part.ren.A)]
            sizes = part.input_sizes[1:]
            sources = [signals[(..., *at, k, slice(size))] for k, size in enumerate(sizes)]
            seen = features[own][..., : feature_count(len(part.neighbours))]
            memory[:], sent, learned[own] = part.step(memory, disturbance[own], sources, seen)
            signal[own][..., : part.signal_size] = sent
        return learned, signal, ren
