"""Which way each vehicle should go around the obstacles."""

import heapq
import math

import numpy as np

from ...floor.shapes import Obstacle, bounds, outline
from ...scenario.model import Scenario, Vehicle
from ...support.arrays import Array

_CELLS = 120
_MOVES = [(i, j, math.hypot(i, j)) for i in (-1, 0, 1) for j in (-1, 0, 1) if i or j]


def passing_points(scenario: Scenario) -> Array:
    """Return where each path comes closest to each obstacle, of shape (obstacles, vehicles, 2)."""
    paths = [plan_path(scenario, vehicle) for vehicle in scenario.vehicles]
    return np.array([[_closest(path, shape) for path in paths] for shape in scenario.obstacles])


def _closest(path: Array, obstacle: Obstacle) -> Array:
    distance, _ = obstacle.separation(path)
    return path[distance.argmin()]


def joined_obstacles(scenario: Scenario) -> Array:
    """Return which obstacles are too close to another for a vehicle to pass between them."""
    edges = np.array([outline(shape, 32) for shape in scenario.obstacles])
    narrowest = 2 * scenario.each("reach").min()
    close = [shape.separation(edges)[0].min(1) < narrowest for shape in scenario.obstacles]
    pairs = np.array(close, bool).reshape(len(edges), len(edges))
    return np.asarray((pairs | pairs.T).sum(1) > 1)


def plan_path(scenario: Scenario, vehicle: Vehicle) -> Array:
    """Return corners of a short path that keeps off the obstacles as well as it can."""
    straight = np.linspace(vehicle.start, vehicle.goal, 4 * _CELLS)
    if scenario.floor.distance(straight).min() > vehicle.reach:
        return straight
    room = vehicle.reach + scenario.cost.margin
    low, high = _search_box(scenario, straight, room)
    cell = (high - low).max() / _CELLS
    counts = np.ceil((high - low) / cell).astype(int) + 1
    points = low + cell * np.moveaxis(np.indices(counts), 0, -1)

    distance = scenario.floor.distance(points)
    closeness = np.clip((room - distance) / scenario.cost.margin, 0, 1)
    is_blocked = distance < max(vehicle.reach, cell)
    price = 1 + 3 * closeness + 1000 * is_blocked
    start, goal = np.rint((straight[[0, -1]] - low) / cell).astype(int).tolist()
    path = _cheapest_path(price.tolist(), tuple(start), tuple(goal))
    return np.array([vehicle.start, *(points[index] for index in path[1:-1]), vehicle.goal])


def _search_box(scenario: Scenario, straight: Array, room: float) -> tuple[Array, Array]:
    """Return the corners of a box that has room round all obstacles near the straight way."""
    of_obstacles = [corner for obstacle in scenario.obstacles for corner in bounds(obstacle)]
    corners = np.array([straight[0], straight[-1], *of_obstacles])
    longest_detour = 1.5 * scenario.length_scale
    low = np.maximum(corners.min(0) - 2 * room, straight.min(0) - longest_detour)
    high = np.minimum(corners.max(0) + 2 * room, straight.max(0) + longest_detour)
    return low, high


def _cheapest_path(
    price: list[list[float]], start: tuple[int, ...], goal: tuple[int, ...]
) -> list[tuple[int, ...]]:
    """Dijkstra's search on a grid, from the goal so that the links it leaves lead there."""
    frontier = [(0.0, goal, goal)]
    towards_goal = {}
    while start not in towards_goal:
        cost, here, previous = heapq.heappop(frontier)
        if here in towards_goal:
            continue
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
