"""What both of our uses of ORCA have in common. ORCA itself is the library RVO2, through pyrvo."""

import itertools

import contourpy
import numpy as np
import pyrvo
import shapely

# What ORCA adds to a radius, in m, and how far ahead it looks, in s.
MARGIN = 0.05
_HORIZON = 1.0
# It heeds so many peers, within this distance in m.
_PEERS = 10
_SIGHT = 2.0
# Walls are given to it as the line at this distance from them, to within half of that, in m.
_OUTLINE = 0.04


def world(step: float, radius: float, speed: float) -> pyrvo.RVOSimulator:
    """Return one with no vehicles yet. These values are their defaults."""
    return pyrvo.RVOSimulator(step, _SIGHT, _PEERS, _HORIZON, _HORIZON, radius + MARGIN, speed)


def add_walls(to: pyrvo.RVOSimulator, points: np.ndarray, room: np.ndarray) -> None:
    """Add the outline of the walls, given the distance to them on a lattice (x, y, 2)."""
    outlines = contourpy.contour_generator(points[..., 0], points[..., 1], room).lines(_OUTLINE)
    for outline in outlines:
        corners = shapely.LineString(outline).simplify(_OUTLINE / 2).coords
        for segment in itertools.pairwise(corners):
            if segment[0] != segment[1]:
                to.add_obstacle(list(segment))
    to.process_obstacles()


def preferred(
    route: np.ndarray,
    to_goal: np.ndarray,
    springs: np.ndarray,
    speed: np.ndarray | float,
    rng: np.random.Generator,
) -> np.ndarray:
    """Return the velocity that ORCA is asked for: the route, the springs, and noise against ties.

    `route` is a direction, and `springs` the sum of the links' stretches. A number that differs
    between vehicles has a last axis of 1.
    """
    distance = norm(to_goal)
    way = np.where(distance > 0.4, route, to_goal / np.maximum(distance, speed / 2))
    pull = springs / np.maximum(norm(springs) / (0.8 * speed), 1)
    noise = 0.1 * np.minimum(distance, 1) * rng.standard_normal(way.shape)
    return speed * (way + noise) + pull


def norm(vectors: np.ndarray) -> np.ndarray:
    """Return lengths, with a last axis of 1."""
    return np.linalg.norm(vectors, axis=-1, keepdims=True)
