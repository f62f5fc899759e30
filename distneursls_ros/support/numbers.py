"""Arithmetic that takes numpy's arrays or JAX's alike, without importing JAX.

Vectors lie on the last axis, and a scalar keeps a last axis of 1.
"""

from typing import Any

import numpy as np

# An array of numpy or of JAX.
Numbers = Any


def library_of(values: Numbers) -> Any:
    """Return numpy or jax.numpy."""
    return np if isinstance(values, np.ndarray | np.generic) else values.__array_namespace__()


def size(vector: Numbers) -> Numbers:
    """Return a length whose gradient is finite at zero."""
    sqrt = library_of(vector).sqrt
    squares = vector * vector
    if vector.shape[-1] == 2:  # numpy is slow to sum over a short axis.
        return sqrt(squares[..., :1] + squares[..., 1:] + 1e-14)
    return sqrt(squares.sum(-1)[..., None] + 1e-14)


def clipped(values: Numbers, low: Numbers, high: Numbers) -> Numbers:
    """Keep values within bounds, of which one may be None.

    On a few numbers, numpy's own `clip` takes several times as long.
    """
    xp = library_of(values)
    raised = values if low is None else xp.maximum(values, low)
    return raised if high is None else xp.minimum(raised, high)


def limited(vector: Numbers, limit: Numbers) -> Numbers:
    """Scale a vector down to the limit."""
    return vector / clipped(size(vector) / limit, 1, None)


def pointing(angle: Numbers) -> Numbers:
    """Return the unit vector at an angle from +x."""
    xp = library_of(angle)
    return xp.concatenate([xp.cos(angle), xp.sin(angle)], -1)


def left_of(vector: Numbers) -> Numbers:
    """Turn a vector anticlockwise by a right angle."""
    return library_of(vector).concatenate([-vector[..., 1:], vector[..., :1]], -1)


def turned(vector: Numbers, direction: Numbers) -> Numbers:
    """Turn a vector by the angle of a direction, and scale it by that direction's length."""
    return vector[..., :1] * direction + vector[..., 1:] * left_of(direction)


def along(direction: Numbers, vector: Numbers) -> Numbers:
    """Return the scalar product."""
    return direction[..., :1] * vector[..., :1] + direction[..., 1:] * vector[..., 1:]


def seen_from(direction: Numbers, vector: Numbers) -> Numbers:
    """Return the parts of a vector along a unit vector, and to the left of it."""
    parts = [along(direction, vector), along(left_of(direction), vector)]
    return library_of(vector).concatenate(parts, -1)
