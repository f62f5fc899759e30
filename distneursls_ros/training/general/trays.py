"""Packing runs into trays: arrays of fixed sizes, so that their loop is compiled only once."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import jax
import numpy as np

from ...control.laws.routes.steering import Traits
from ...control.laws.routes.traits import traits
from ...floor.fields import Field, Fields
from ...floor.route import NO_FIELD
from ...scenario.disturbances import Disturbances
from ...support.arrays import Array
from ...support.numbers import Numbers
from .robots import Robots
from .state import Run, State

# JAX takes an array without copying it if it begins at a multiple of this many bytes.
_ALIGNMENT = 64
_LEAST_POINTS = 2**21


class Others(NamedTuple):
    """Some rows of the tray for each vehicle, padded to one length, and which are no padding."""

    rows: Numbers
    is_real: Numbers


class Tray(NamedTuple):
    """The vehicles of several runs as one list. Rows that are left over hold idle vehicles."""

    robots: Robots
    traits: Traits
    disturbances: Disturbances
    goal: Numbers
    is_cruise: Numbers
    is_straight: Numbers
    routes: Fields
    walls: Fields
    """It shares the `values` of the routes, and has none of its own."""
    neighbours: Others
    mates: Others
    """All the others of its run."""
    run: Numbers
    """The first row of its run."""
    share: Numbers
    """One over the size of its run, or zero for an idle vehicle."""


class Packer:
    """Makes trays of so many `rows`, with room for so many links and mates for each."""

    def __init__(self, rows: int, links: int, mates: int) -> None:
        self.rows = rows
        self._links = links
        self._mates = mates
        self._points = _LEAST_POINTS

    def make_room(self, runs: Sequence[Run]) -> None:
        """Let all later trays hold the fields of these runs. Each growth costs a compilation."""
        fields = _distinct(field for run in runs for field in _fields_of(run))
        needed = sum(field.values[..., 0].size for field in fields.values())
        if needed > self._points:
            self._points = 2 ** math.ceil(math.log2(1.25 * needed))

    def pack(self, runs: Sequence[Run]) -> tuple[Tray, State]:
        """Return the tray of some runs, and their state."""
        sizes = np.array([run.size for run in runs])
        firsts = sizes.cumsum() - sizes
        used = int(sizes.sum())
        # An idle vehicle is a copy of the first, in a run of its own.
        source = np.pad(np.arange(used), (0, self.rows - used))
        run_of = np.concatenate([firsts.repeat(sizes), np.arange(used, self.rows)])
        linked = np.zeros((self.rows, self.rows), bool)
        for run, first in zip(runs, firsts):
            linked[first : first + run.size, first : first + run.size] = run.layout.linked

        parts = [(run.robots, run.disturbances, run.layout.goal, run.state) for run in runs]
        robots, disturbances, goal, state = jax.tree.map(
            lambda *each: _single(np.concatenate(each)[source]), *parts
        )
        routes = [field for run in runs for field in run.layout.routes]
        rooms = [run.layout.room for run in runs for _ in range(run.size)]
        both = self._joined([*(field or NO_FIELD for field in routes), *rooms])
        tray = Tray(
            robots=robots,
            traits=jax.tree.map(_single, traits(robots.body, robots.handling)),
            disturbances=disturbances,
            goal=goal,
            is_cruise=np.repeat([run.layout.is_cruise for run in runs], sizes)[source, None],
            is_straight=np.array([field is None for field in routes])[source],
            routes=Fields(both.values, *(_single(part[source]) for part in both[1:])),
            walls=Fields(None, *(_single(part[used + source]) for part in both[1:])),
            neighbours=_listed(linked, self._links),
            mates=_listed(
                (run_of[:, None] == run_of) & ~np.eye(self.rows, dtype=bool), self._mates
            ),
            run=_single(run_of),
            share=_single(np.pad((1 / sizes).repeat(sizes), (0, self.rows - used))),
        )
        return tray, state

    def _joined(self, fields: list[Field]) -> Fields:
        """Return fields of which each is held once, however many read it."""
        distinct = _distinct(iter(fields))
        order = {key: number for number, key in enumerate(distinct)}
        values = _aligned(self._points)
        rows = [field.values.reshape(-1, 3) for field in distinct.values()]
        np.concatenate(rows, out=values[: sum(map(len, rows))])
        lattices = [(low, spacing, each.shape[:2]) for low, spacing, each in distinct.values()]
        return Fields.within(values, lattices, np.array([order[id(field)] for field in fields]))


def _fields_of(run: Run) -> list[Field]:
    return [run.layout.room, *(field or NO_FIELD for field in run.layout.routes)]


def _distinct(fields: Iterator[Field]) -> dict[int, Field]:
    return {id(field): field for field in fields}


def _aligned(points: int) -> Array:
    """Return room for the values of so many points. What is never written takes no memory."""
    spare = np.empty(3 * points + _ALIGNMENT, np.float32)
    first = -spare.ctypes.data % _ALIGNMENT // spare.itemsize
    return spare[first : first + 3 * points].reshape(points, 3)


def _single(values: Array) -> Array:
    kinds: dict[str, Any] = {"f": np.float32, "i": np.int32, "b": bool}
    return values.astype(kinds[values.dtype.kind], copy=False)


def _listed(chosen: Array, length: int) -> Others:
    is_real = np.arange(length) < chosen.sum(1)[:, None]
    rows = np.zeros(is_real.shape, np.int32)
    rows[is_real] = np.nonzero(chosen)[1]
    return Others(rows, is_real)
