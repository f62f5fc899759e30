"""Copying between arrays (steps, vehicles, rows, runs) and one block of their runs.

numpy is slow at rows so short.
"""

from typing import Any

from ...support.arrays import Array
from .caching import cached
from .lanes import WIDTH, rows, stage


@cached
def fill(sources: Any, first: int, block: Array) -> None:
    """Put the runs from `first` of contiguous arrays into a block's rows, array after array."""
    row = 0
    for source in sources:
        steps, vehicles, count, _ = source.shape
        for t in range(steps):
            for i in range(vehicles):
                for k in range(count):
                    _copy(source[t, i, k, first:], block[t, i, row + k])
        row += count


@cached
def extract(tape: Array, first: int, outputs: Array) -> None:
    """Put the first rows of a block's tape into the runs from `first` of `outputs`.

    Those have shape (fields, steps, vehicles, 2, runs).
    """
    fields, steps, vehicles, _, _ = outputs.shape
    for t in range(steps):
        for i in range(vehicles):
            for k in range(2 * fields):
                _copy(tape[t, i, k], outputs[k // 2, t, i, k % 2, first:])


@stage
def _copy(source: Array, target: Array) -> None:
    count = min(len(source), len(target))
    if count == WIDTH:
        rows(target)[0] = rows(source)[0]
    else:
        for lane in range(count):
            target[lane] = source[lane]
