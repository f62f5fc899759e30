"""Holding a scan against the walls of a map.

Places are complex numbers. Poses are rows of x, y and heading, and several are tried at once.
"""

import cmath
from collections.abc import Sequence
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
WIDTHS = (0.25, 0.15, 0.1, 0.07, 0.05)
# The error that a return counts as having, in m. It is generous, since neighbours err alike.
_ERROR = 0.05
# A slanted wall's cells form steps. They seem to tell this share of a place along the wall.
_STEPS = 0.012
# Rays are followed through the map for this far, in m.
_FOLLOWED = 3.0
_WAYS = _FOLLOWED * np.arange(1, 61) / 60
# A ray has gone through a wall if it ends this far behind it, in m.
_THROUGH = 0.25
# A return that is nearer than this, in m, counts for less.
_NEAR = 1.0
# Where the distance is read about a return, in cells, which count from their centres.
_STENCIL = np.array([0, 1.5, -1.5, 1.5j, -1.5j])[:, None, None] - (0.5 + 0.5j)


class Sample(NamedTuple):
    """Some rays of a scan in the base's frame. `ends` has a row for each skew that is tried."""

    origin: complex
    ends: Array
    lengths: Array
    is_hit: Array
    pieces: Array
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
        pieces = np.zeros(rays.count, int)
        pieces[rays.hits] = rays.pieces
        return cls(rays.origin, ends, lengths, is_hit[chosen], pieces[chosen], len(rays.hits) > 0)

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

    def aligned(
        self, sample: Sample, starts: Array, doubt: Array, widths: Sequence[float] = WIDTHS
    ) -> tuple[Array, Array]:
        """Return the poses at which returns best lie on walls, and the information (3, 3) of each.

        These are Gauss-Newton steps with Gaussian weights. A pose is also held to its start, whose
        covariance is the `doubt`. That alone decides where the walls say nothing.
        """
        from scipy import ndimage

        ends = sample.ends[:, sample.is_hit]
        lengths = sample.lengths[sample.is_hit]
        # What is near has many rays, and is often a box or a robot.
        worth = np.minimum(lengths / _NEAR, 1) / _ERROR**2
        # A return that is further from a wall than the pose can be off is of something else.
        *metres, radians = np.sqrt(doubt.diagonal()).tolist()
        widest = WIDTHS[-1] + 1.5 * (max(metres) + radians * lengths)
        firmness = np.linalg.inv(doubt)
        pieces = sample.pieces[sample.is_hit]
        is_together = pieces[:, None] == pieces
        averaging = is_together / is_together.sum(0)
        poses = starts
        for width in widths:
            turn = np.exp(1j * poses[:, 2:])
            arms = ends * turn
            cells = self._cells(_places(poses) + arms) + _STENCIL
            at = np.array([cells.real, cells.imag])
            read = ndimage.map_coordinates(self._distance, at, float, order=1, mode="nearest")
            distance, east, west, north, south = read
            normal = (east - west + 1j * (north - south)) / self._per_metre
            normal /= abs(normal) + 1e-12
            # The far face of a thin wall must not catch a return.
            is_facing = (normal.conj() * (arms - sample.origin * turn)).real < 0
            closeness = np.exp(-((distance / np.minimum(width, widest)) ** 2) / 2)
            # A box beside a pillar has a few returns close to that, and most further off.
            closeness *= (closeness @ averaging) ** 2
            weight = worth * is_facing * closeness
            pushes = _trusted(normal, weight)
            slope = np.array([pushes.real, pushes.imag, (arms.conj() * normal).imag]).swapaxes(0, 1)
            weighted = slope * weight[:, None]
            information = weighted @ slope.swapaxes(1, 2)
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
        pose, ray = np.nonzero(~is_on_wall)
        followed = origin[pose] + (rays / abs(rays))[pose, ray, None] * _WAYS
        is_passed = sample.lengths[ray, None] - _THROUGH > _WAYS
        is_through = np.zeros_like(is_on_wall)
        is_through[pose, ray] = (is_passed & (self._read(followed) < 0)).any(1)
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


def _trusted(normals: Array, weights: Array) -> Array:
    """Return the normals without their part along which the walls together say too little."""
    total = weights.sum(1, keepdims=True)
    # The squares of opposite normals add up, and those of crossing ones cancel.
    lopsided = (weights * normals**2).sum(1, keepdims=True)
    is_bare = total - abs(lopsided) < _STEPS * (total + abs(lopsided))
    if not is_bare.any():
        return normals
    across = np.exp(0.5j * np.angle(lopsided))
    return np.where(is_bare, across * (normals / across).real, normals)
