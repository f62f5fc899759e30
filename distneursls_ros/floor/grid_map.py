"""A map whose walls are square cells."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..support.arrays import Array, bounded, dot, picked, polar, rotate
from .shapes import Point

_CORNERS = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])

RIM = 30


@dataclass(frozen=True, eq=False)
class GridMap:
    """`free[x, y]` says which cells can be driven on.

    Its outermost cells are walls, and so is all beyond them. `origin` is the outer corner of cell
    (0, 0), and `yaw` turns the map about it. `zones` are the cells that are not free only because
    they are to be kept out of.
    """

    free: Array
    resolution: float
    origin: Point
    yaw: float = 0.0
    zones: Array | None = None

    @classmethod
    def enclosing(
        cls, free: Array, resolution: float, origin: Point, yaw: float = 0.0
    ) -> "GridMap":
        """Return the map of these cells, cut down to the free ones and a rim of wall."""
        x = np.flatnonzero(free.any(1))
        y = np.flatnonzero(free.any(0))
        corner = origin + rotate(resolution * (np.array([x[0], y[0]]) - 1.0), yaw)
        cropped = free[x[0] : x[-1] + 1, y[0] : y[-1] + 1]
        return cls(np.pad(cropped, 1), resolution, tuple(corner.tolist()), yaw)

    @cached_property
    def digest(self) -> str:
        """A fingerprint of its walls."""
        placing = repr((self.free.shape, self.resolution, self.origin, self.yaw)).encode()
        return hashlib.sha256(placing + np.packbits(self.free).tobytes()).hexdigest()[:16]

    @cached_property
    def _nearest_wall(self) -> Array:
        """The wall cell that is nearest to each cell, of shape (x, y, 2)."""
        from scipy import ndimage

        found = ndimage.distance_transform_edt(
            self.free, return_distances=False, return_indices=True
        )
        return np.ascontiguousarray(np.moveaxis(found, 0, -1), np.uint16)

    @cached_property
    def to_faces(self) -> Array:
        """The distance from each cell's centre to where a lidar sees a wall, negative behind it.

        A drawn map has a wall's face on the edge of its first cell, and a measured one through
        that cell's middle. This takes it to be between the two. It has `RIM` more cells of wall
        on every side, since what lies beyond the map must not seem to be on its edge.
        """
        from scipy import ndimage

        # A pallet or a shelf is mapped as a speckle, whose inner faces would catch returns.
        free = ndimage.binary_opening(np.pad(self.free, RIM), np.ones((2, 2), bool))
        cells = np.zeros(free.shape, np.float32)
        for side, sign in ((free, 1), (~free, -1)):
            cells[side] = sign * (ndimage.distance_transform_edt(side)[side] - 0.5)
        return self.resolution * (cells + 0.25)

    def to_world(self, cells: Array) -> Array:
        """Return the place of coordinates that count cells from the origin."""
        return self.origin + rotate(self.resolution * cells, self.yaw)

    def to_cells(self, places: Array) -> Array:
        """Return the coordinates of some places that count cells from the origin."""
        return _turned(places - self.origin, -self.yaw) / self.resolution

    def corners(self) -> Array:
        """Return its four corners."""
        return self.to_world(_CORNERS * self.free.shape)

    def separation(self, points: Array) -> tuple[Array, Array]:
        """Return each point's distance to the walls, 0 inside one, and the outward unit normal."""
        size = np.array(self.free.shape)
        at = bounded(self.to_cells(points), 0.5, size - 0.5)
        # Each of the four cells about a point knows one wall cell. The nearest such square counts.
        around = np.minimum((at - 0.5).astype(int), size - 2)[..., None, :] + _CORNERS
        walls = self._nearest_wall[around[..., 0], around[..., 1]]
        away = at[..., None, :] - bounded(at[..., None, :], walls, walls + 1)
        distance, normal = polar(picked(away, dot(away, away).argmin(-1)))
        return self.resolution * distance, _turned(normal, self.yaw)

    def wall_strips(self) -> Array:
        """Return the wall cells that border on free ones, joined into strips.

        Each is a row of x, the first y and the last y + 1.
        """
        from scipy import ndimage

        edge = ~self.free & ndimage.binary_dilation(self.free, np.ones((3, 3), bool))
        change = np.diff(np.pad(edge, ((0, 0), (1, 1))).astype(np.int8), axis=1)
        return np.column_stack([np.argwhere(change > 0), np.nonzero(change < 0)[1]])


def _turned(vectors: Array, yaw: float) -> Array:
    return rotate(vectors, yaw) if yaw else vectors
