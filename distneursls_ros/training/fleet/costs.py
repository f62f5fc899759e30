"""The losses for coming too close. Few places cost anything, so only those are looked at.

kernel/cost_stages.py has the paper's other two, for the trajectory and the formation.
"""

from typing import NamedTuple

import numpy as np

from ...floor.shapes import bounds
from ...scenario.model import Scenario
from ...support.arrays import Array, dot, polar, rotate
from ..kernel.proximity import collisions, within_box
from .passing import joined_obstacles


class Term(NamedTuple):
    """A weighted sum over steps, vehicles and runs, and its gradient in the positions."""

    value: float
    gradient: Array


class GapCosts:
    """The two terms, for positions of shape (steps, vehicles, 2, runs).

    `passing` (obstacles, vehicles, 2) is where each vehicle should pass each obstacle. On a wall's
    flat side the gradient cannot tell which way is around, and only teaches a faster dash through
    it. So where a vehicle is in contact, its gradient also points along the wall towards that
    place. Walls that are joined would lead it into their corner, so there it points across the way
    of travel. Without contact the gradient is exact.
    """

    def __init__(self, scenario: Scenario, passing: Array | None = None) -> None:
        self._passing = passing
        self._joined = joined_obstacles(scenario)
        _, ahead = polar(scenario.each("goal") - scenario.each("start"))
        self._across = rotate(ahead, np.pi / 2)
        self._obstacles = scenario.obstacles
        self._weights = scenario.cost
        self._reach = scenario.each("reach")
        self._sweep_axis = int(np.ptp(scenario.each("goal"), axis=0).argmax())
        grow = self._reach.max() + scenario.cost.margin
        self._boxes = [(low - grow, high + grow) for low, high in map(bounds, scenario.obstacles)]

    def collision(self, position: Array) -> Term:
        """max(0, margin − gap)² of each pair"""
        gradient = np.zeros_like(position)
        reach = self._reach + self._weights.margin / 2
        total = collisions(position, reach, self._sweep_axis, self._weights.collision, gradient)
        return Term(total, gradient)

    def obstacle(self, position: Array) -> Term:
        """max(0, margin − gap)² of each vehicle and obstacle.

        A distance's gradient is its normal.
        """
        _, count, _, runs = position.shape
        weight = self._weights.obstacle
        margin = self._weights.margin
        total = 0.0
        gradient = np.zeros_like(position)
        hits = np.empty(position.size // 2, np.int64)
        for k, (obstacle, box) in enumerate(zip(self._obstacles, self._boxes)):
            found = within_box(position, *box, hits)
            if not found:
                continue
            places = hits[:found, None] + (0, runs)
            vehicles = hits[:found] // (2 * runs) % count
            points = position.take(places)
            distance, normal = obstacle.separation(points)
            short = np.maximum(self._reach[vehicles] + margin - distance, 0)
            touching = short > margin
            if self._passing is not None and touching.any():
                _, way = polar(self._passing[k, vehicles[touching]] - points[touching])
                normal[touching] += self._around(k, vehicles[touching], way, normal[touching])
            total += weight * float(np.square(short).sum())
            gradient.ravel()[places] -= 2 * weight * short[:, None] * normal
        return Term(total, gradient)

    def _around(self, obstacle: int, vehicles: Array, way: Array, normal: Array) -> Array:
        """Return what leads vehicles round an obstacle, given the way to where they should pass."""
        if self._joined[obstacle]:
            across = self._across[vehicles]
            return 2 * np.sign(dot(way, across))[:, None] * across
        return way - dot(way, normal)[:, None] * normal
