"""Values on a lattice over the floor, and reading many such fields at once."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..support.arrays import Array
from ..support.numbers import Numbers, library_of

# The lowest corner of a field, its spacing, and how many points it has on each axis.
Lattice = tuple[Array, float, tuple[int, ...]]


class Field(NamedTuple):
    """`values[x, y]` holds at the place `low` + `spacing` × (x, y)."""

    low: Array
    spacing: float
    values: Array

    @classmethod
    def constant(cls, *values: float) -> "Field":
        """Return the field that is the same everywhere."""
        return cls(np.zeros(2), 1.0, np.tile(np.array(values, np.float32), (2, 2, 1)))

    def cell(self, place: Array) -> tuple[int, int]:
        """Return the index of the lattice point that is nearest to a place."""
        last = np.subtract(self.values.shape[:2], 1)
        x, y = np.clip(np.rint((place - self.low) / self.spacing), 0, last)
        return int(x), int(y)

    def nearest(self, places: Array) -> Array:
        """Return the value at the nearest lattice point, for each of some places (points, 2)."""
        x, y = np.rint((places - self.low) / self.spacing).astype(int).T
        return self.values.take(np.ravel_multi_index((x, y), self.values.shape, mode="clip"))


class Fields(NamedTuple):
    """Fields of any sizes with the same channels, of which each row of a question reads its own.

    `values` has those of all lattice points, field after field. The rest tells for each row where
    its field begins there, and where its lattice lies. All are numpy's arrays, or all are JAX's.
    """

    values: Numbers
    first: Numbers
    low: Numbers
    spacing: Numbers
    last: Numbers

    @classmethod
    def of(cls, fields: Iterable[Field], which: Array) -> "Fields":
        """Return them such that row i reads the field `which[i]`."""
        # The values are copied as they come, so that fields made on demand are never held twice.
        store = bytearray()
        lattices = []
        channels = 1
        for low, spacing, values in fields:
            channels = values.shape[-1]
            lattices.append((low, spacing, values.shape[:2]))
            store += np.ascontiguousarray(values, np.float32).data
        return cls.within(np.frombuffer(store, np.float32).reshape(-1, channels), lattices, which)

    @classmethod
    def within(cls, values: Array, lattices: Sequence[Lattice], which: Array) -> "Fields":
        """Do as `of`, for fields whose values have been put together already."""
        lows, spacings, shapes = map(np.array, zip(*lattices))
        points = shapes.prod(1)
        return cls(
            values=values,
            first=(points.cumsum() - points)[which, None],
            low=lows[which, None],
            spacing=spacings[which, None, None],
            last=shapes[which, None] - 1,
        )

    def clamped(self, places: Numbers) -> Numbers:
        """Return the nearest places within the lattices, for places of shape (..., points, 2)."""
        xp = library_of(places)
        return xp.fmin(xp.fmax(places, self.low), self.low + self.spacing * self.last)

    def read(self, places: Numbers) -> Numbers:
        """Interpolate bilinearly at places of shape (..., points, 2).

        Beyond a lattice its edge holds.
        """
        at = (self.clamped(places) - self.low) / self.spacing
        cell = library_of(at).minimum(at.astype(int), self.last - 1)
        column = self.last[..., 1] + 1
        first = self.first + cell[..., 0] * column + cell[..., 1]
        share = at - cell
        a = share[..., :1]
        b = share[..., 1:]
        next_column = first + column
        near = (1 - b) * self.values[first] + b * self.values[first + 1]
        far = (1 - b) * self.values[next_column] + b * self.values[next_column + 1]
        return (1 - a) * near + a * far
