"""One robot's poses, with places as complex numbers. They are quicker than arrays of two."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from ...support.arrays import Array


class Stance(NamedTuple):
    """A pose, or a move from one pose to another in the frame of the first."""

    place: complex = 0j
    heading: float = 0.0

    @classmethod
    def of(cls, position: Array, heading: float | Array) -> "Stance":
        """Return the pose of a place that is given as x and y."""
        return cls(complex(*position), float(heading))

    @property
    def position(self) -> Array:
        """Its place as x and y."""
        return np.array([self.place.real, self.place.imag])

    def then(self, move: "Stance") -> "Stance":
        """Return the pose after a move."""
        way = move.place * cmath.rect(1, self.heading)
        return Stance(self.place + way, self.heading + move.heading)

    def move_to(self, other: "Stance") -> "Stance":
        """Return the move to another pose."""
        way = (other.place - self.place) * cmath.rect(1, -self.heading)
        return Stance(way, math.remainder(other.heading - self.heading, math.tau))

    def frame_of(self, local: "Stance") -> "Stance":
        """Return the pose of the frame in which this pose is that one."""
        return self.then(local.move_to(Stance()))

    def scaled(self, factor: float) -> "Stance":
        """Return a share of a move."""
        return Stance(factor * self.place, factor * self.heading)


class Moment(NamedTuple):
    """The poses of a robot's centre at one time."""

    time: float
    own: Stance
    """By its own motion alone, in any frame. It never jumps."""
    given: Stance
    """In the world, as its position source says."""
