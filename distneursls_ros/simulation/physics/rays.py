"""The rays of a simulated lidar, which sees the walls, the unlisted obstacles and the other vehicles' turrets."""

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
    mounts = scenario.each("scan_pose")
    turrets = centres + rotate(mounts[:, :2], headings)
    first = headings[index] + mounts[index, 2]
    origin = turrets[index]
    farthest = settings.scan_range[1]
    rays = rotate(
        np.array([1.0, 0.0]), first + math.tau * np.arange(settings.scan_rays) / settings.scan_rays
    )
    others = (length(turrets - origin) < farthest + TURRET_RADIUS) & (
        np.arange(len(turrets)) != index
    )
    found = [_to_turrets(turrets[others] - origin, rays)]
    shapes = [(shape, origin) for shape in scenario.obstacles]
    shapes += [
        (thing.shape, origin - thing.shift(seconds))
        for thing in settings.unlisted
        if thing.is_there(seconds)
    ]
    found += [_to_shape(shape, start, rays, farthest) for shape, start in shapes]
    return np.min(
        [*found, *([_to_map(scenario.map, origin, rays, farthest)] if scenario.map else [])], 0
    )


def _to_turrets(centres: Array, rays: Array) -> Array:
    along = rays @ centres.T
    half_chord_squared = TURRET_RADIUS**2 - dot(centres, centres) + along**2
    hits = (half_chord_squared > 0) & (along > 0)
    return np.where(hits, np.maximum(along - np.sqrt(abs(half_chord_squared)), 0), np.inf).min(
        1, initial=np.inf
    )


def _to_shape(shape: Obstacle, origin: Array, rays: Array, farthest: float) -> Array:
    """A convex shape lies behind each of its tangents, so a ray can go on to the next without passing it."""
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
    count = np.arange(min(math.ceil(farthest / grid.resolution), max(grid.free.shape)) + 1)
    found = []
    for free, (a, b), (along, across) in (
        (grid.free, start, rays.T),
        (grid.free.T, start[::-1], rays.T[::-1]),
    ):
        onward = (along > 0)[:, None]
        way = (np.where(onward, 1 - a % 1, a % 1) + count) / np.maximum(abs(along), 1e-9)[:, None]
        first = np.clip(math.floor(a) + np.where(onward, 1, -1) * (1 + count), 0, free.shape[0] - 1)
        second = np.clip(b + way * across[:, None], 0, free.shape[1] - 1).astype(int)
        found.append(np.where(free[first, second], np.inf, way).min(1))
    return grid.resolution * np.minimum(*found)
