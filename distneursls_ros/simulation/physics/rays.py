"""The rays of a simulated lidar.

It sees the walls, the unlisted obstacles and the other vehicles' turrets.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...floor.grid_map import GridMap
from ...floor.shapes import Obstacle
from ...scenario.model import Scenario
from ...support.arrays import Array, dot, length, rotate

# A lidar stands on top of its robot, so of the others it sees only their lidars. In m.
TURRET_RADIUS = 0.035
_NEWTON_STEPS = 6
_ON_THE_SURFACE = 1e-3


class Sweep(NamedTuple):
    """A fleet during one scan: its centres (rays, vehicles, 2) and headings at each ray's time.

    That is `ago` before the scan's end, when the fleet has been under way for `seconds`.
    """

    centres: Array
    headings: Array
    seconds: float
    ago: Array


def cast(scenario: Scenario, sweep: Sweep, vehicles: Sequence[int]) -> list[Array]:
    """Return the length of each ray of some vehicles. It may be infinite beyond their range."""
    settings = scenario.simulation
    farthest = settings.scan_range[1]
    mounts = scenario.each("scan_pose")
    turrets = sweep.centres + rotate(mounts[:, :2], sweep.headings)
    present = [thing for thing in settings.unlisted if thing.is_there(sweep.seconds)]
    shifts = [thing.shift(sweep.seconds - sweep.ago) for thing in present]
    scans = []
    for index in vehicles:
        origins = turrets[:, index]
        angles = sweep.headings[:, index] + mounts[index, 2] + settings.scan_angles
        rays = rotate(np.array([1.0, 0.0]), angles)
        in_sight = length(turrets[-1] - origins[-1]) < farthest + TURRET_RADIUS
        in_sight[index] = False
        lengths = [_to_turrets(turrets[:, in_sight] - origins[:, None], rays)]
        lengths += [_to_shape(shape, origins, rays, farthest) for shape in scenario.obstacles]
        for thing, shift in zip(present, shifts):
            lengths.append(_to_shape(thing.shape, origins - shift, rays, farthest))
        if scenario.map:
            lengths.append(_to_map(scenario.map, origins, rays, farthest))
        scans.append(np.min(lengths, 0))
    return scans


def _to_turrets(centres: Array, rays: Array) -> Array:
    along = dot(rays[:, None], centres)
    half_chord_squared = TURRET_RADIUS**2 - dot(centres, centres) + along**2
    hits = (half_chord_squared > 0) & (along > 0)
    to_surface = np.maximum(along - np.sqrt(abs(half_chord_squared)), 0)
    return np.where(hits, to_surface, np.inf).min(1, initial=np.inf)


def _to_shape(shape: Obstacle, origins: Array, rays: Array, farthest: float) -> Array:
    """Take each ray from one tangent of a shape to the next.

    A convex shape lies behind each of its tangents, so no ray passes it on the way.
    """
    found = np.full(len(rays), np.inf)
    going = np.arange(len(rays))
    way = np.zeros(len(rays))
    for _ in range(_NEWTON_STEPS):
        distance, normal = shape.separation(origins[going] + way[:, None] * rays[going])
        closing = -dot(normal, rays[going])
        arrived = distance < _ON_THE_SURFACE
        found[going[arrived]] = way[arrived]
        goes_on = ~arrived & (distance < closing * (farthest - way))
        going = going[goes_on]
        way = way[goes_on] + distance[goes_on] / closing[goes_on]
        if not len(going):
            break
    return found


def _to_map(grid: GridMap, origins: Array, rays: Array, farthest: float) -> Array:
    """Look into the cell behind each line of the grid that a ray crosses."""
    starts = rotate(origins - grid.origin, -grid.yaw) / grid.resolution
    rays = rotate(rays, -grid.yaw)
    lines = np.arange(min(math.ceil(farthest / grid.resolution), max(grid.free.shape)) + 1)
    along_x = _to_wall_cell(grid.free, starts, rays, lines)
    along_y = _to_wall_cell(grid.free.T, starts[:, ::-1], rays[:, ::-1], lines)
    return grid.resolution * np.minimum(along_x, along_y)


def _to_wall_cell(free: Array, starts: Array, rays: Array, lines: Array) -> Array:
    """Return how many cells each ray goes until it enters a wall by a step along the first axis."""
    x, y = starts.T[..., None]
    along, across = rays.T
    onward = (along > 0)[:, None]
    to_first_line = np.where(onward, 1 - x % 1, x % 1)
    way = (to_first_line + lines) / np.maximum(abs(along), 1e-9)[:, None]
    direction = np.where(onward, 1, -1)
    cell_x = np.clip(np.floor(x).astype(int) + direction * (1 + lines), 0, free.shape[0] - 1)
    cell_y = np.clip(y + way * across[:, None], 0, free.shape[1] - 1).astype(int)
    return np.where(free[cell_x, cell_y], np.inf, way).min(1)
