"""The rays of a simulated lidar.

It sees the walls, the unlisted obstacles and the other vehicles' turrets.
"""

import math

import numpy as np

from ...floor.grid_map import GridMap
from ...floor.shapes import Obstacle
from ...scenario.model import Scenario
from ...support.arrays import Array, dot, length, rotate

# A lidar stands on top of its robot, so of the others it sees only their lidars. In m.
TURRET_RADIUS = 0.035
_NEWTON_STEPS = 6
_ON_THE_SURFACE = 1e-3


def cast(scenario: Scenario, centres: Array, headings: Array, index: int, seconds: float) -> Array:
    """Return the length of each ray of one vehicle. It may be infinite beyond the lidar's range."""
    settings = scenario.simulation
    farthest = settings.scan_range[1]
    mounts = scenario.each("scan_pose")
    turrets = centres + rotate(mounts[:, :2], headings)
    origin = turrets[index]
    first_angle = headings[index] + mounts[index, 2]
    angles = first_angle + math.tau * np.arange(settings.scan_rays) / settings.scan_rays
    rays = rotate(np.array([1.0, 0.0]), angles)

    in_sight = length(turrets - origin) < farthest + TURRET_RADIUS
    in_sight[index] = False
    lengths = [_to_turrets(turrets[in_sight] - origin, rays)]
    lengths += [_to_shape(shape, origin, rays, farthest) for shape in scenario.obstacles]
    for thing in settings.unlisted:
        if thing.is_there(seconds):
            lengths.append(_to_shape(thing.shape, origin - thing.shift(seconds), rays, farthest))
    if scenario.map:
        lengths.append(_to_map(scenario.map, origin, rays, farthest))
    return np.min(lengths, 0)


def _to_turrets(centres: Array, rays: Array) -> Array:
    along = rays @ centres.T
    half_chord_squared = TURRET_RADIUS**2 - dot(centres, centres) + along**2
    hits = (half_chord_squared > 0) & (along > 0)
    to_surface = np.maximum(along - np.sqrt(abs(half_chord_squared)), 0)
    return np.where(hits, to_surface, np.inf).min(1, initial=np.inf)


def _to_shape(shape: Obstacle, origin: Array, rays: Array, farthest: float) -> Array:
    """Take each ray from one tangent of a shape to the next.

    A convex shape lies behind each of its tangents, so no ray passes it on the way.
    """
    found = np.full(len(rays), np.inf)
    going = np.arange(len(rays))
    way = np.zeros(len(rays))
    for _ in range(_NEWTON_STEPS):
        distance, normal = shape.separation(origin + way[:, None] * rays[going])
        closing = -dot(normal, rays[going])
        arrived = distance < _ON_THE_SURFACE
        found[going[arrived]] = way[arrived]
        goes_on = ~arrived & (distance < closing * (farthest - way))
        going = going[goes_on]
        way = way[goes_on] + distance[goes_on] / closing[goes_on]
        if not len(going):
            break
    return found


def _to_map(grid: GridMap, origin: Array, rays: Array, farthest: float) -> Array:
    """Look into the cell behind each line of the grid that a ray crosses."""
    start = rotate(origin - grid.origin, -grid.yaw) / grid.resolution
    rays = rotate(rays, -grid.yaw)
    lines = np.arange(min(math.ceil(farthest / grid.resolution), max(grid.free.shape)) + 1)
    along_x = _to_wall_cell(grid.free, start, rays, lines)
    along_y = _to_wall_cell(grid.free.T, start[::-1], rays[:, ::-1], lines)
    return grid.resolution * np.minimum(along_x, along_y)


def _to_wall_cell(free: Array, start: Array, rays: Array, lines: Array) -> Array:
    """Return how many cells each ray goes until it enters a wall by a step along the first axis."""
    x, y = start
    along, across = rays.T
    onward = (along > 0)[:, None]
    to_first_line = np.where(onward, 1 - x % 1, x % 1)
    way = (to_first_line + lines) / np.maximum(abs(along), 1e-9)[:, None]
    direction = np.where(onward, 1, -1)
    cell_x = np.clip(math.floor(x) + direction * (1 + lines), 0, free.shape[0] - 1)
    cell_y = np.clip(y + way * across[:, None], 0, free.shape[1] - 1).astype(int)
    return np.where(free[cell_x, cell_y], np.inf, way).min(1)
