"""The control law of one vehicle: the learned input and the base controller."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array, clip_length
from ..scenario.model import Vehicle
from .model import spring_force
from .peers import Peers
from .policy import LocalPolicy


class Mission(NamedTuple):
    """A vehicle's goal (..., 2), and its neighbours' goals relative to it (..., neighbours, 2)."""

    goal: Array
    offsets: Array

    @classmethod
    def within(cls, goals: Array, index: int, neighbours: tuple[int, ...]) -> "Mission":
        """Return one vehicle's part of the fleet's goals (..., vehicles, 2)."""
        return cls(goals[..., index, :], goals[..., list(neighbours), :] - goals[..., [index], :])


class Proposal(NamedTuple):
    """The force F + u that the law asks for, its learned part u, the signal z and the REN's next state."""

    force: Array
    input: Array
    signal: Array
    ren_state: Array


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
        return Proposal(clip_length(base + learned, self.vehicle.max_force), learned, signal, ren_state)
