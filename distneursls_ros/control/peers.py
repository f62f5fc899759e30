"""What a vehicle knows of others."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array

ROW = 8


class Peers(NamedTuple):
    """The newest position, velocity, lead and wish (..., peers, 2) heard of each peer, and their age (..., peers) in s.

    The lead goes from the position to the coasting point. The wish is the velocity that its route asks for. The age
    of a peer that has never been heard is infinite.
    """

    position: Array
    velocity: Array
    lead: Array
    wish: Array
    age: Array

    @classmethod
    def from_rows(cls, rows: Array, age: Array) -> "Peers":
        """Return peers from their position, velocity, lead and wish side by side, of shape (..., peers, ROW)."""
        return cls(rows[..., 0:2], rows[..., 2:4], rows[..., 4:6], rows[..., 6:8], age)

    def first(self, count: int) -> "Peers":
        """Return the first peers, which are the neighbours."""
        return Peers(
            self.position[..., :count, :],
            self.velocity[..., :count, :],
            self.lead[..., :count, :],
            self.wish[..., :count, :],
            self.age[..., :count],
        )

    def silent(self, timeout: float) -> Array:
        """Return which have timed out. An age is a sum of steps, so one of exactly the timeout gets some room."""
        return self.age > timeout + 1e-9

    def extrapolated(self, timeout: float) -> Array:
        """Return where each should be now. A silent one is taken no further than the timeout."""
        return self.position + np.minimum(self.age, timeout)[..., None] * self.velocity

    def updated(self, arrived: Array, news: "Peers", step: float) -> "Peers":
        """Return the knowledge of one step later, given news of which only some arrived."""
        return Peers(
            np.where(arrived[..., None], news.position, self.position),
            np.where(arrived[..., None], news.velocity, self.velocity),
            np.where(arrived[..., None], news.lead, self.lead),
            np.where(arrived[..., None], news.wish, self.wish),
            np.where(arrived, news.age, self.age + step),
        )
