"""The paper's control law: a spring to the goal, and a policy trained for one layout."""

from typing import NamedTuple

import numpy as np

from ....floor.detections import Detections
from ....floor.route import Route
from ....scenario.model import Scenario
from ....support.arrays import Array, clip_length
from ...model import spring_force
from ...peers import Peers
from ...policy.weights import Policy
from ...specs import Index, Specs, neighbour_table


class Reference(NamedTuple):
    """A vehicle's goal (..., 2), its neighbours' goals relative to it (..., links, 2), and its route if any.

    Where the route is not that of the last mission, `renewed` says for which vehicles. One whose
    way is `blocked` has the place at which it waits as its goal.
    """

    goal: Array
    offsets: Array
    route: Route | None = None
    renewed: Array | bool = True
    blocked: Array | bool = False

    @classmethod
    def within(cls, scenario: Scenario, goals: Array, index: Index) -> "Reference":
        """Return some vehicles' part of the fleet's goals (..., vehicles, 2)."""
        own = goals[..., index, :]
        return cls(own, goals[..., neighbour_table(scenario, index), :] - own[..., None, :])


class Proposal(NamedTuple):
    """The force F + u that the law asks for, its learned part u, the signal z and the law's next state.

    z is meant for the `listeners`. The rest is zero unless it follows a route: the `wish` and the
    `claim` that its peers are told of, and whether it is `stuck`.
    """

    force: Array
    input: Array
    signal: Array
    listeners: Array
    state: Array
    wish: Array
    claim: Array
    stuck: Array


def feature_count(neighbours: int) -> int:
    """Return how much the gate sees: position, velocity, goal error and each neighbour's relative position."""
    return 6 + 2 * neighbours


class ControlLaw:
    """Pure functions of a vehicle's own measurement and its neighbours' messages.

    No policy means u = 0.

    Each vehicle has a network of its own size. Its state and its z are filled up with zeros to the
    largest.
    """

    def __init__(self, scenario: Scenario, index: Index, policy: Policy | None) -> None:
        self._scenario = scenario
        self._own = Specs.of(scenario).at(index)
        self._listeners = neighbour_table(scenario, index)
        self._parts = (
            {at: policy.part(scenario.names[i]) for at, i in np.ndenumerate(index)}
            if policy
            else {}
        )
        self._signal_size = policy.widest_signal if policy else 0
        self.state_size = max((len(part.ren.A) for part in self._parts.values()), default=0)

    def propose(
        self,
        state: Array,
        disturbance: Array,
        position: Array,
        velocity: Array,
        lead: Array,
        reference: Reference,
        peers: Peers,
        signals: Array,
        seen: Detections | None = None,
    ) -> Proposal:
        """Return what the base controller and the policy ask for together.

        The springs join coasting points, which lie `lead` ahead of the positions. The gate sees the
        positions. What a lidar has `seen` plays no part.
        """
        scenario = self._scenario
        goal_gain = self._own.goal_gain[..., None]
        batch = position.shape[:-1]
        # A silent neighbour loses its spring, and the gate sees it in its place in the formation.
        neighbours = peers.first(self._listeners.shape[-1])
        heard = neighbours.heard(scenario.timeout)
        apart = neighbours.extrapolated(scenario.timeout) - position[..., None, :]
        apart = np.where(heard[..., None], apart, reference.offsets)
        error = reference.goal - position
        springs = spring_force(
            apart + neighbours.lead - lead[..., None, :],
            reference.offsets,
            scenario.link_gain * heard,
        )
        base = goal_gain * (error - lead) + springs
        features = np.concatenate([position, velocity, error, apart.reshape(*batch, -1)], -1)
        learned = np.zeros_like(base)
        signal = np.zeros((*batch, self._signal_size))
        state = state.copy()
        for at, part in self._parts.items():
            memory = state[(..., *at, slice(len(part.ren.A)))]
            own = (..., *at, slice(None))
            sources = [
                signals[(..., *at, k, slice(size))] for k, size in enumerate(part.input_sizes[1:])
            ]
            gated = features[own][..., : feature_count(len(part.neighbours))]
            memory[:], signal[own][..., : part.signal_size], learned[own] = part.step(
                memory, disturbance[own], sources, gated
            )
        force = clip_length(base + learned, self._own.max_force)
        nothing = np.zeros_like(base), np.zeros(batch), np.zeros(batch, bool)
        return Proposal(force, learned, signal, neighbours.who, state, *nothing)
