"""Where a vehicle should be."""

from typing import Any, NamedTuple

import numpy as np

from ..floor.route import Bearing, Route
from ..scenario.formation import Formation, Index
from ..support.arrays import Array, rotate
from ..support.numbers import zeros


class Passage(NamedTuple):
    """How a goal is passed or followed, in place of stopping on it. Zeros change nothing."""

    velocity: Array
    """That of a goal which moves."""
    is_tracking: Array
    """Whether the goal is one that moves, even if it stands now."""
    beyond: Array
    """The way that follows the goal, which is then not slowed down for, in m."""
    veer: Array
    """The angle by which to keep off the route's direction, so as to round a corner."""
    renews: Array
    """Whether progress counts afresh from this step on. The REN carries on."""

    @classmethod
    def none(cls, batch: tuple[int, ...] = ()) -> "Passage":
        """Return that to a goal on which a vehicle stops."""
        return cls(
            velocity=zeros(*batch, 2),
            is_tracking=np.zeros(batch, bool),
            beyond=np.zeros(batch),
            veer=np.zeros(batch),
            renews=np.zeros(batch, bool),
        )

    @property
    def keeps_going(self) -> Array:
        """Who must not park."""
        return self.velocity.any(-1) | (self.beyond > 0) | self.renews

    def applied_to(self, bearing: Bearing) -> Bearing:
        """Return a route's bearing as it is to be driven."""
        ahead = rotate(bearing.ahead, self.veer)
        return bearing._replace(left=bearing.left + self.beyond, ahead=ahead)


class Reference(NamedTuple):
    """What a step is told of the formation, and of the way there."""

    goal: Array
    """Of shape (..., 2). A vehicle whose way is `blocked` has the place at which it waits."""
    neighbours: Array
    """Of shape (..., links). They are the first of its peers, and may be filled up with NOBODY."""
    offsets: Array
    """The neighbours' goals relative to its own, of shape (..., links, 2)."""
    speed_limit: Array
    heading: Array
    """The one to turn to on the goal, or NaN."""
    route: Route | None = None
    blocked: Any = np.False_
    restart: Any = np.False_
    """For which vehicles the law is to start afresh in this step, as it does for a new route."""
    passage: Passage | None = None

    @classmethod
    def of(cls, formation: Formation, index: Index) -> "Reference":
        """Return some vehicles' part of a formation, whose places may be those of several runs."""
        neighbours = formation.graph.neighbour_table(index)
        goal = formation.places[..., index, :]
        offsets = formation.places[..., neighbours, :] - goal[..., None, :]
        return cls(
            goal, neighbours, offsets, formation.speed_limits[index], formation.headings[index]
        )
