"""Arithmetic that takes numpy's arrays or JAX's alike, without importing JAX.

Vectors lie on the last axis, and a scalar keeps a last axis of 1.

numpy is several times as slow where so short an axis runs fastest in memory. So the arrays of a
control step are in Fortran's order. Arithmetic keeps that order, and the functions from `zeros` to
`product` stand in for those of numpy that would not.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

# An array of numpy or of JAX.
Numbers = Any
_NUMPY = np.ndarray, np.generic


def library_of(values: Numbers) -> Any:
    """Return numpy or jax.numpy."""
    return np if isinstance(values, _NUMPY) else values.__array_namespace__()


def zeros(*shape: int) -> Numbers:
    """Return numpy's zeros, in Fortran's order."""
    return np.zeros(shape, order="F")


def joined(parts: Sequence[Numbers]) -> Numbers:
    """Put arrays side by side on their last axis."""
    if isinstance(parts[0], np.ndarray):
        return np.asfortranarray(np.concatenate([part.T for part in parts]).T)
    return library_of(parts[0]).concatenate(parts, -1)


def stacked(vectors: Sequence[Numbers]) -> Numbers:
    """Return vectors as one array (..., vectors, 2)."""
    if isinstance(vectors[0], np.ndarray):
        return np.stack([vector.T for vector in vectors], 1).T
    return library_of(vectors[0]).stack(vectors, -2)


def flattened(vectors: Numbers) -> Numbers:
    """Put vectors (..., vectors, 2) side by side on one axis."""
    shape = (*vectors.shape[:-2], 2 * vectors.shape[-2])
    if isinstance(vectors, np.ndarray):
        return vectors.swapaxes(-1, -2).reshape(shape, order="F")
    return vectors.reshape(shape)


def product(values: Numbers, matrix: Numbers) -> Numbers:
    """Return `values @ matrix`."""
    if not isinstance(values, np.ndarray):
        return values @ matrix
    count, *batch = values.T.shape
    columns = values.T.reshape(count, math.prod(batch))
    return (matrix.T @ columns).reshape(matrix.shape[1], *batch).T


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
    return joined([xp.cos(angle), xp.sin(angle)])


def left_of(vector: Numbers) -> Numbers:
    """Turn a vector anticlockwise by a right angle."""
    return joined([-vector[..., 1:], vector[..., :1]])


def turned(vector: Numbers, direction: Numbers) -> Numbers:
    """Turn a vector by the angle of a direction, and scale it by that direction's length."""
    return vector[..., :1] * direction + vector[..., 1:] * left_of(direction)


def along(direction: Numbers, vector: Numbers) -> Numbers:
    """Return the scalar product."""
    return direction[..., :1] * vector[..., :1] + direction[..., 1:] * vector[..., 1:]


def seen_from(direction: Numbers, vector: Numbers) -> Numbers:
    """Return the parts of a vector along a unit vector, and to the left of it."""
    return joined([along(direction, vector), along(left_of(direction), vector)])
