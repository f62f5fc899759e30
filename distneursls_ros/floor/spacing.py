"""Gaps between the vehicles of a fleet."""

import numpy as np

from ..arrays import Array, length


def vehicle_gaps(positions: Array, radii: Array) -> Array:
    """Return each vehicle's gap to the nearest other one, for positions of shape (..., vehicles, 2).

    Each vehicle gets a box that holds it, relative to the fleet's centre, in every sample. Only pairs whose boxes
    are near enough to be the nearest are compared, so a formation costs the same per vehicle at any size.
    """
    samples = positions.reshape(-1, *positions.shape[-2:])
    gaps = np.full(samples.shape[:2], np.inf)
    if len(samples):
        relative = samples - samples.mean(1, keepdims=True)
        low, high = relative.min(0), relative.max(0)
        for i, radius in enumerate(radii):
            least = length(np.maximum(0, np.maximum(low - high[i], low[i] - high))) - radii
            least[i] = np.inf
            for j in np.argsort(least)[:-1]:
                if least[j] - radius >= gaps[:, i].max():
                    break
                gaps[:, i] = np.minimum(gaps[:, i], length(samples[:, i] - samples[:, j]) - radius - radii[j])
    return gaps.reshape(positions.shape[:-1])
