"""What a vehicle knows of others."""

from typing import NamedTuple

import numpy as np

from ..support.arrays import Array
from .specs import NOBODY

ROW = 11
# What an empty place holds: something that stands too far off to matter.
EMPTY_ROW = np.array([1e7, 1e7, *[0] * (ROW - 2)])


class Peers(NamedTuple):
    """The vehicles that one watches (..., peers): its neighbours, and then any others.

    A place may hold `NOBODY`.

    Of each it has the newest state, and the age of that in s, which is infinite if none has been
    heard. The lead and the slide are its `Observer`'s. The wish is the velocity that the peer
    wants, and the claim its right of way.
    """

    who: Array
    position: Array
    velocity: Array
    lead: Array
    slide: Array
    wish: Array
    claim: Array
    age: Array

    @classmethod
    def from_rows(cls, who: Array, rows: Array, age: Array) -> "Peers":
        """Return peers from their states side by side, of shape (..., peers, ROW)."""
        return cls(
            who,
            rows[..., 0:2],
            rows[..., 2:4],
            rows[..., 4:6],
            rows[..., 6:8],
            rows[..., 8:10],
            rows[..., 10],
            age,
        )

    def first(self, count: int) -> "Peers":
        """Return the first places, which are the neighbours'."""
        places = (slice(None),) * (self.age.ndim - 1) + (slice(count),)
        return Peers(*(values[places] for values in self))

    def silent(self, timeout: float) -> Array:
        """Return which have timed out.

        An age is a sum of steps, so one of exactly the timeout gets some room.
        """
        return self.age > timeout + 1e-9

    def heard(self, timeout: float) -> Array:
        """Return which places hold a vehicle that is not silent."""
        return (self.who != NOBODY) & ~self.silent(timeout)

    def extrapolated(self, timeout: float) -> Array:
        """Return where each should be now. A silent one is taken no further than the timeout."""
        return self.position + np.minimum(self.age, timeout)[..., None] * self.velocity
