"""Matrix products on lanes, a tile at a time so that the sums stay in registers.

A tile may overhang its matrix. What it computes there is dropped, but it does read there: so every
array that these functions get must be followed by slack, as those of `allocate` are.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ...support.arrays import Array
from .lanes import FLAGS, FLOAT, REGISTER, VECTOR, WIDTH, Rows, fetch, shuffle, splat

TILE = 10 * REGISTER // WIDTH
# A gate's layers have a multiple of this many rows.
_OUTER_TILE = 8 * REGISTER // WIDTH
_INDEX = ir.IntType(64)
_QUARTER = ir.VectorType(FLOAT, 4)


def allocate(*shape: int) -> Array:
    """Return float32 zeros that start on a cache line and are followed by slack."""
    size = math.prod(shape)
    memory = np.zeros(size + (WIDTH + 1) * WIDTH, np.float32)
    first = -memory.ctypes.data % 64 // 4
    return memory[first : first + size].reshape(shape)


def allocate_gradient(blocks: int, count: int, rows: int, columns: int) -> Array:
    """Return zeroed matrices with the overhang that `add_outer_products` writes to."""
    return allocate(blocks, count, rows + -rows % _OUTER_TILE, columns + -columns % WIDTH)


def _at(builder: Any, pointer: Any, index: Any, kind: Any = None) -> Any:
    place = builder.gep(pointer, [_INDEX(index) if isinstance(index, int) else index])
    return builder.bitcast(place, kind.as_pointer()) if kind else place


def _tile(
    builder: Any, size: int, factors: list[Any], count: Any, down: Any, across: int
) -> list[Any]:
    """Emit Σ_r vector[r] matrix[r down + c across] over `count` rows, for each c of a tile.

    The sum also goes over the `factors`, each of which is a vector and a matrix.
    """
    totals = [cgutils.alloca_once_value(builder, VECTOR(None)) for _ in range(size)]
    with cgutils.for_range(builder, count) as row:
        for vector, matrix in factors:
            x = builder.load(_at(builder, vector, row.index), align=4)
            weights = _at(builder, matrix, builder.mul(row.index, down))
            for c, total in enumerate(totals):
                weight = builder.load(_at(builder, weights, c * across))
                term = builder.fmul(splat(builder, weight), x, flags=FLAGS)
                builder.store(builder.fadd(builder.load(total), term, flags=FLAGS), total)
    return [builder.load(total) for total in totals]


def _load_fours(builder: Any, source: Any, first_row: int, lane: int) -> Any:
    """Emit one vector of the four lanes from `lane` of every fourth row."""
    parts = [
        builder.load(_at(builder, source, row * WIDTH + lane, _QUARTER), align=4)
        for row in range(first_row, WIDTH, 4)
    ]
    while len(parts) > 1:
        pairs = zip(parts[::2], parts[1::2])
        parts = [shuffle(builder, a, list(range(2 * a.type.count)), b) for a, b in pairs]
    return parts[0]


def _transpose(builder: Any, source: Any, target: Any) -> None:
    """Emit the transpose of `WIDTH` rows.

    Shuffles are cheap only among four neighbours, so loads do the rest.
    """

    def mix(a: Any, b: Any, picks: tuple[int, ...]) -> Any:
        in_each_four = [first + pick for first in range(0, WIDTH, 4) for pick in picks]
        return shuffle(builder, a, in_each_four, b)

    for lane in range(0, WIDTH, 4):
        fours = [_load_fours(builder, source, k, lane) for k in range(4)]
        for k in range(4):
            half = k // 2 * 2
            pair = k % 2 * 2
            interleaved = (half, WIDTH + half, half + 1, WIDTH + half + 1)
            a = mix(fours[0], fours[1], interleaved)
            b = mix(fours[2], fours[3], interleaved)
            column = mix(a, b, (pair, pair + 1, WIDTH + pair, WIDTH + pair + 1))
            builder.store(column, _at(builder, target, lane + k))


@intrinsic
def product(_: Any, result: Any, vector: Any, matrix: Any) -> Any:
    """result[c] = Σ_r vector[r] matrix[r, c], for a float32 matrix with contiguous rows."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        array = context.make_array(matrix)(context, builder, values[2])
        height, width = cgutils.unpack_tuple(builder, array.shape)
        stride = builder.ashr(builder.extract_value(array.strides, 0), _INDEX(2))
        with cgutils.for_range_slice(builder, _INDEX(0), width, _INDEX(TILE)) as (first, _):
            factors = [(values[1], _at(builder, array.data, first))]
            totals = _tile(builder, TILE, factors, height, stride, 1)
            for k, total in enumerate(totals):
                column = builder.add(first, _INDEX(k))
                with builder.if_then(builder.icmp_signed("<", column, width)):
                    builder.store(total, _at(builder, values[0], column), align=4)

    return types.none(Rows, Rows, matrix), generate


@intrinsic
def add_outer_products(_: Any, matrix: Any, lefts: Any, rights: Any, runs: Any, later: Any) -> Any:
    """matrix[r, c] += Σ left[r] right[c] over the first `runs` lanes, and over tuples of both.

    The matrix is one of `allocate_gradient`. With `right` transposed, the lanes hold columns, and
    this is a `product` whose rows are the runs.

    A tape does not fit the cache. So for each row of a tile that it adds to, it starts to load one
    more row of each of the records that are needed `later`.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        array = context.make_array(matrix)(context, builder, values[0])
        height, width = cgutils.unpack_tuple(builder, array.shape)
        lefts, rights, later = (cgutils.unpack_tuple(builder, values[k]) for k in (1, 2, 4))
        by_run = [cgutils.alloca_once(builder, VECTOR, WIDTH) for _ in rights]
        with cgutils.for_range_slice(builder, _INDEX(0), width, _INDEX(WIDTH)) as (column, band):
            for right, transposed in zip(rights, by_run):
                _transpose(builder, _at(builder, right, column, FLOAT), transposed)
            tiles = cgutils.for_range_slice(builder, _INDEX(0), height, _INDEX(_OUTER_TILE))
            with tiles as (first, _):
                places = []
                for row in (builder.add(first, _INDEX(k)) for k in range(_OUTER_TILE)):
                    start = builder.add(builder.mul(row, width), column)
                    places.append(_at(builder, array.data, start, VECTOR))
                    fetch(builder, places[-1], level=1)
                    done = builder.add(builder.mul(band, height), row)
                    for record in later:
                        fetch(builder, _at(builder, record, done), level=2)
                factors = list(zip(by_run, (_at(builder, left, first, FLOAT) for left in lefts)))
                totals = _tile(builder, _OUTER_TILE, factors, values[3], _INDEX(1), WIDTH)
                for place, total in zip(places, totals):
                    builder.store(builder.fadd(builder.load(place, align=4), total), place, align=4)

    return types.none(matrix, lefts, rights, types.intp, later), generate
