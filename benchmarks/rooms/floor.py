"""A Nav2 map as the benchmark reads it. This shares no code with the package."""

from pathlib import Path

import numpy as np
import skfmm
from PIL import Image
from ruamel.yaml import YAML
from scipy import ndimage, spatial

# Between the points of the lattice on which ways are found, in m.
_SPACING = 0.06
# Nav2 saves unknown space with this darkness, and that is a wall whatever the threshold says.
_UNKNOWN = 0.196


class Floor:
    """Its walls are square cells. `points` (x, y, 2) is a lattice, with its `room` to the walls."""

    def __init__(self, path: Path) -> None:
        if not path.is_file():
            raise SystemExit(
                f"{path}: there is no such map. docs/benchmarks.md says where ours are."
            )
        header = YAML(typ="safe").load(path)
        if header.get("negate") or header["origin"][2]:
            raise SystemExit(f"{path}: the benchmark takes no map that is negated or turned.")
        picture = np.array(Image.open(path.parent / header["image"]).convert("L"))
        darkness = 1 - picture[::-1].T / 255
        is_wall = darkness >= min(header["free_thresh"], _UNKNOWN)
        self.path = path
        self._is_wall = np.pad(is_wall, 1, constant_values=True)
        self._cell = header["resolution"]
        self._corner = np.array(header["origin"][:2]) - self._cell
        is_face = self._is_wall & ndimage.binary_dilation(~self._is_wall)
        self._faces = spatial.KDTree(self._corner + self._cell * (np.argwhere(is_face) + 0.5))

        free = self._corner + self._cell * np.argwhere(~self._is_wall)
        self._low = free.min(0) - 0.2
        shape = np.ceil((free.max(0) + 0.3 - self._low) / _SPACING).astype(int)
        self.points = self._low + _SPACING * np.moveaxis(np.indices(shape), 0, -1)
        self.room = self.distance(self.points)

    def distance(self, places: np.ndarray) -> np.ndarray:
        """Return each place's distance to the nearest wall, or 0 inside one."""
        _, nearest = self._faces.query(places, k=4)
        to_centres = abs(places[..., None, :] - self._faces.data[nearest])
        to_cells = np.linalg.norm(np.maximum(to_centres - self._cell / 2, 0), axis=-1)
        cells = ((places - self._corner) // self._cell).astype(int)
        return to_cells.min(-1) * ~self._is_wall[_subscript(cells, self._is_wall)]

    def is_within(self, radius: float, places: np.ndarray) -> np.ndarray:
        """Return which places are closer to a wall than this. The lattice rules most out."""
        is_near = self.room[self.index(places)] < radius + _SPACING
        is_near[is_near] = self.distance(places[is_near]) < radius
        return is_near

    def index(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the nearest lattice points, as a subscript."""
        return _subscript(np.rint((places - self._low) / _SPACING).astype(int), self.room)

    def hall(self, radius: float) -> np.ndarray:
        """Return the most lattice points that are joined by passages of three radii."""
        labels, _ = ndimage.label(self.room > 1.5 * radius)
        return labels == np.bincount(labels[labels > 0]).argmax()

    def shortest_way(self, start: np.ndarray, goal: np.ndarray, radius: float) -> float:
        """Return its length for a circle, or infinity if there is none."""
        front = np.ma.masked_array(self._about(goal), self.room < radius)
        ways = skfmm.distance(front, _SPACING).filled(np.inf)
        return float(ways[self.index(start)] + 1.5 * _SPACING)

    def directions(self, goal: np.ndarray, ease: np.ndarray) -> np.ndarray:
        """Return the quickest direction to a goal from each lattice point, at these speeds."""
        times = np.asarray(skfmm.travel_time(self._about(goal), ease, _SPACING))
        slope = np.stack(np.gradient(times), -1)
        return (-slope / (np.linalg.norm(slope, axis=-1, keepdims=True) + 1e-9)).astype(np.float16)

    def _about(self, goal: np.ndarray) -> np.ndarray:
        """Return what is zero on a small circle about a goal."""
        return np.linalg.norm(self.points - goal, axis=-1) - 1.5 * _SPACING


def _subscript(cells: np.ndarray, grid: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    inside = cells.clip(0, np.array(grid.shape) - 1)
    return inside[..., 0], inside[..., 1]
