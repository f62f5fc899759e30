"""Following planned routes."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..support.arrays import Array, length, polar
from .fields import Field, Fields

# Within this many reaches of its goal no wall can be in the way, so a vehicle heads straight there.
_NEAR = 1.5
_NO_FIELD = Field.constant(0, 0, 0)


class Bearing(NamedTuple):
    """How a route goes on from a place."""

    left: Array
    """The cost to go, in m."""
    ahead: Array
    """The direction to take, which is zero with no way."""
    straight: Array
    """Whether that is straight to the goal."""


class Route:
    """The way to each of some goals (..., 2), with one field for each.

    Without a field the way is straight.
    """

    def __init__(self, goal: Array, fields: Iterable[Field | None], reach: float | Array) -> None:
        shape = goal.shape[:-1]
        self._goal = goal
        self._reach = np.asarray(reach)
        straight: list[bool] = []

        def each_field() -> Iterator[Field]:
            for field in fields:
                straight.append(field is None)
                yield field or _NO_FIELD

        self._fields = Fields(each_field(), np.arange(goal.size // 2).reshape(shape))
        self._near = np.where(np.reshape(straight, shape), np.inf, _NEAR * self._reach)
        self._is_straight = all(straight)

    def at(self, places: Array) -> Bearing:
        """Return the bearing from one place for each goal."""
        distance, direction = polar(self._goal - places)
        straight = distance < self._near
        if self._is_straight:
            return Bearing(distance, direction, straight)
        found = self._fields.read(places[..., None, :])[..., 0, :]
        # A vehicle that has left the lattice is led back onto it.
        back = self._fields.clamped(places[..., None, :])[..., 0, :] - places
        ahead = found[..., 1:] + back / self._reach[..., None]
        ahead = ahead / np.maximum(length(ahead), 1e-3)[..., None]
        left = np.where(straight, distance, np.maximum(found[..., 0] + length(back), distance))
        return Bearing(left, np.where(straight[..., None], direction, ahead), straight)
