"""Matrix products on lanes, a tile at a time so that the sums stay in registers.

A tile that overhangs the matrix repeats the last row. That wastes a little work and needs no second code path.
"""

import itertools
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .lanes import FLAGS, FLOAT, VECTOR, WIDTH, Rows, shuffle, splat

TILE = 10
# AVX-512 has 32 vector registers, and AVX2 has 16.
_OUTER_TILE = (4, 4) if WIDTH == 16 else (3, 3)
_INDEX = ir.IntType(64)


class _Matrix:
    """Emits the addresses of a two-dimensional array's entries, and loops over its tiles."""

    def __init__(self, context: Any, builder: Any, kind: Any, value: Any) -> None:
        array = context.make_array(kind)(context, builder, value)
        self._builder, self._data = builder, array.data
        self.shape, self._strides = (cgutils.unpack_tuple(builder, part) for part in (array.shape, array.strides))

    def entry(self, row: Any, column: Any) -> Any:
        offsets = (self._builder.mul(index, stride) for index, stride in zip((row, column), self._strides))
        start = self._builder.bitcast(self._data, ir.IntType(8).as_pointer())
        return self._builder.bitcast(self._builder.gep(start, [self._builder.add(*offsets)]), FLOAT.as_pointer())

    @contextmanager
    def tiles(self, axis: int, size: int) -> Iterator[list[Any]]:
        builder, last = self._builder, self._builder.sub(self.shape[axis], _INDEX(1))
        with cgutils.for_range_slice(builder, _INDEX(0), self.shape[axis], _INDEX(size)) as (first, _):
            indices = [builder.add(first, _INDEX(k)) for k in range(size)]
            yield [builder.select(builder.icmp_signed("<", index, last), index, last) for index in indices]


def _zeros(builder: Any, count: int) -> list[Any]:
    return [cgutils.alloca_once_value(builder, VECTOR(None)) for _ in range(count)]


def _add_product(builder: Any, total: Any, a: Any, b: Any) -> None:
    builder.store(builder.fadd(builder.load(total), builder.fmul(a, b, flags=FLAGS), flags=FLAGS), total)


def _row(builder: Any, pointer: Any, index: Any) -> Any:
    return builder.load(builder.gep(pointer, [index]), align=4)


def _sum_of_lanes(builder: Any, vector: Any) -> Any:
    while (half := vector.type.count // 2) > 0:
        vector = builder.fadd(*(shuffle(builder, vector, list(range(first, first + half))) for first in (0, half)))
    return builder.extract_element(vector, _INDEX(0))


@intrinsic
def product(_: Any, result: Any, matrix: Any, vector: Any) -> Any:
    """result[r] = Σ_c matrix[r, c] vector[c], for a float32 matrix with any strides."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        weights = _Matrix(context, builder, matrix, values[1])
        with weights.tiles(0, TILE) as rows:
            totals = _zeros(builder, TILE)
            with cgutils.for_range(builder, weights.shape[1]) as column:
                x = _row(builder, values[2], column.index)
                for row, total in zip(rows, totals):
                    _add_product(builder, total, splat(builder, builder.load(weights.entry(row, column.index))), x)
            for row, total in zip(rows, totals):
                builder.store(builder.load(total), builder.gep(values[0], [row]), align=4)

    return types.none(Rows, matrix, Rows), generate


@intrinsic
def add_outer_products(_: Any, matrix: Any, left: Any, right: Any, steps: Any, stride: Any) -> Any:
    """matrix[r, c] += Σ over steps t and lanes of left[t stride + r] right[t stride + c]."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        result = _Matrix(context, builder, matrix, values[0])
        with result.tiles(0, _OUTER_TILE[0]) as rows, result.tiles(1, _OUTER_TILE[1]) as columns:
            totals = _zeros(builder, len(rows) * len(columns))
            with cgutils.for_range(builder, values[3]) as step:
                a, b = (builder.gep(pointer, [builder.mul(step.index, values[4])]) for pointer in values[1:3])
                factors = [_row(builder, a, row) for row in rows], [_row(builder, b, column) for column in columns]
                for total, pair in zip(totals, itertools.product(*factors)):
                    _add_product(builder, total, *pair)
            # Everything is read before anything is written, so that a repeated entry is added to once.
            entries = [result.entry(*place) for place in itertools.product(rows, columns)]
            sums = [
                builder.fadd(builder.load(e), _sum_of_lanes(builder, builder.load(t))) for e, t in zip(entries, totals)
            ]
            for entry, total in zip(entries, sums):
                builder.store(total, entry)

    return types.none(matrix, Rows, Rows, types.intp, types.intp), generate
