"""Stability under the base controller alone, linearised at the goal (the paper's Assumption 1)."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...floor.shapes import Point
from ...support.arrays import Array, polar
from ..motors import Motor, motor_response
from ..vehicle import Vehicle

# The delayed loop of a larger fleet has too many eigenvalues to compute at every reading.
_LARGEST_DELAYED_FLEET = 24


@dataclass(frozen=True)
class BaseLoop:
    """Point masses with springs to their goals and along their links.

    `model_error` is that of force drives.
    """

    vehicles: Sequence[Vehicle]
    links: Sequence[tuple[int, int]]
    link_gain: float
    step: float
    model_error: float = 0.0

    def largest_stiffness(self) -> Array:
        """Return a stiffness for each vehicle, whose diagonal matrix is at least the loop's."""
        return self._each("goal_gain") + self.link_gain * self.link_spread()

    def link_spread(self) -> Array:
        """Return that bound for links of gain 1 alone.

        It is 2 in a rectangle, 4 in a row, and N if all N vehicles are linked.
        """
        return _link_spread(tuple(vehicle.goal for vehicle in self.vehicles), tuple(self.links))

    def is_stable(self, delay_steps: int = 0) -> bool:
        """Return whether it is stable if neighbours' positions are this late, and extrapolated."""
        mass = self._each("mass")
        friction = self._each("friction")
        gain = self._each("goal_gain")
        link_ends = np.array(self.links, int).ravel()
        springs = self.link_gain * np.bincount(link_ends, minlength=len(mass))
        # Euler is stable if friction outweighs step × stiffness, here bounded row by row. Delay
        # uses up the rest.
        spare = friction - self.step * (gain + 2 * springs) - delay_steps * self.step * springs
        if (spare > 0).all() and (self.step * friction < 2 * mass).all():
            return True
        if delay_steps and len(mass) > _LARGEST_DELAYED_FLEET:
            return False
        return self.spectral_radius(delay_steps) < 1

    def spectral_radius(self, delay_steps: int = 0) -> float:
        """Return the largest magnitude of the loop's eigenvalues."""
        mass = self._column("mass")
        friction = self._column("friction")
        own, cross = self._stiffness()
        size = len(own)
        one = np.eye(size)
        # The state is p, v, and the extrapolated positions that are on their way, newest first.
        blocks = np.zeros((2 + delay_steps, 2 + delay_steps, size, size))
        blocks[0, 0] = one
        blocks[0, 1] = self.step * one
        blocks[1, 0] = -self.step * own / mass
        blocks[1, 1] = (1 - self.step * friction / mass) * one
        blocks[1, -1 if delay_steps else 0] += self.step * cross / mass
        if delay_steps:
            blocks[2, 0] = one
            blocks[2, 1] = delay_steps * self.step * one
        for late in range(3, 2 + delay_steps):
            blocks[late, late - 1] = one
        matrix = blocks.swapaxes(1, 2).reshape(len(blocks) * size, -1)
        return float(np.abs(np.linalg.eigvals(matrix)).max())

    def smooth_radius(self, prompt: bool) -> float:
        """Return the spectral radius with real, smooth motors of the stated lag.

        They act at once if they are `prompt`, and else a step later.
        """
        step = self.step
        lag = self._column("motor_lag")
        mass = self._column("mass")
        friction = self._column("friction")
        by_force = np.repeat([vehicle.drive.takes_force for vehicle in self.vehicles], 2)[:, None]
        own, cross = self._stiffness()
        position, velocity, lead, ground = np.split(np.eye(4 * len(own)), 4)
        resistance = friction * velocity + (own - cross) @ (position + lead)
        following = velocity - step * resistance / mass
        command = np.where(prompt & ~by_force, following, velocity)
        memory = Motor(lag, 0.0, True, step).memory
        rows = [
            position + step * command + lag * (1 - memory) * (ground - command),
            following,
            (1 - motor_response(step, lag)) * (lead + step * velocity),
            command + memory * (ground - command),
        ]
        return float(np.abs(np.linalg.eigvals(np.vstack(rows))).max())

    def _each(self, setting: str) -> Array:
        return np.array([getattr(vehicle, setting) for vehicle in self.vehicles])

    def _column(self, setting: str) -> Array:
        """Return a setting with a row for each coordinate of each vehicle."""
        return np.repeat(self._each(setting), 2)[:, None]

    def _stiffness(self) -> tuple[Array, Array]:
        """Return the force per metre of a vehicle's own position, and of its neighbours'."""
        goals = self._each("goal")
        own = np.diag(np.repeat(self._each("goal_gain"), 2))
        cross = np.zeros_like(own)
        for i, j in self.links:
            along = polar(goals[i] - goals[j])[1]
            spring = self.link_gain * np.outer(along, along)
            for a, b in ((2 * i, 2 * j), (2 * j, 2 * i)):
                own[a : a + 2, a : a + 2] += spring
                cross[a : a + 2, b : b + 2] += spring
        return own, cross


@functools.lru_cache(1)
def _link_spread(goals: tuple[Point, ...], links: tuple[tuple[int, int], ...]) -> Array:
    """Return the better of two bounds: twice a vehicle's block of the matrix, or the graph's own.

    The second is the most vehicles that the two ends of any link are linked to, which bounds a
    graph's Laplacian.
    """
    blocks = np.zeros((len(goals), 2, 2))
    linked = [set[int]() for _ in goals]
    for i, j in links:
        along = polar(np.subtract(goals[i], goals[j]))[1]
        blocks[[i, j]] += np.outer(along, along)
        linked[i].add(j)
        linked[j].add(i)
    by_blocks = 2 * np.linalg.eigvalsh(blocks)[:, -1]
    by_graph = max((len(linked[i] | linked[j]) for i, j in links), default=0)
    return by_blocks if by_blocks.max() <= by_graph else by_graph * (by_blocks > 0)
