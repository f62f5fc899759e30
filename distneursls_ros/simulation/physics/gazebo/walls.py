"""Walls and obstacles as meshes. One mesh costs Gazebo far less than a box for each wall."""

from pathlib import Path

import numpy as np

from ....floor.grid_map import GridMap
from ....support.arrays import Array
from ....support.files import atomic_write

_HEIGHT = 0.4
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("unused", "<u2")])
_HEADER_BYTES = 80


def map_outlines(grid: GridMap) -> Array:
    """Return the four corners of each strip of wall, anticlockwise: (strips, 4, 2)."""
    left, bottom, top = grid.wall_strips().T
    right = left + 1
    corners = np.array([(left, bottom), (right, bottom), (right, top), (left, top)])
    return grid.to_world(np.moveaxis(corners, -1, 0))


def write_prisms(path: Path, outlines: list[Array]) -> None:
    """Write an STL file with a prism on each convex, anticlockwise outline."""
    triangles = np.concatenate([_prism(outline) for outline in outlines])
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    facets = np.zeros(len(triangles), _FACET)
    facets["normal"] = normals / np.linalg.norm(normals, axis=1, keepdims=True)
    facets["corners"] = triangles
    with atomic_write(path, "wb", durable=False) as file:
        file.write(bytes(_HEADER_BYTES) + len(facets).to_bytes(4, "little") + facets.tobytes())


def _prism(outline: Array) -> Array:
    """Return the triangles of its sides and its top: (triangles, 3, 3)."""
    foot = np.column_stack([outline, np.zeros(len(outline))])
    head = foot + np.array([0, 0, _HEIGHT])
    next_foot = np.roll(foot, -1, 0)
    next_head = np.roll(head, -1, 0)
    middle = np.broadcast_to(head.mean(0), head.shape)
    faces = [(foot, next_foot, next_head), (foot, next_head, head), (middle, head, next_head)]
    return np.concatenate([np.stack(corners, 1) for corners in faces])
