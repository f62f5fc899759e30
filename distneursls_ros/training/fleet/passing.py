"""Which way each vehicle should go around the obstacles."""

import heapq
import math

import numpy as np

from ...floor.shapes import bounds, outline
from ...scenario.model import Scenario, Vehicle
from ...support.arrays import Array

_CELLS = 120
_MOVES = [(i, j, math.hypot(i, j)) for i in (-1, 0, 1) for j in (-1, 0, 1) if i or j]


def passing_points(scenario: Scenario) -> Array:
    """Return where each vehicle's path comes closest to each obstacle, of shape (obstacles, vehicles, 2)."""
    paths = [plan_path(scenario, vehicle) for vehicle in scenario.vehicles]
    return np.array(
        [
            [path[shape.separation(path)[0].argmin()] for path in paths]
            for shape in scenario.obstacles
        ]
    )


def joined_obstacles(scenario: Scenario) -> Array:
    """Return which obstacles are too close to another for a vehicle to pass between them."""
    edges = np.array([outline(shape, 32) for shape in scenario.obstacles])
    close = [
        shape.separation(edges)[0].min(1) < 2 * scenario.each("reach").min()
        for shape in scenario.obstacles
    ]
    pairs = np.array(close, bool).reshape(len(edges), len(edges))
    return np.asarray((pairs | pairs.T).sum(1) > 1)


def plan_path(scenario: Scenario, vehicle: Vehicle) -> Array:
    """Return corners of a short path that keeps off the obstacles as well as it can."""
    straight = np.linspace(vehicle.start, vehicle.goal, 4 * _CELLS)
    if scenario.floor.distance(straight).min() > vehicle.reach:
        return straight
    corners = np.array(
        [
            vehicle.start,
            vehicle.goal,
            *(c for obstacle in scenario.obstacles for c in bounds(obstacle)),
        ]
    )
    room = vehicle.reach + scenario.cost.margin
    low = np.maximum(corners.min(0) - 2 * room, straight.min(0) - 1.5 * scenario.length_scale)
    high = np.minimum(corners.max(0) + 2 * room, straight.max(0) + 1.5 * scenario.length_scale)
    cell = (high - low).max() / _CELLS
    points = low + cell * np.moveaxis(
        np.indices(np.ceil((high - low) / cell).astype(int) + 1), 0, -1
    )
    distance = scenario.floor.distance(points)
    price = (
        1
        + 3 * np.clip((room - distance) / scenario.cost.margin, 0, 1)
        + 1000 * (distance < max(vehicle.reach, cell))
    )
    start, goal = (
        tuple(np.rint((end - low) / cell).astype(int).tolist()) for end in straight[[0, -1]]
    )
    cells = _cheapest_path(price.tolist(), start, goal)
    return np.array([vehicle.start, *(points[cell] for cell in cells[1:-1]), vehicle.goal])


def _cheapest_path(
    price: list[list[float]], start: tuple[int, ...], goal: tuple[int, ...]
) -> list[tuple[int, ...]]:
    """Dijkstra's search on a grid, from the goal so that the links it leaves lead there."""
    frontier = [(0.0, goal, goal)]
    towards_goal = {}
    while start not in towards_goal:
        cost, here, previous = heapq.heappop(frontier)
        if here not in towards_goal:
            towards_goal[here] = previous
            for di, dj, distance in _MOVES:
                i = here[0] + di
                j = here[1] + dj
                if 0 <= i < len(price) and 0 <= j < len(price[0]) and (i, j) not in towards_goal:
                    heapq.heappush(frontier, (cost + distance * price[i][j], (i, j), here))
    path = [start]
    while path[-1] != goal:
        path.append(towards_goal[path[-1]])
    return path
