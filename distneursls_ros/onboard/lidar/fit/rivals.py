"""Where else a scan that fits badly could have been taken, and how."""

from typing import NamedTuple

import numpy as np

from ...position.stance import Stance
from .belief import as_row, as_stance
from .matcher import Fit
from .walls import Walls

_TURNS = np.outer(np.radians(np.arange(0, 360, 5)), [0, 0, 1])
_ALONG = np.linspace(-1.2, 1.2, 13)
_SHIFTS = np.stack(np.meshgrid(_ALONG, _ALONG, [0.0]), -1).reshape(-1, 3)
# So many of each kind are fitted, and held to their starts with this covariance.
_REFINED = 3
_LOOSELY = 0.2**2 * np.eye(3)


class Rival(NamedTuple):
    """The move from the expected pose to another, and the tally's score there."""

    move: Stance
    is_mirrored: bool
    score: float


def best_rival(walls: Walls, fit: Fit) -> Rival:
    """Return the best of the scan turned, shifted, or mirrored and turned."""
    rivals = []
    for is_mirrored, offsets in ((False, np.vstack([_TURNS, _SHIFTS])), (True, _TURNS)):
        sample = fit.sample.mirrored() if is_mirrored else fit.sample
        starts = as_row(fit.expected) + offsets
        likely = starts[np.argsort(-walls.nearness(sample, starts), kind="stable")[:_REFINED]]
        poses, _ = walls.aligned(sample, likely, _LOOSELY)
        for pose, score in zip(poses, walls.tally(sample, poses).score.tolist()):
            rivals.append(Rival(fit.expected.move_to(as_stance(pose)), is_mirrored, score))
    return max(rivals, key=lambda rival: rival.score)
