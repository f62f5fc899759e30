"""The paper's four losses. Each is a sum over steps, vehicles and runs."""

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import mse_loss

from ...arrays import Array, dot, polar, rotate
from ...floor.shapes import bounds
from ...scenario.model import Scenario
from ..kernel.proximity import close_pairs, within_box
from .passing import joined_obstacles
from .rollout import FleetRollout


class FleetCost:
    """The loss of a rollout, by term. Inside, tensors have shape (steps, vehicles, 2, runs).

    `passing` (obstacles, vehicles, 2) is where each vehicle should pass each obstacle. On a wall's flat side the
    gradient cannot tell which way is around, and only teaches a faster dash through it. So where a vehicle is in
    contact, its gradient also points along the wall towards that place. Walls that are joined would
    lead it into their corner, so there it points across the way of travel. Without contact the gradient is exact.
    """

    def __init__(self, scenario: Scenario, passing: Array | None = None) -> None:
        self._passing, self._joined = passing, joined_obstacles(scenario)
        self._across = rotate(polar(scenario.each("goal") - scenario.each("start"))[1], np.pi / 2)
        self._scenario, self._weights, self._reach = scenario, scenario.cost, scenario.each("reach")
        self._ends = torch.tensor(scenario.links, dtype=torch.int64).reshape(-1, 2).T.contiguous()
        self._sweep_axis = int(np.ptp(scenario.each("goal"), axis=0).argmax())
        self._pairs = np.empty((2, 0), np.int64)
        grow = self._reach.max() + scenario.cost.margin
        self._boxes = [(low - grow, high + grow) for low, high in map(bounds, scenario.obstacles)]

    def __call__(self, rollout: FleetRollout) -> dict[str, Tensor]:
        position, velocity, learned, _, goal = (field.permute(1, 2, 3, 0) for field in rollout)
        position = position.contiguous()
        return {
            "trajectory": self._trajectory(position, velocity, learned, goal),
            "collision": self._weights.collision * self._collision(position),
            "obstacle": self._weights.obstacle * self._obstacle(position),
            "formation": self._weights.formation * self._formation(position, goal),
        }

    def _trajectory(self, position: Tensor, velocity: Tensor, learned: Tensor, goal: Tensor) -> Tensor:
        """|x − x̄|² + weight |u|²"""
        return _squared_norm(position - goal) + _squared_norm(velocity) + self._weights.input * _squared_norm(learned)

    def _formation(self, position: Tensor, goal: Tensor) -> Tensor:
        """(length − rest length)² of each link"""

        def lengths(points: Tensor) -> Tensor:
            x, y = (points.index_select(1, self._ends[0]) - points.index_select(1, self._ends[1])).unbind(2)
            return (x * x).addcmul(y, y).add(1e-12).sqrt()

        # A new goal moves the formation as a whole, so the rest lengths of the first step hold throughout.
        return _squared_norm(lengths(position) - lengths(goal[:1]))

    def _collision(self, position: Tensor) -> Tensor:
        """max(0, margin − gap)² of each pair"""
        points, reach = position.detach().numpy(), self._reach + self._weights.margin / 2
        while (found := close_pairs(points, reach, self._sweep_axis, self._pairs)) > self._pairs.shape[1]:
            self._pairs = np.empty((2, 2 * found), np.int64)
        hits = self._pairs[:, :found]
        places, vehicles = _locate(position, hits)
        distance, normal = polar(np.subtract(*points.ravel()[places]))
        return _shortfall(position, places, np.stack([normal, -normal]), reach[vehicles].sum(0) - distance)

    def _obstacle(self, position: Tensor) -> Tensor:
        """max(0, margin − gap)² of each vehicle and obstacle"""
        points, hits = position.detach().numpy(), np.empty(position.numel() // 2, np.int64)
        found = [(np.zeros((0, 2), np.int64), np.zeros((0, 2)), np.zeros(0))]
        for k, (obstacle, box) in enumerate(zip(self._scenario.obstacles, self._boxes)):
            places, vehicles = _locate(position, hits[: within_box(points, *box, hits)])
            distance, normal = obstacle.separation(points.ravel()[places])
            short = self._reach[vehicles] + self._weights.margin - distance
            if self._passing is not None and (touching := short > self._weights.margin).any():
                way = polar(self._passing[k, vehicles[touching]] - points.ravel()[places[touching]])[1]
                if self._joined[k]:
                    across = self._across[vehicles[touching]]
                    normal[touching] += 2 * np.sign(dot(way, across))[:, None] * across
                else:
                    normal[touching] += way - dot(way, normal[touching])[:, None] * normal[touching]
            found.append((places[short > 0], normal[short > 0], short[short > 0]))
        places, normals, short = map(np.concatenate, zip(*found))
        return _shortfall(position, places[None], normals[None], short)


def _squared_norm(values: Tensor) -> Tensor:
    return mse_loss(values, values.new_zeros(()).expand_as(values), reduction="sum")


def _locate(position: Tensor, hits: Array) -> tuple[Array, Array]:
    """Return where the x and y of each hit lie in the flattened positions, and whose they are."""
    _, vehicles, _, runs = position.shape
    return hits[..., None] + np.array([0, runs]), hits // (2 * runs) % vehicles


def _shortfall(position: Tensor, places: Array, normals: Array, short: Array) -> Tensor:
    """Return Σ short², where a gap opens as the points at `places` (points, hits, 2) move along their normals.

    A distance's gradient is its normal. So this is exact in value and gradient, and shapes need no torch code.
    """
    points = position.take(torch.from_numpy(places))
    opening = ((points - points.detach()) * position.new_tensor(normals)).sum((0, 2))
    return _squared_norm(position.new_tensor(short) - opening)
