"""Running the gate in numpy: in single precision, as it was trained, and only where z is alive."""

import functools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ....drives.handling import Handling
from ....support.arrays import Array
from ....support.numbers import zeros
from .gate import SharedGate
from .steering import Body, View
from .traits import traits

# Below this, z asks for less than a millionth of the cruise speed.
_FADED = 1e-6
# Vehicles are taken in whole blocks of so many, so that each is rounded the same on its own node as
# in a batch of any size. Within a wider block, OpenBLAS rounds some places differently.
_BLOCK = 16
# A fleet that fills this block gives that up, for products that take a third less time.
_WIDE_BLOCK = 144


class BatchGate:
    """That of one vehicle or of several."""

    def __init__(self, layers: Mapping[str, Array], handling: Handling) -> None:
        single = {name: each.astype(np.float32) for name, each in layers.items()}
        self._block = _WIDE_BLOCK if handling.speed.size >= _WIDE_BLOCK else _BLOCK
        self._gate = SharedGate(single, _tanh, functools.partial(_affine_by_blocks, self._block))
        self._handling = handling
        # The gate's constants, and the body and the vehicles that they were made for.
        self._constants: Any = None
        self._body: Body | None = None
        self._awake: Array = np.zeros(0, int)

    def force(self, body: Body, view: View, springs: Array, signal: Array) -> Array:
        """Return u."""
        is_awake = abs(signal).max(-1) > _FADED
        awake = np.flatnonzero(is_awake.T)
        if not len(awake):
            return zeros(*springs.shape)
        rows = np.resize(awake, len(awake) + -len(awake) % self._block)
        if body is not self._body or not np.array_equal(awake, self._awake):
            constants = body, traits(body, self._handling)
            self._constants = _single(constants, is_awake.shape, rows, same_in_all_runs=True)
            self._body = body
            self._awake = awake
        seen = _single((view, springs, signal), is_awake.shape, rows)
        learned = zeros(is_awake.size, 2)
        learned[awake] = self._gate.force(*self._constants, *seen)[: len(awake)]
        return learned.reshape(springs.shape, order="F")


def _single(
    values: Any, batch: tuple[int, ...], rows: Array, same_in_all_runs: bool = False
) -> Any:
    """Return some vehicles of an array, or of nested tuples of arrays, in single precision.

    The `rows` count through the batch in Fortran's order.
    """
    if isinstance(values, tuple):
        make = getattr(values, "_make", tuple)
        return make(_single(part, batch, rows, same_in_all_runs) for part in values)
    if same_in_all_runs:
        values = np.broadcast_to(values, (*batch, values.shape[-1]))
    shape = (math.prod(batch), *values.shape[len(batch) :])
    by_vehicle = values.astype(np.float32, order="F").reshape(shape, order="F")
    return by_vehicle.T.take(rows, -1, mode="clip").T


def _affine_by_blocks(block: int, inputs: Array, weights: Array, bias: Array) -> Array:
    """Return `inputs @ weights + bias`, for whole blocks of vehicles."""
    result = np.empty((len(bias), *inputs.T.shape[1:]), inputs.dtype)
    blocks = inputs.T.reshape(len(weights), -1, block).swapaxes(0, 1)
    np.matmul(weights.T, blocks, out=result.reshape(len(bias), -1, block).swapaxes(0, 1))
    return np.add(result.T, bias, out=result.T)


def _tanh(values: Array) -> Array:
    """Turn values into 2 / (1 + exp(−2x)) − 1, which numpy computes sooner than its own tanh."""
    values *= -2
    with np.errstate(over="ignore"):
        np.exp(values, out=values)
    values += 1
    np.divide(2, values, out=values)
    values -= 1
    return values
