"""Values on a lattice over the floor, and reading many such fields at once."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..support.arrays import Array, bounded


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


class Fields:
    """Fields of any sizes with the same channels.

    Row i of what is asked reads the field `which[i]`.
    """

    def __init__(self, fields: Iterable[Field], which: Array) -> None:
        # The values are copied as they come, so that fields made on demand are never held twice.
        store = bytearray()
        lattices = []
        channels = 1
        for low, spacing, values in fields:
            channels = values.shape[-1]
            rows_before = len(store) // (np.float32().itemsize * channels)
            lattices.append((rows_before, low, spacing, values.shape[:2]))
            store += np.ascontiguousarray(values, np.float32).data
        self._values = np.frombuffer(store, np.float32).reshape(-1, channels)
        first, lows, spacings, shapes = (np.array(column)[which] for column in zip(*lattices))
        self._first = first[..., None]
        self._low = lows[..., None, :]
        self._last = shapes[..., None, :] - 1
        self._spacing = spacings[..., None, None]
        self._high = self._low + self._spacing * self._last

    def clamped(self, places: Array) -> Array:
        """Return the nearest places within the lattices, for places of shape (..., points, 2)."""
        return bounded(places, self._low, self._high)

    def read(self, places: Array) -> Array:
        """Interpolate bilinearly at places of shape (..., points, 2).

        Beyond a lattice its edge holds.
        """
        at = (self.clamped(places) - self._low) / self._spacing
        cell = np.minimum(at.astype(int), self._last - 1)
        column = self._last[..., 1] + 1
        first = self._first + cell[..., 0] * column + cell[..., 1]
        share = at - cell
        a = share[..., :1]
        b = share[..., 1:]
        next_column = first + column
        near = (1 - b) * self._values[first] + b * self._values[first + 1]
        far = (1 - b) * self._values[next_column] + b * self._values[next_column + 1]
        return (1 - a) * near + a * far
