"""How much a figure differs between two controllers that have driven the same cases."""

from typing import NamedTuple

import numpy as np

from ..support.arrays import Array

_CONFIDENCE = 0.95


class Difference(NamedTuple):
    """The mean over some pairs of runs, and its 95% interval. What is unknown is NaN."""

    pairs: int
    mean: float
    low: float
    high: float

    @property
    def is_clear(self) -> bool:
        """Whether the interval leaves zero out."""
        return self.low > 0 or self.high < 0


def paired_difference(values: Array, reference: Array, is_flag: bool) -> Difference:
    """Return that of values less the reference, over the runs in which neither is NaN.

    The interval is Student's. For a share of yeses, that would have no width where all pairs agree.
    So there it is Agresti and Min's, which adds half a pair of each of the four kinds.
    """
    from scipy.special import ndtri, stdtrit

    differences = values - reference
    differences = differences[~np.isnan(differences)]
    pairs = len(differences)
    if pairs < 2:
        return Difference(pairs, float(differences[0]) if pairs else np.nan, np.nan, np.nan)
    mean = float(differences.mean())
    level = (1 + _CONFIDENCE) / 2
    if is_flag:
        count = pairs + 2
        centre = differences.sum() / count
        variance = (np.count_nonzero(differences) + 1) / count - centre**2
        half = ndtri(level) * np.sqrt(variance / count)
        return Difference(pairs, mean, max(centre - half, -1), min(centre + half, 1))
    half = stdtrit(pairs - 1, level) * differences.std(ddof=1) / np.sqrt(pairs)
    return Difference(pairs, mean, mean - half, mean + half)
