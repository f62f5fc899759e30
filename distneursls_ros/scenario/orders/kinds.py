"""The kinds of order. Places are those of the formation's centre.

A pose is x, y and the heading of the formation's front, which is NaN where none is given.
"""

import numbers
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...support.arrays import Array
from ...support.errors import InputError
from ..settings.rules import MAX_COORDINATE, MAX_LAPS

MAX_POSES = 100_000


@dataclass(frozen=True, eq=False)
class Through:
    """Pass these poses in turn, `laps` times over, and stop at the last."""

    poses: Array
    laps: int = 1

    @classmethod
    def of(cls, waypoints: Any, laps: int = 1) -> "Through":
        """Return it from rows of x, y and perhaps a heading, and refuse any that are unsound."""
        poses = _table(waypoints, "waypoint", ("x", "y"))
        return cls(poses, _checked_laps(laps, len(poses)))


@dataclass(frozen=True, eq=False)
class Follow:
    """Move along these poses, `laps` times over. Without `times` it goes as fast as it can."""

    poses: Array
    times: Array | None = None
    laps: int = 1

    @classmethod
    def timed(cls, rows: Any, laps: int = 1) -> "Follow":
        """Return it from rows of time, x, y and perhaps a heading."""
        table = _table(rows, "row", ("time", "x", "y"))
        if len(table) < 2:
            raise InputError("a timed path needs two rows or more.")
        times = table[:, 0]
        for row in np.flatnonzero(np.diff(times) <= 0).tolist():
            raise InputError(f"row {row + 2}: its time is not later than that of the row before.")
        return cls(table[:, 1:], times - times[0], _checked_laps(laps, len(table)))

    @classmethod
    def untimed(cls, poses: Any) -> "Follow":
        """Return it from rows of x, y and perhaps a heading."""
        return cls(_table(poses, "pose", ("x", "y")))


Order = Through | Follow


def _table(rows: Any, noun: str, columns: tuple[str, ...]) -> Array:
    """Return rows that have these columns, and then a heading or NaN."""
    shape = f"[{', '.join(columns)}] or [{', '.join(columns)}, heading]"
    if isinstance(rows, str) or not np.iterable(rows):
        raise InputError(f"found {rows!r}. Give a list, and write each {noun} as {shape}.")
    table = []
    for number, row in enumerate(rows, 1):
        values = list(row) if np.iterable(row) else []
        has_numbers = all(isinstance(value, numbers.Real) for value in values)
        if not has_numbers or len(values) - len(columns) not in (0, 1):
            raise InputError(f"{noun} {number} is {str(row)[:60]}. Write it as {shape}.")
        x, y = values[len(columns) - 2 : len(columns)]
        if not np.isfinite(values).all() or max(abs(x), abs(y)) > MAX_COORDINATE:
            limit = f"must be finite, and its place within {MAX_COORDINATE} m"
            raise InputError(f"{noun} {number}: its numbers {limit}.")
        table.append([*values, np.nan][: len(columns) + 1])
    if not table:
        raise InputError(f"there is no {noun}. Give one or more.")
    return np.array(table, float)


def _checked_laps(laps: Any, poses: int) -> int:
    if not (isinstance(laps, numbers.Integral) and 1 <= int(laps) <= MAX_LAPS):
        raise InputError(f"{laps} laps will not do. Give a whole number from 1 to {MAX_LAPS}.")
    if laps != 1 and poses == 1:
        raise InputError("laps need two waypoints or more.")
    return int(laps)


def as_numbers(order: Order) -> list[Any]:
    """Return all that an order says, for a digest."""
    times = order.times.tolist() if isinstance(order, Follow) and order.times is not None else []
    return [order.poses.tolist(), times, order.laps]
