"""Planar vectors, held on the last axis of an array with any leading dimensions."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .numbers import joined

Array = NDArray[Any]


def dot(a: Array, b: Array) -> Array:
    """Return the scalar product."""
    return a[..., 0] * b[..., 0] + a[..., 1] * b[..., 1]


def length(vector: Array) -> Array:
    """Return the Euclidean length."""
    return np.sqrt(dot(vector, vector))


def polar(vector: Array) -> tuple[Array, Array]:
    """Return the length and a unit direction, which is +x for a zero vector."""
    size = length(vector)
    direction = vector / np.maximum(size, 1e-30)[..., None]
    direction[..., 0] += size == 0
    return size, direction


def clip_length(vector: Array, limit: float | Array) -> Array:
    """Scale a vector down so that it is no longer than the limit, which may be infinite."""
    return vector / np.maximum(1.0, length(vector) / limit)[..., None]


def rotate(vector: Array, angle: float | Array) -> Array:
    """Turn a vector anticlockwise."""
    cos = np.cos(angle)
    sin = np.sin(angle)
    x = vector[..., 0]
    y = vector[..., 1]
    return joined([(cos * x - sin * y)[..., None], (sin * x + cos * y)[..., None]])


def wrapped(angle: Array) -> Array:
    """Return the same direction as an angle from −π to π."""
    return (angle + np.pi) % (2 * np.pi) - np.pi


def bounded(values: Array, low: float | Array, high: float | Array) -> Array:
    """Clip values, and take NaN to the lowest.

    On a few numbers it is several times as quick as np.clip.
    """
    return np.fmin(np.fmax(values, low), high)


def picked(values: Array, choice: Array) -> Array:
    """Return of (..., choices) or (..., choices, 2) the one that is chosen (...) for each."""
    rows = values.reshape(choice.size, *values.shape[choice.ndim :])
    return rows[np.arange(choice.size), choice.ravel()].reshape(choice.shape + rows.shape[2:])


def listed(values: Array, decimals: int = 3) -> list[Any]:
    """Return numbers as JSON takes them: short, and with null for NaN."""
    return np.where(np.isnan(values), np.array(None), values.round(decimals)).tolist()


def places_about(centre: Array, radius: float, rings: int) -> Array:
    """Return a lattice within a circle, in whole centimetres, and the nearest places first."""
    steps = np.arange(-rings, rings + 1) / rings
    offsets = np.stack(np.meshgrid(steps, steps), -1).reshape(-1, 2)
    distances = length(offsets)
    order = distances.argsort(kind="stable")
    return (centre + radius * offsets[order[distances[order] <= 1]]).round(2)


def from_segment(point: Array, start: Array, end: Array) -> Array:
    """Return the vector to a point from the nearest point of a segment."""
    along = end - start
    offset = point - start
    share = bounded(dot(offset, along) / np.maximum(dot(along, along), 1e-30), 0, 1)
    return offset - share[..., None] * along
