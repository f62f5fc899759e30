"""Who has to watch whom. This is the one place that tells a small fleet from a large one.

A vehicle always watches its neighbours, and in a small fleet everyone. In a large one it watches
whoever is near now.
"""

import math
from typing import ClassVar

import numpy as np

from ...control.laws.law import Law
from ...control.safety.brakes import Brakes
from ...control.specs import Specs
from ...floor.spacing import MovingOverlaps
from ...scenario.formation import Graph
from ...support.arrays import Array, length
from .roster import Roster

# A node listens to a vehicle this long before the two can be near, in s, since DDS needs time to
# connect them.
_NOTICE = 1.5
# It stops listening only at this time, so that it does not keep starting and stopping.
_RELEASE = 2.5
_NONE = np.zeros(0, int)


def choose_watching(law: Law) -> "Watching":
    """Return a fleet's rule. Only a safety filter, or a law with a horizon, looks beyond links."""
    scenario = law.scenario
    if not (law.horizon or scenario.safety.enabled):
        return Watching(law)
    is_large = len(scenario.vehicles) > scenario.safety.nearest + 1
    return WatchingWhoIsNear(law) if is_large else WatchingEveryone(law)


class Watching:
    """Watches the neighbours alone."""

    is_fixed: ClassVar[bool] = True
    """Whether it watches the same vehicles wherever they are, and so needs no roster."""

    def __init__(self, law: Law) -> None:
        scenario = law.scenario
        specs = Specs.of(scenario)
        self._scenario = scenario
        self._specs = specs
        self.brakes = Brakes.of(scenario, specs)
        least_share = 1 - scenario.variation.model_error
        with np.errstate(divide="ignore"):
            against_friction = specs.force_limit / (specs.friction * least_share)
        self.top_speed = np.minimum(specs.speed_limit, against_friction)

    def always(self, graph: Graph, index: int) -> tuple[int, ...]:
        """Return those that a vehicle watches wherever they are, its neighbours first."""
        return graph.neighbours[index]

    def ever(self, graph: Graph, index: int) -> tuple[int, ...]:
        """Return all that a vehicle may come to watch."""
        return self.always(graph, index)

    def known_range(self, index: int) -> float:
        """Return the distance beyond which a vehicle may see another that it does not watch."""
        return math.inf

    def near_pairs(self, states: Array) -> tuple[Array, ...]:
        """Return the run, the watcher and the watched of each further pair, in that order.

        The states have shape (runs, vehicles, ROW).
        """
        return _NONE, _NONE, _NONE

    def near(self, roster: Roster, now: float) -> Array:
        """Return whom the roster's vehicle has to watch now, beside those that it always does."""
        return _NONE

    def soon_near(self, roster: Roster, now: float, listened_to: tuple[int, ...]) -> Array:
        """Return whom it has to listen to, so as to have heard them by the time they are near."""
        return _NONE

    def ages(self, roster: Roster, now: float) -> Array:
        """Return the age of each vehicle's last state, which is infinite if that is of no use."""
        return roster.ages(now)

    def problem(self, roster: Roster, graph: Graph, now: float) -> str | None:
        """Return why the roster's vehicle is out of touch with its fleet, if it is."""
        return None


class WatchingEveryone(Watching):
    """The rule of a small fleet."""

    def always(self, graph: Graph, index: int) -> tuple[int, ...]:
        return _everyone_else(graph, index)


class WatchingWhoIsNear(Watching):
    """The rule of a large fleet. Two vehicles are near while their horizons overlap."""

    is_fixed = False

    def __init__(self, law: Law) -> None:
        super().__init__(law)
        specs = self._specs
        lightest = specs.mass * (1 - law.scenario.variation.model_error)
        self._spurt = law.scenario.step * specs.force_limit / lightest
        self._least = law.horizon * specs.reach
        self._farthest = self.horizon(self.top_speed)
        self._overlaps = MovingOverlaps()

    def horizon(self, speed: Array) -> Array:
        """Return how far each vehicle must look at its speed.

        That covers the body, half the margin, and the way in which it would take a step, time out
        and brake. So two that come near each other still have room to stop.
        """
        scenario = self._scenario
        speed = np.minimum(speed + self._spurt, self.top_speed)
        sliding = self._specs.longest_lag * self.top_speed
        way = (scenario.step + scenario.timeout) * speed + self.brakes.distance(speed) + sliding
        return np.maximum(self._specs.reach + scenario.safety.margin / 2 + way, self._least)

    def ever(self, graph: Graph, index: int) -> tuple[int, ...]:
        return _everyone_else(graph, index)

    def known_range(self, index: int) -> float:
        at_rest = self.horizon(np.zeros(len(self.top_speed)))
        return float(at_rest[index] + (at_rest - self._specs.reach).min())

    def near_pairs(self, states: Array) -> tuple[Array, ...]:
        return self._overlaps.pairs(states[..., :2], self.horizon(length(states[..., 2:4])))

    def near(self, roster: Roster, now: float) -> Array:
        is_heard = roster.ages(now) <= self._scenario.timeout
        horizons = np.where(is_heard, self.horizon(length(roster.rows[:, 2:4])), self._farthest)
        return np.flatnonzero(self._slack(roster, now, horizons) < 0)

    def soon_near(self, roster: Roster, now: float, listened_to: tuple[int, ...]) -> Array:
        seconds = np.full(len(self.top_speed), _NOTICE)
        seconds[list(listened_to)] = _RELEASE
        closing = self.top_speed + self.top_speed[roster.index]
        return np.flatnonzero(self._slack(roster, now, self._farthest) < seconds * closing)

    def ages(self, roster: Roster, now: float) -> Array:
        timeout = self._scenario.timeout
        ages = roster.ages(now)
        # If others have heard of a vehicle since its last state, it has driven on.
        ages[(ages > timeout) & (roster.time > roster.measured + timeout)] = math.inf
        return ages

    def problem(self, roster: Roster, graph: Graph, now: float) -> str | None:
        return roster.problem(graph.members, now)

    def _slack(self, roster: Roster, now: float, horizons: Array) -> Array:
        """Return how far each vehicle is from being near, at the least."""
        reaches = horizons + self.top_speed * roster.doubt(now)
        distances = length(roster.place - roster.place[roster.index])
        return distances - reaches - reaches[roster.index]


def _everyone_else(graph: Graph, index: int) -> tuple[int, ...]:
    linked = graph.neighbours[index]
    return (*linked, *(j for j in graph.members if j != index and j not in linked))
