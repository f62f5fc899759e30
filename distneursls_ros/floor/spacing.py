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
# The overlaps of discs that are this many times as wide are kept for some steps.
_WIDER = 1.3


def overlapping_pairs(positions: Array, radii: Array) -> tuple[Array, Array, Array]:
    """Return the sample and both vehicles of each overlap of discs (samples, vehicles, 2)."""
    count = positions.shape[1]
    places = positions.reshape(-1, 2)
    radii = radii.ravel()
    tree = _tree(places, np.arange(len(places)) // count)
    i, j = tree.query_pairs(min(2 * radii.max(), _LAYER / 2), output_type="ndarray").T
    overlap = length(places[i] - places[j]) < radii[i] + radii[j]
    return i[overlap] // count, i[overlap] % count, j[overlap] % count


class MovingOverlaps:
    """Finds the overlaps of discs step after step.

    It keeps those of wider discs, and searches again only once a disc has left its wider one.
    """

    def __init__(self) -> None:
        self._centres = np.zeros((0, 2))
        self._wide_radii = np.zeros(0)
        self._first = np.zeros(0, int)
        self._second = np.zeros(0, int)

    def pairs(self, positions: Array, radii: Array) -> tuple[Array, Array, Array]:
        """Do as `overlapping_pairs`, but give each pair both ways round, and all in order."""
        count = positions.shape[1]
        places = np.asfortranarray(positions.reshape(-1, 2))
        radii = radii.ravel()
        if not self._still_covers(places, radii):
            self._centres = places.copy(order="F")
            self._wide_radii = _WIDER * radii
            sample, i, j = overlapping_pairs(positions, self._wide_radii)
            ends = sample * count + np.array([i, j])
            keys = np.sort((ends * len(places) + ends[::-1]).ravel())
            self._first, self._second = np.divmod(keys, len(places))
        first = self._first
        second = self._second
        apart = (places.T.take(first, 1) - places.T.take(second, 1)).T
        overlaps = np.flatnonzero(length(apart) < radii[first] + radii[second])
        sample = first[overlaps] // count
        return sample, first[overlaps] - sample * count, second[overlaps] - sample * count

    def _still_covers(self, places: Array, radii: Array) -> bool:
        if places.shape != self._centres.shape:
            return False
        return bool((length(places - self._centres) + radii < self._wide_radii).all())


def vehicle_gaps(positions: Array, radii: Array, among: Array | None = None) -> Array:
    """Return each vehicle's gap to the nearest other one, for positions (..., vehicles, 2).

    Vehicles that are not `among` those asked for may be left out, and then have an infinite gap.
    """
    samples = positions.reshape(-1, *positions.shape[-2:])
    among = np.ones(samples.shape[:2], bool) if among is None else among.reshape(samples.shape[:2])
    gaps = np.full(samples.shape[:2], np.inf)
    size = max(_POINTS_AT_ONCE // len(radii), 1)
    for first in range(0, len(samples), size):
        some = slice(first, first + size)
        if len(radii) > _FEW:
            sample, vehicle = np.nonzero(among[some])
            places = samples[some][sample, vehicle]
            gaps[some][sample, vehicle] = _gaps_by_tree(places, radii[vehicle], sample)
        else:
            gaps[some] = _gaps_of_all_pairs(samples[some], radii)
    return gaps.reshape(positions.shape[:-1])


def within(positions: Array, radii: Array, gap: float) -> Array:
    """Return which vehicles (..., vehicles) may have another within a gap.

    It is much quicker than finding all gaps.
    """
    samples = positions.reshape(-1, *positions.shape[-2:])
    found = np.full(samples.shape[:2], len(radii) <= _FEW or not np.isfinite(gap))
    if not found.all():
        widened = np.broadcast_to(radii + gap / 2 + 1e-9, found.shape)
        sample, i, j = overlapping_pairs(samples, widened)
        found[sample, i] = found[sample, j] = True
    return found.reshape(positions.shape[:-1])


def _gaps_of_all_pairs(samples: Array, radii: Array) -> Array:
    """Pair each vehicle with the one that is `shift` further on. Each gap serves both."""
    count = len(radii)
    gaps = np.full(samples.shape[:2], np.inf)
    for shift in range(1, count // 2 + 1):
        other = (np.arange(count) + shift) % count
        gap = length(samples - samples[:, other]) - radii - radii[other]
        gaps = np.minimum(gaps, np.minimum(gap, gap[:, other.argsort()]))
    return gaps


def _gaps_by_tree(places: Array, radii: Array, sample: Array) -> Array:
    """Look at ever more of the nearest centres, until no larger vehicle beyond could be closer."""
    tree = _tree(places, sample)
    gaps = np.full(len(places), np.inf)
    unsure = np.arange(len(places))
    count = 2
    # Where the tree finds too few, it gives the index after the last.
    others = np.append(radii, 0)
    while len(unsure):
        distance, found = tree.query(tree.data[unsure], count, distance_upper_bound=_LAYER / 2)
        is_itself = found == unsure[:, None]
        gaps[unsure] = np.where(is_itself, np.inf, distance - others[found]).min(1)
        unsure = unsure[distance[:, -1] - radii.max() < gaps[unsure]]
        count = 4 * count
    return np.where(np.isfinite(places).all(-1), gaps - radii, np.nan)


def _tree(places: Array, sample: Array) -> Any:
    from scipy.spatial import KDTree

    points = np.column_stack([np.nan_to_num(places).clip(-_LAYER / 8, _LAYER / 8), _LAYER * sample])
    return KDTree(points, balanced_tree=False)
