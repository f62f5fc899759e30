"""Who takes part, where each belongs and who is linked to whom.

A scenario gives only the first formation. Each step is handed the one that holds then.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..support.arrays import Array

# One vehicle's place in the scenario, or several. Several are the last of the batch dimensions.
Index = int | np.integer | Array
# Fills up a list of vehicles.
NOBODY = -1


@dataclass(frozen=True)
class Graph:
    """The links between the `members` of a fleet. Any other vehicle is not waited for."""

    names: tuple[str, ...]
    members: tuple[int, ...]
    links: tuple[tuple[int, int], ...]

    @cached_property
    def neighbours(self) -> tuple[tuple[int, ...], ...]:
        """Each vehicle's, ordered by name so that a policy does not depend on the file's order."""
        found: list[list[int]] = [[] for _ in self.names]
        for i, j in self.links:
            found[i].append(j)
            found[j].append(i)
        return tuple(tuple(sorted(row, key=self.names.__getitem__)) for row in found)

    @cached_property
    def groups(self) -> tuple[tuple[int, ...], ...]:
        """For each vehicle, all that links join it to, itself included. They share one way."""
        found: dict[int, tuple[int, ...]] = {}
        for first in range(len(self.names)):
            if first not in found:
                group = self._joined_to(first)
                found |= dict.fromkeys(group, group)
        return tuple(found[i] for i in range(len(self.names)))

    def neighbour_table(self, index: Index) -> Array:
        """Return these vehicles' neighbours (..., links), filled up to one length."""
        if not isinstance(index, np.ndarray):
            return np.array(self.neighbours[index], int)
        rows = [self.neighbours[i] for i in index.tolist()]
        most = max(map(len, rows))
        return np.array([row + (NOBODY,) * (most - len(row)) for row in rows], int)

    def _joined_to(self, first: int) -> tuple[int, ...]:
        group = {first}
        edge = {first}
        while edge := {j for i in edge for j in self.neighbours[i]} - group:
            group |= edge
        return tuple(sorted(group))


class Formation(NamedTuple):
    """A graph, each vehicle's place (vehicles, 2), and the speed that each may go at.

    `headings` are those to turn to on the places, and NaN where any will do.
    """

    graph: Graph
    places: Array
    speed_limits: Array
    headings: Array

    @classmethod
    def cruising(
        cls, graph: Graph, places: Array, speeds: Iterable[float], headings: Array
    ) -> "Formation":
        """Return the formation in which each group goes at the speed of its slowest member."""
        leaders = [group[0] for group in graph.groups]
        slowest = np.full(len(leaders), np.inf)
        np.minimum.at(slowest, leaders, np.fromiter(speeds, float))
        return cls(graph, places, slowest[leaders], headings)

    def moved_to(self, places: Array) -> "Formation":
        """Return it with other places."""
        return self._replace(places=places)
