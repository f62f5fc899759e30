"""Holding a scan against the other robots, which say where they are. Places are complex numbers.

In a hall each robot errs its own way, so together they know better than any one of them.
"""

import numpy as np

from ....support.arrays import Array
from ..turrets import Matches
from .belief import Belief

# Turrets are where their robots say if one pose puts each within this distance of that, in m.
_AGREES = 0.1
# Two of them tell a heading if they are this far apart, in m. It may be off by this much, in rad.
_APART = 0.2
_TURNED = 0.5
# Only so many matches are tried, those that miss least.
_TRIED = 12
# The error that a turret's place counts as having, in m.
_ERROR = 0.05
# So many robots that agree outvote one that is sure of its pose.
_MAJORITY = 3


def heed(belief: Belief, matches: Matches) -> None:
    """Correct the belief with what a scan shows of the other robots, laid out at its pose."""
    chosen = _agreeing(matches)
    if not len(chosen):
        return
    seen, told, radii = (values[chosen] for values in matches)
    # Any part of a robot may be what is seen. A lasting error would walk a whole fleet away.
    misses = told - seen
    misses *= 1 - radii / np.maximum(abs(misses), radii)
    x, y, _ = belief.pose
    ones = np.ones(len(seen))
    slope = np.array([ones, 1j * ones, 1j * (seen - complex(x, y))])
    information = (slope.conj() @ slope.T).real / _ERROR**2
    pull = (slope.conj() @ misses).real / _ERROR**2
    belief.lean(information, pull, is_outvoted=len(set(told.tolist())) >= _MAJORITY)


def _agreeing(matches: Matches) -> Array:
    """Return the numbers of the most matches that one pose explains, if they are two or more.

    A single one could be a chair's leg, or of a robot that is astray itself.
    """
    tried = np.argsort(abs(matches.told - matches.seen), kind="stable")[:_TRIED]
    seen_spans = np.subtract.outer(matches.seen[tried], matches.seen[tried])
    told_spans = np.subtract.outer(matches.told[tried], matches.told[tried])
    turns = np.angle(told_spans * seen_spans.conj())
    is_alike = abs(abs(seen_spans) - abs(told_spans)) < _AGREES
    first, second = np.nonzero(is_alike & (abs(told_spans) > _APART) & (abs(turns) < _TURNED))
    if not len(first):
        return tried[:0]
    # The axes are the pair that gives a pose, and the match.
    from_seen = (seen_spans[first] + seen_spans[second]) / 2
    from_told = (told_spans[first] + told_spans[second]) / 2
    agrees = abs(from_seen * np.exp(1j * turns[first, second, None]) - from_told) < _AGREES
    return tried[agrees[agrees.sum(1).argmax()]]
