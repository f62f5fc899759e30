"""Matrix products on lanes, a tile at a time so that the sums stay in registers.

A tile may overhang its matrix. What it computes there is dropped, but it does read there: so every array that these
functions get must be followed by slack, as those of `allocate` are.
"""

import itertools
import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ...arrays import Array
from .lanes import FLAGS, FLOAT, REGISTER, VECTOR, WIDTH, Rows, shuffle, splat

TILE = 10 * REGISTER // WIDTH
# The sums of a tile of a weight's gradient fit the registers, and are stored in `WIDTH` entries.
_ROWS, _COLUMNS = (4, 4) if REGISTER == WIDTH else (5, 2)
_INDEX, _PART = ir.IntType(64), ir.VectorType(FLOAT, REGISTER)


def allocate(*shape: int) -> Array:
    """Return float32 zeros that start on a cache line and are followed by slack."""
    size = math.prod(shape)
    memory = np.zeros(size + 12 * WIDTH, np.float32)
    first = -memory.ctypes.data % 64 // 4
    return memory[first : first + size].reshape(shape)


def allocate_tiles(count: int, rows: int, columns: int) -> Array:
    """Return zeroed matrices in the form that `add_outer_products` adds to."""
    return allocate(count, -(-rows // _ROWS), -(-columns // _COLUMNS), WIDTH)


def untile(tiles: Array, rows: int, columns: int) -> Array:
    """Return tiled matrices as plain ones."""
    count, down, across, _ = tiles.shape
    plain = tiles[..., : _ROWS * _COLUMNS].reshape(count, down, across, _ROWS, _COLUMNS).swapaxes(2, 3)
    return plain.reshape(count, down * _ROWS, across * _COLUMNS)[:, :rows, :columns]


def _zeros(builder: Any, count: int, kind: Any = VECTOR) -> list[Any]:
    return [cgutils.alloca_once_value(builder, kind(None)) for _ in range(count)]


def _add_product(builder: Any, total: Any, a: Any, b: Any) -> None:
    builder.store(builder.fadd(builder.load(total), builder.fmul(a, b, flags=FLAGS), flags=FLAGS), total)


def _read(builder: Any, pointer: Any, first: Any, count: int, stride: int = 1) -> list[Any]:
    start = builder.gep(pointer, [first])
    return [builder.load(builder.gep(start, [_INDEX(k * stride)]), align=4) for k in range(count)]


def _lane_sums(builder: Any, vectors: list[Any]) -> Any:
    """Emit the register whose lane k is the sum of the lanes of vector k."""
    while len(vectors) > 1:
        even, odd = (list(range(first, 2 * REGISTER, 2)) for first in (0, 1))
        pairs = zip(vectors[::2], vectors[1::2])
        vectors = [builder.fadd(shuffle(builder, a, even, b), shuffle(builder, a, odd, b)) for a, b in pairs]
    return vectors[0]


@intrinsic
def product(_: Any, result: Any, vector: Any, matrix: Any) -> Any:
    """result[c] = Σ_r vector[r] matrix[r, c], for a float32 matrix whose rows are each contiguous."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        array = context.make_array(matrix)(context, builder, values[2])
        height, width = cgutils.unpack_tuple(builder, array.shape)
        stride = builder.ashr(builder.extract_value(array.strides, 0), _INDEX(2))
        with cgutils.for_range_slice(builder, _INDEX(0), width, _INDEX(TILE)) as (first, _):
            totals = _zeros(builder, TILE)
            with cgutils.for_range(builder, height) as row:
                (x,) = _read(builder, values[1], row.index, 1)
                weights = _read(builder, array.data, builder.add(builder.mul(row.index, stride), first), TILE)
                for total, weight in zip(totals, weights):
                    _add_product(builder, total, splat(builder, weight), x)
            for k, total in enumerate(totals):
                column = builder.add(first, _INDEX(k))
                with builder.if_then(builder.icmp_signed("<", column, width)):
                    builder.store(builder.load(total), builder.gep(values[0], [column]), align=4)

    return types.none(Rows, Rows, matrix), generate


@intrinsic
def add_outer_products(_: Any, tiles: Any, left: Any, right: Any, steps: Any, stride: Any) -> Any:
    """matrix[r, c] += Σ over steps t and lanes of left[t stride + r] right[t stride + c], for one tiled matrix."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        array = context.make_array(tiles)(context, builder, values[0])
        (down, across, _), parts = cgutils.unpack_tuple(builder, array.shape), WIDTH // REGISTER
        with cgutils.for_range(builder, down) as row, cgutils.for_range(builder, across) as column:
            totals = _zeros(builder, _ROWS * _COLUMNS, _PART)
            with cgutils.for_range(builder, values[3]) as step:
                offset = builder.mul(step.index, values[4])
                starts = [
                    (builder.gep(pointer, [builder.add(offset, builder.mul(loop.index, _INDEX(size)))]), size)
                    for pointer, loop, size in ((values[1], row, _ROWS), (values[2], column, _COLUMNS))
                ]
                with cgutils.for_range(builder, _INDEX(parts)) as part:
                    factors = [
                        _read(builder, builder.bitcast(start, _PART.as_pointer()), part.index, size, parts)
                        for start, size in starts
                    ]
                    for total, pair in zip(totals, itertools.product(*factors)):
                        _add_product(builder, total, *pair)
            number = builder.mul(builder.add(builder.mul(row.index, across), column.index), _INDEX(parts))
            sums = [builder.load(total) for total in totals] + [_PART(None)] * (WIDTH - len(totals))
            for k in range(parts):
                tile = builder.gep(builder.bitcast(array.data, _PART.as_pointer()), [builder.add(number, _INDEX(k))])
                summed = _lane_sums(builder, sums[k * REGISTER : (k + 1) * REGISTER])
                builder.store(builder.fadd(builder.load(tile, align=4), summed), tile, align=4)

    return types.none(tiles, Rows, Rows, types.intp, types.intp), generate
