"""What a real lidar makes of the true length of each ray."""

import numpy as np

from ..onboard.messages import Scan
from ..scenario.rehearsal import Rehearsal
from ..support.arrays import Array

# Two rays lie on either side of an edge if their lengths differ by this much, in m.
_EDGE = 0.15


def flawed_scan(
    settings: Rehearsal, lengths: Array, ended: float, seconds: float, rng: np.random.Generator
) -> Scan:
    """Return a scan that has taken this long, stamped at its first ray. A lost ray is NaN."""
    first, second = settings.scan_angles[:2]
    count = len(lengths)
    # In single precision, as a LaserScan has them.
    geometry = np.array([first, second - first, *settings.scan_range, seconds / count], np.float32)
    first, increment, nearest, farthest, ray_time = geometry.tolist()
    lot_to_mix, lot_to_stray, lot_to_drop, share = rng.random((4, count))

    ranges = np.minimum(lengths, 2 * farthest)
    following = np.append(ranges[1:], ranges[-1])
    is_edge = (abs(following - ranges) > _EDGE) & (np.maximum(ranges, following) < farthest)
    is_mixed = is_edge & (lot_to_mix < settings.scan_mixed)
    ranges = np.where(is_mixed, ranges + share * (following - ranges), ranges)
    strays = nearest + share * (np.minimum(ranges, farthest) - nearest)
    ranges = np.where(lot_to_stray < settings.scan_strays, strays, ranges)
    ranges += settings.scan_noise * rng.normal(size=count)
    ranges[ranges > farthest] = np.inf
    ranges[ranges < nearest] = -np.inf
    ranges[lot_to_drop < settings.scan_dropped] = np.nan
    stamp = max(ended - seconds, 0.0)
    return Scan(ranges.astype(np.float32), first, increment, nearest, farthest, ray_time, stamp)
