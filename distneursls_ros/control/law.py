"""The paper's control law for one vehicle: a spring to its goal, and a policy trained for its layout."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array, clip_length
from ..floor.route import Route
from ..scenario.model import Vehicle
from .model import spring_force
from .peers import Peers
from .policy import LocalPolicy

# A wedged vehicle backs away from its goal with this share of the force that pulls it there.
_RETREAT = 0.3


class Mission(NamedTuple):
    """A vehicle's goal (..., 2), its neighbours' goals relative to it (..., neighbours, 2), and its route if any."""

    goal: Array
    offsets: Array
    route: Route | None = None

    @classmethod
    def within(cls, goals: Array, index: int, neighbours: tuple[int, ...]) -> "Mission":
        """Return one vehicle's part of the fleet's goals (..., vehicles, 2)."""
        return cls(goals[..., index, :], goals[..., list(neighbours), :] - goals[..., [index], :])


class Proposal(NamedTuple):
    """The force F + u that the law asks for, its learned part u, the signal z and the law's next state.

    `retreat` is the force with which to back away, and `wish` the velocity that the route asks for.
    """

    force: Array
    input: Array
    signal: Array
    ren_state: Array
    retreat: Array
    wish: Array


def feature_count(neighbours: int) -> int:
    """Return how much the gate sees: position, velocity, goal error and each neighbour's relative position."""
    return 6 + 2 * neighbours


@dataclass(frozen=True)
class ControlLaw:
    """Pure functions of a vehicle's own measurement and its neighbours' messages. No policy means u = 0."""

    vehicle: Vehicle
    policy: LocalPolicy | None
    link_gain: float
    timeout: float

    @property
    def state_size(self) -> int:
        """The size of its REN's state."""
        return len(self.policy.ren.A) if self.policy else 0

    def propose(
        self,
        ren_state: Array,
        disturbance: Array,
        position: Array,
        velocity: Array,
        lead: Array,
        mission: Mission,
        neighbours: Peers,
        signals: list[Array],
    ) -> Proposal:
        """Return what the base controller and the policy ask for together.

        The springs join coasting points, which lie `lead` ahead of the positions. The gate sees the positions.
        """
        # A silent neighbour loses its spring, and the gate sees it in its place in the formation.
        silent = neighbours.silent(self.timeout)
        apart = neighbours.extrapolated(self.timeout) - position[..., None, :]
        apart = np.where(silent[..., None], mission.offsets, apart)
        error = mission.goal - position
        springs = spring_force(apart + neighbours.lead - lead[..., None, :], mission.offsets, self.link_gain * ~silent)
        base = self.vehicle.goal_gain * (error - lead) + springs
        learned, signal = np.zeros_like(base), base[..., :0]
        if self.policy:
            features = np.concatenate([position, velocity, error, apart.reshape(*position.shape[:-1], -1)], -1)
            ren_state, signal, learned = self.policy.step(ren_state, disturbance, signals, features)
        force, retreat = clip_length(base + learned, self.vehicle.max_force), -_RETREAT * self.vehicle.goal_gain * error
        return Proposal(force, learned, signal, ren_state, retreat, np.zeros_like(base))
