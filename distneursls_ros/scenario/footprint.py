"""Nav2's `footprint`, which stands for the circle round it."""

import json

import numpy as np

from ..support.arrays import length

_FARTHEST = 100


def covering_radius(footprint: str | list[list[float]]) -> float:
    """Return the radius that the corners sweep on the spot. Nav2 writes their list as text."""
    try:
        corners = np.array(
            json.loads(footprint) if isinstance(footprint, str) else footprint, float
        )
    except (ValueError, TypeError, OverflowError, RecursionError):
        corners = np.zeros(0)
    is_a_polygon = corners.ndim == 2 and corners.shape[1] == 2 and len(corners) >= 3
    if not (is_a_polygon and 0 < abs(corners).max() <= _FARTHEST):
        example = "[[0.2, 0.1], [0.2, -0.1], [-0.2, -0.1], [-0.2, 0.1]]"
        raise ValueError(f"this is no outline. Give three corners or more in m, as in {example}.")
    return float(length(corners).max())
