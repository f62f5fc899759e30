"""Arithmetic that takes numpy arrays or torch tensors alike, without importing either.

Vectors lie on the last axis, and a scalar keeps a last axis of 1.
"""

import sys
from typing import Any

# A numpy array or a torch tensor.
Numbers = Any


def library_of(values: Numbers) -> Any:
    """Return numpy or torch."""
    return sys.modules[type(values).__module__.partition(".")[0]]


def size(vector: Numbers) -> Numbers:
    """Return a length whose gradient is finite at zero."""
    squares = vector * vector
    if vector.shape[-1] == 2:  # numpy is slow to sum over a short axis.
        return (squares[..., :1] + squares[..., 1:] + 1e-14) ** 0.5
    return (squares.sum(-1)[..., None] + 1e-14) ** 0.5


def clipped(values: Numbers, low: Numbers, high: Numbers) -> Numbers:
    """Keep values within bounds, of which one may be None.

    On a few numbers, numpy's own `clip` takes several times as long.
    """
    xp = library_of(values)
    if xp.__name__ != "numpy":
        return values.clip(low, high)
    raised = values if low is None else xp.maximum(values, low)
    return raised if high is None else xp.minimum(raised, high)


def limited(vector: Numbers, limit: Numbers) -> Numbers:
    """Scale a vector down to the limit."""
    return vector / clipped(size(vector) / limit, 1, None)


def pointing(angle: Numbers) -> Numbers:
    """Return the unit vector at an angle from +x."""
    xp = library_of(angle)
    return xp.concatenate([xp.cos(angle), xp.sin(angle)], -1)


def turned(vector: Numbers, direction: Numbers) -> Numbers:
    """Turn a vector by the angle of a unit vector."""
    left = library_of(vector).concatenate([-direction[..., 1:], direction[..., :1]], -1)
    return vector[..., :1] * direction + vector[..., 1:] * left
