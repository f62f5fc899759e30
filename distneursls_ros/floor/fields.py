"""Values on a lattice over the floor, and reading many such fields at once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array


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
        x, y = np.clip(np.rint((place - self.low) / self.spacing), 0, np.subtract(self.values.shape[:2], 1))
        return int(x), int(y)


class Fields:
    """Fields of any sizes with the same channels. Row i of what is asked reads the field `which[i]`."""

    def __init__(self, fields: Sequence[Field], which: Array) -> None:
        # A field that is given several times is held once.
        flat = {id(field): field.values.reshape(-1, field.values.shape[-1]) for field in fields}
        first = dict(zip(flat, np.cumsum([0, *map(len, flat.values())])))
        self._values = flat[id(fields[0])] if len(flat) == 1 else np.concatenate([*flat.values()])
        self._first = np.array([first[id(field)] for field in fields])[which][..., None]
        self._low = np.array([field.low for field in fields])[which][..., None, :]
        self._spacing = np.array([field.spacing for field in fields])[which][..., None, None]
        self._last = np.array([field.values.shape[:2] for field in fields])[which][..., None, :] - 1

    def clamped(self, places: Array) -> Array:
        """Return the nearest places within the lattices, for places of shape (..., points, 2)."""
        return np.minimum(np.maximum(places, self._low), self._low + self._spacing * self._last)

    def read(self, places: Array) -> Array:
        """Interpolate bilinearly at places of shape (..., points, 2). Beyond a lattice its edge holds."""
        at = (self.clamped(np.nan_to_num(places)) - self._low) / self._spacing
        cell = np.minimum(at.astype(int), self._last - 1)
        column = self._last[..., 1] + 1
        first, a, b = self._first + cell[..., 0] * column + cell[..., 1], (at - cell)[..., :1], (at - cell)[..., 1:]
        near, far = ((1 - b) * self._values[k] + b * self._values[k + 1] for k in (first, first + column))
        return (1 - a) * near + a * far
