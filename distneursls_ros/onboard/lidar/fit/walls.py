"""Holding a scan against the walls of a map.

Places are complex numbers. Poses are rows of x, y and heading, and several are tried at once.
"""

import cmath
from typing import NamedTuple

import numpy as np

from ....floor.grid_map import RIM, GridMap
from ....support.arrays import Array
from ...position.stance import Stance
from ..placed_scan import deskewed
from ..rays import Rays

# So many rays of a scan are held against the map.
_RAYS = 90
# Returns count up to this range, in m.
_RANGE = 8.0
# A return is on a wall within this distance, in m, and this share of its range.
_ON_WALL = 0.08
_ON_WALL_PER_METRE = 0.015
# The widths of the weights in each step of a fit, in m. What is much further off hardly pulls.
_WIDTHS = (0.25, 0.15, 0.1, 0.07, 0.05)
# The error that a return counts as having, in m. It is generous, since neighbours err alike.
_ERROR = 0.05
# A slanted wall's cells form steps. They seem to tell this share of a place along the wall.
_STEPS = 0.012
# Rays are followed through the map for this far, in m, and in so many strides.
_FOLLOWED = 3.0
_STRIDES = 60
# A ray has gone through a wall if it ends this far behind it, in m.
_THROUGH = 0.25
# A return that is nearer than this, in m, counts for less.
_NEAR = 1.0
_STENCIL = np.array([0, 1.5, -1.5, 1.5j, -1.5j])[:, None, None]


class Sample(NamedTuple):
    """Some rays of a scan in the base's frame. `ends` has a row for each skew that is tried."""

    origin: complex
    ends: Array
    lengths: Array
    is_hit: Array
    has_returns: bool
    """Whether any ray of the whole scan has a confirmed one."""

    @classmethod
    def of(cls, rays: Rays, skews: list[Stance]) -> "Sample":
        """Return rays that are spread evenly over a scan."""
        chosen = np.arange(0, rays.count, max(rays.count // _RAYS, 1))
        is_hit = np.zeros(rays.count, bool)
        is_hit[rays.hits] = rays.lengths[rays.hits] < _RANGE
        lengths = rays.lengths[chosen]
        ends = np.array([deskewed(rays, chosen, skew) for skew in skews])
        return cls(rays.origin, ends, lengths, is_hit[chosen], len(rays.hits) > 0)

    def with_ends(self, rows: Array | list[int]) -> "Sample":
        """Return it with only these rows, or with repeated ones."""
        return self._replace(ends=self.ends[rows])

    def mirrored(self) -> "Sample":
        """Return it as if its rays went round the other way."""
        return self._replace(ends=self.origin + (self.ends - self.origin).conj())


class Tally(NamedTuple):
    """Shares of a scan's rays, for each pose."""

    on_walls: Array
    unmapped: Array
    """They end on something that the map lacks."""
    through: Array
    """They pass through a wall, and end on none."""
    behind: Array
    """They do so, and end on something that the map lacks."""

    @property
    def score(self) -> Array:
        """More is better. What the map lacks counts for nothing."""
        return self.on_walls - self.through


class Walls:
    """The walls of one map."""

    def __init__(self, grid: GridMap) -> None:
        self._distance = grid.to_faces
        self._corner = complex(*grid.to_world(np.full(2, -RIM)))
        self._per_metre = cmath.rect(1 / grid.resolution, -grid.yaw)

    def aligned(self, sample: Sample, starts: Array, firmness: Array) -> tuple[Array, Array]:
        """Return the poses at which returns best lie on walls, and the information (3, 3) of each.

        These are Gauss-Newton steps with Gaussian weights. A pose is also held to its start by the
        information `firmness`, which alone decides where the walls say nothing.
        """
        from scipy import ndimage

        ends = sample.ends[:, sample.is_hit]
        # What is near has many rays, and is often a box or a robot.
        extent = np.minimum(sample.lengths[sample.is_hit] / _NEAR, 1)
        # A return that is further from a wall than the pose can be off is of something else.
        doubts = np.sqrt(np.linalg.inv(firmness).diagonal())
        widest = _WIDTHS[-1] + 1.5 * (doubts[:2].max() + doubts[2] * sample.lengths[sample.is_hit])
        poses = starts
        for width in _WIDTHS:
            turn = np.exp(1j * poses[:, 2:])
            arms = ends * turn
            cells = self._cells(_places(poses) + arms) - (0.5 + 0.5j) + _STENCIL
            at = np.array([cells.real, cells.imag])
            read = ndimage.map_coordinates(self._distance, at, float, order=1, mode="nearest")
            distance, east, west, north, south = read
            normal = (east - west + 1j * (north - south)) / self._per_metre
            normal /= abs(normal) + 1e-12
            # The far face of a thin wall must not catch a return.
            is_facing = (normal.conj() * (arms - sample.origin * turn)).real < 0
            is_of_wall = np.exp(-((distance / np.minimum(width, widest)) ** 2) / 2)
            weight = extent * is_facing * is_of_wall / _ERROR**2
            slope = np.stack([normal.real, normal.imag, (arms.conj() * normal).imag], 1)
            weighted = slope * weight[:, None]
            trust = _trust(weighted[:, :2] @ slope[:, :2].swapaxes(1, 2))
            weighted = trust @ weighted
            information = weighted @ (trust @ slope).swapaxes(1, 2)
            pull = weighted @ distance[..., None] + firmness @ (poses - starts)[..., None]
            poses = poses - np.linalg.solve(information + firmness, pull)[..., 0]
        return poses, information

    def nearness(self, sample: Sample, poses: Array) -> Array:
        """Return roughly the share of the rays that end on walls, quickly for many poses."""
        ends = sample.ends[0, sample.is_hit][::2]
        distance = self._read(_places(poses) + ends * np.exp(1j * poses[:, 2:]))
        return np.maximum(1 - (distance / (2 * _ON_WALL)) ** 2, 0).sum(1) * 2 / len(sample.lengths)

    def tally(self, sample: Sample, poses: Array) -> Tally:
        """Return how the rays agree with the walls."""
        turn = np.exp(1j * poses[:, 2:])
        origin = _places(poses) + sample.origin * turn
        rays = (sample.ends - sample.origin) * turn
        is_near = abs(self._read(origin + rays)) < _ON_WALL + _ON_WALL_PER_METRE * sample.lengths
        is_on_wall = sample.is_hit & is_near
        ways = np.arange(1, _STRIDES + 1) * (_FOLLOWED / _STRIDES)
        is_wall = self._read(origin[..., None] + (rays / abs(rays))[..., None] * ways) < 0
        to_wall = np.where(is_wall.any(-1), ways[is_wall.argmax(-1)], np.inf)
        is_through = ~is_on_wall & (to_wall < sample.lengths - _THROUGH)
        is_unmapped = sample.is_hit & ~is_on_wall & ~is_through
        is_behind = sample.is_hit & is_through
        return Tally(*np.mean([is_on_wall, is_unmapped, is_through, is_behind], -1))

    def _cells(self, places: Array) -> Array:
        return (places - self._corner) * self._per_metre

    def _read(self, places: Array) -> Array:
        cells = self._cells(places)
        index = cells.real.astype(np.intp), cells.imag.astype(np.intp)
        return self._distance.take(np.ravel_multi_index(index, self._distance.shape, mode="clip"))


def _places(poses: Array) -> Array:
    return poses[:, :1] + 1j * poses[:, 1:2]


def _trust(information: Array) -> Array:
    """Return the matrix that takes from a slope its part along which the walls say too little."""
    strengths, axes = np.linalg.eigh(information)
    along = axes[..., :1]
    is_bare = strengths[:, 0] < _STEPS * strengths[:, 1]
    trust = np.tile(np.eye(3), (len(information), 1, 1))
    trust[:, :2, :2] -= is_bare[:, None, None] * (along @ along.swapaxes(1, 2))
    return trust
