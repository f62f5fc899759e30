"""The one description of a floor: how far the nearest wall is, and in which direction."""

from dataclasses import dataclass

import numpy as np

from ..support.arrays import Array, dot, polar, rotate
from .detections import Detections
from .grid_map import GridMap
from .shapes import Obstacle, bounds

# A map is felt for walls on two such rings of eight points.
_RING = rotate(np.array([1.0, 0.0]), np.arange(8) * np.pi / 4)
# What is found there is seen as this many flat faces.
_FACES = 4
_POINTS_AT_ONCE = 2**16


@dataclass(frozen=True)
class Floor:
    """Convex shapes, a map, both or neither."""

    shapes: tuple[Obstacle, ...] = ()
    map: GridMap | None = None

    @property
    def is_open(self) -> bool:
        """Whether there is no wall at all."""
        return not self.shapes and not self.map

    def parts(self) -> dict[str, Obstacle | GridMap]:
        """Return what makes up the walls, by the names that messages give them."""
        parts: dict[str, Obstacle | GridMap] = {
            f"obstacles[{k}]": shape for k, shape in enumerate(self.shapes)
        }
        if self.map:
            zones = "" if self.map.zones is None else "a keep-out zone, or "
            parts[f"{zones}a wall or unknown space of the map"] = self.map
        return parts

    def corners(self) -> Array:
        """Return points whose bounding box holds the map, or else every shape."""
        if self.map:
            return self.map.corners()
        return np.reshape([bounds(shape) for shape in self.shapes], (-1, 2))

    def distance(self, points: Array, seen: Detections | None = None) -> Array:
        """Return each point's distance to the nearest wall.

        It is 0 or less inside one, and infinity on an open floor. What vehicles have `seen` counts
        too, each for its own points.
        """
        flat = points.reshape(-1, 2)
        nearest = seen.distance(points).ravel() if seen else np.full(len(flat), np.inf)
        for part in self.parts().values():
            for first in range(0, len(flat), _POINTS_AT_ONCE):
                some = slice(first, first + _POINTS_AT_ONCE)
                nearest[some] = np.minimum(nearest[some], part.separation(flat[some])[0])
        return nearest.reshape(points.shape[:-1])

    def separation(self, points: Array) -> tuple[Array, Array]:
        """Return the distance from points (count, 2) to the nearest wall, and the way off it."""
        nearest = np.full(len(points), np.inf)
        outward = np.zeros_like(points)
        for part in self.parts().values():
            distance, normal = part.separation(points)
            outward = np.where((distance < nearest)[:, None], normal, outward)
            nearest = np.minimum(nearest, distance)
        return nearest, outward

    def faces(self, points: Array, clearance: Array, sight: Array) -> list[tuple[Array, Array]]:
        """Return the faces of the walls that could stop a vehicle.

        Each is an outward normal, and the room beyond the clearance. A shape is one face. A map
        is the few that surround each point within `sight`.
        """
        found = []
        for shape in self.shapes:
            distance, normal = shape.separation(points)
            found.append((normal, distance - clearance))
        if self.map:
            found.append(_map_faces(self.map, points, clearance, sight))
        return found


def surrounding_faces(centre: Array, walls: Array, clearance: Array) -> tuple[Array, Array]:
    """Return a few flat faces that keep a centre off the `walls`, of shape (..., points, 2).

    They come as normals (..., faces, 2) and rooms.
    """
    batch = centre.shape[:-1]
    count = walls.shape[-2]
    away = (centre[..., None, :] - walls).reshape(-1, count, 2)
    distances, normals = polar(away)
    rows = np.arange(len(away))
    thickness = (clearance / 16 + np.zeros((*batch, 1))).reshape(-1, 1)
    found = np.full((len(away), _FACES), np.inf)
    chosen = np.empty((len(away), _FACES, 2))
    for k in range(_FACES):
        first = distances.argmin(-1)
        chosen[:, k] = normals[rows, first]
        found[:, k] = distances[rows, first]
        # What lies on or behind a face is kept off by that face.
        distances[dot(away, chosen[:, k, None]) > found[:, k, None] - thickness] = np.inf
    rooms = np.minimum(found, 1e6).reshape(*batch, _FACES) - clearance
    return chosen.reshape(*batch, _FACES, 2), rooms


def _map_faces(grid: GridMap, points: Array, clearance: Array, sight: Array) -> tuple[Array, Array]:
    centre = points[..., None, :]
    inner_ring = centre + clearance[..., None, None] / 2 * _RING
    outer_ring = centre + (clearance + sight)[..., None, None] / 2 * _RING
    probes = np.concatenate([centre, inner_ring, outer_ring], -2)
    depth, outward = grid.separation(probes)
    on_walls = probes - depth[..., None] * outward
    normals, rooms = surrounding_faces(points[..., 0, :], on_walls[..., 0, :, :], clearance)
    # Inside a wall no way out is known, so there the faces leave no room in any direction.
    buried = depth[..., 0] == 0
    return np.where(buried[..., None], _RING[::2], normals), np.where(buried, 0.0, rooms)
