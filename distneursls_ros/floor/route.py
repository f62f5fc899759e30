"""Following planned routes."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..support.arrays import Array, dot
from ..support.numbers import Numbers, library_of
from .fields import Field, Fields

# Within this many reaches of its goal no wall can be in the way, so a vehicle heads straight there.
_NEAR = 1.5
NO_FIELD = Field.constant(0, 0, 0)
_EAST = np.array([1.0, 0.0])


class Bearing(NamedTuple):
    """How a route goes on from a place."""

    left: Numbers
    """The cost to go, in m."""
    ahead: Numbers
    """The direction to take, which is zero with no way."""
    straight: Numbers
    """Whether that is straight to the goal."""


class Route(NamedTuple):
    """The way to each of some goals (..., 2). Its arrays are numpy's or JAX's."""

    goal: Numbers
    reach: Numbers
    is_straight: Numbers
    """Which ways have no field, and lead straight to their goals."""
    fields: Fields | None

    @classmethod
    def straight(cls, goal: Array, reach: float | Array) -> "Route":
        """Return straight ways to the goals."""
        return cls(goal, np.asarray(reach), np.ones(goal.shape[:-1], bool), None)

    @classmethod
    def of(cls, goal: Array, fields: Iterable[Field | None], reach: float | Array) -> "Route":
        """Return it from one field for each goal, or None for a straight way."""
        shape = goal.shape[:-1]
        straight: list[bool] = []

        def each_field() -> Iterator[Field]:
            for field in fields:
                straight.append(field is None)
                yield field or NO_FIELD

        joined = Fields.of(each_field(), np.arange(goal.size // 2).reshape(shape))
        is_straight = np.reshape(straight, shape)
        return cls(goal, np.asarray(reach), is_straight, None if all(straight) else joined)

    def at(self, places: Numbers) -> Bearing:
        """Return the bearing from one place for each goal."""
        xp = library_of(places)
        to_goal = self.goal - places
        distance = xp.sqrt(dot(to_goal, to_goal))
        direction = to_goal / xp.maximum(distance, 1e-30)[..., None]
        direction = xp.where(distance[..., None] == 0, _EAST, direction)
        straight = self.is_straight | (distance < _NEAR * self.reach)
        if self.fields is None:
            return Bearing(distance, direction, straight)
        found = self.fields.read(places[..., None, :])[..., 0, :]
        # A vehicle that has left the lattice is led back onto it.
        back = self.fields.clamped(places[..., None, :])[..., 0, :] - places
        ahead = found[..., 1:] + back / self.reach[..., None]
        ahead = ahead / xp.maximum(xp.sqrt(dot(ahead, ahead)), 1e-3)[..., None]
        by_field = xp.maximum(found[..., 0] + xp.sqrt(dot(back, back)), distance)
        left = xp.where(straight, distance, by_field)
        return Bearing(left, xp.where(straight[..., None], direction, ahead), straight)
