"""Where a vehicle should be."""

from typing import Any, NamedTuple

import numpy as np

from ..floor.route import Route
from ..scenario.formation import Formation, Index
from ..support.arrays import Array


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

    @classmethod
    def of(cls, formation: Formation, index: Index) -> "Reference":
        """Return some vehicles' part of a formation, whose places may be those of several runs."""
        neighbours = formation.graph.neighbour_table(index)
        goal = formation.places[..., index, :]
        offsets = formation.places[..., neighbours, :] - goal[..., None, :]
        return cls(
            goal, neighbours, offsets, formation.speed_limits[index], formation.headings[index]
        )
