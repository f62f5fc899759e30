"""What a vehicle knows of others."""

from typing import NamedTuple

import numpy as np

from ..scenario.formation import NOBODY
from ..support.arrays import Array

ROW = 14
# What an empty place holds: something that stands too far off to matter.
EMPTY_ROW = np.array([1e7, 1e7, *[0] * (ROW - 2)])


class Peers(NamedTuple):
    """The vehicles that one watches (..., peers): its neighbours, and then any others.

    A place may hold `NOBODY`. Of each it has the newest `Motion`, and the age of that in s, which
    is infinite if none has been heard. The wish is the velocity that the peer wants, and the claim
    its right of way. It has come as far as its `progress` with the `order` that has this number.
    """

    who: Array
    position: Array
    velocity: Array
    lead: Array
    slide: Array
    wish: Array
    claim: Array
    heading: Array
    order: Array
    progress: Array
    age: Array

    @classmethod
    def from_rows(cls, who: Array, rows: Array, age: Array) -> "Peers":
        """Return peers from their states side by side, of shape (..., peers, ROW)."""
        return cls(
            who=who,
            position=rows[..., 0:2],
            velocity=rows[..., 2:4],
            lead=rows[..., 4:6],
            slide=rows[..., 6:8],
            wish=rows[..., 8:10],
            claim=rows[..., 10],
            heading=rows[..., 11],
            order=rows[..., 12],
            progress=rows[..., 13],
            age=age,
        )

    @classmethod
    def nobody(cls, batch: tuple[int, ...]) -> "Peers":
        """Return those of vehicles that have yet to hear anything."""
        none = np.zeros((*batch, 0))
        return cls.from_rows(none.astype(int), np.zeros((*batch, 0, ROW)), none)

    def of(self, vehicle: tuple[int, ...]) -> "Peers":
        """Return those of one vehicle of a batch."""
        return Peers(*(values[vehicle] for values in self))

    def first(self, count: int) -> "Peers":
        """Return the first places, which are the neighbours'."""
        places = (slice(None),) * (self.age.ndim - 1) + (slice(count),)
        return Peers(*(values[places] for values in self))

    def silent(self, timeout: float) -> Array:
        """Return which have timed out."""
        # An age is a sum of steps, so one of exactly the timeout gets some room.
        return self.age > timeout + 1e-9

    def heard(self, timeout: float) -> Array:
        """Return which places hold a vehicle that is not silent."""
        return (self.who != NOBODY) & ~self.silent(timeout)

    def extrapolated(self, timeout: float) -> Array:
        """Return where each should be now. A silent one is taken no further than the timeout."""
        if not self.age.any():
            return self.position
        return self.position + np.minimum(self.age, timeout)[..., None] * self.velocity


class Heard(NamedTuple):
    """One step's news: the peers, and the z of each (..., peers, size), or zero if none came."""

    peers: Peers
    signals: Array
