"""Who is near whom, and the gaps between the vehicles of a fleet.

Time and memory grow linearly with the fleet.
"""

from typing import Any

import numpy as np

from ..support.arrays import Array, length

# Up to this many vehicles, comparing all with all is quicker than a tree.
_FEW = 24
_POINTS_AT_ONCE = 2**16
# A tree holds several samples, this far apart along a third axis.
_LAYER = 1e9


def overlapping_pairs(positions: Array, radii: Array) -> tuple[Array, Array, Array]:
    """Return the sample and both vehicles of each overlap, for discs (samples, vehicles, 2) with a radius each."""
    count = positions.shape[1]
    places = positions.reshape(-1, 2)
    radii = radii.ravel()
    tree = _tree(places, np.arange(len(places)) // count)
    i, j = tree.query_pairs(min(2 * radii.max(), _LAYER / 2), output_type="ndarray").T
    overlap = length(places[i] - places[j]) < radii[i] + radii[j]
    return i[overlap] // count, i[overlap] % count, j[overlap] % count


def vehicle_gaps(positions: Array, radii: Array, among: Array | None = None) -> Array:
    """Return each vehicle's gap to the nearest other one, for positions of shape (..., vehicles, 2).

    Vehicles that are not `among` those asked for may be left out, and then have an infinite gap.
    """
    samples = positions.reshape(-1, *positions.shape[-2:])
    among = np.ones(samples.shape[:2], bool) if among is None else among.reshape(samples.shape[:2])
    gaps = np.full(samples.shape[:2], np.inf)
    size = max(_POINTS_AT_ONCE // len(radii), 1)
    for some in (slice(first, first + size) for first in range(0, len(samples), size)):
        if len(radii) > _FEW:
            sample, vehicle = np.nonzero(among[some])
            gaps[some][sample, vehicle] = _gaps_by_tree(
                samples[some][sample, vehicle], radii[vehicle], sample
            )
            continue
        for shift in range(1, len(radii) // 2 + 1):
            other = (np.arange(len(radii)) + shift) % len(radii)
            gap = length(samples[some] - samples[some][:, other]) - radii - radii[other]
            gaps[some] = np.minimum(gaps[some], np.minimum(gap, gap[:, other.argsort()]))
    return gaps.reshape(positions.shape[:-1])


def within(positions: Array, radii: Array, gap: float) -> Array:
    """Return which vehicles (..., vehicles) may have another within a gap.

    It is much quicker than finding all gaps.
    """
    samples = positions.reshape(-1, *positions.shape[-2:])
    found = np.full(samples.shape[:2], len(radii) <= _FEW or not np.isfinite(gap))
    if not found.all():
        sample, i, j = overlapping_pairs(
            samples, np.broadcast_to(radii + gap / 2 + 1e-9, found.shape)
        )
        found[sample, i] = found[sample, j] = True
    return found.reshape(positions.shape[:-1])


def _gaps_by_tree(places: Array, radii: Array, sample: Array) -> Array:
    """Look at ever more of the nearest centres, until no larger vehicle beyond them could be closer."""
    tree = _tree(places, sample)
    gaps = np.full(len(places), np.inf)
    open_ = np.arange(len(places))
    count = 2
    others = np.append(radii, 0)
    while len(open_):
        distance, found = tree.query(tree.data[open_], count, distance_upper_bound=_LAYER / 2)
        gaps[open_] = np.where(found == open_[:, None], np.inf, distance - others[found]).min(1)
        open_ = open_[distance[:, -1] - radii.max() < gaps[open_]]
        count = 4 * count
    return np.where(np.isfinite(places).all(-1), gaps - radii, np.nan)


def _tree(places: Array, sample: Array) -> Any:
    from scipy.spatial import KDTree

    points = np.column_stack([np.nan_to_num(places).clip(-_LAYER / 8, _LAYER / 8), _LAYER * sample])
    return KDTree(points, balanced_tree=False)
