"""Who has to watch whom.

A vehicle always watches its neighbours, and in a small fleet everyone. In a large one it watches
whoever is near now.
"""

import numpy as np

from ...control.laws.routes.steering import SIGHT
from ...control.safety.filter import Brakes
from ...control.specs import Index, Specs
from ...scenario.model import Scenario
from ...support.arrays import Array


class Watching:
    """The rule for one fleet.

    Only a safety filter, or the gate of one that is `routed`, looks beyond the links.
    """

    def __init__(self, scenario: Scenario, routed: bool) -> None:
        self._scenario = scenario
        self._specs = (specs := Specs.of(scenario))
        self._looks_around = routed or scenario.safety.enabled
        self.is_changing = (
            self._looks_around and len(scenario.vehicles) > scenario.safety.nearest + 1
        )
        self._brakes = Brakes.of(scenario, specs)
        self._least = routed * (1 + SIGHT / 2) * specs.reach
        lightest, smoothest = (
            values * (1 - scenario.variation.model_error) for values in (specs.mass, specs.friction)
        )
        self._spurt = scenario.step * specs.force_limit / lightest
        with np.errstate(divide="ignore"):
            self.top_speed = np.minimum(specs.speed_limit, specs.force_limit / smoothest)

    def always(self, index: int) -> tuple[int, ...]:
        """Return those that a vehicle watches wherever they are, its neighbours first."""
        linked = self._scenario.neighbours[index]
        others = (
            range(len(self._scenario.vehicles))
            if self._looks_around and not self.is_changing
            else ()
        )
        return (*linked, *(j for j in others if j != index and j not in linked))

    def horizon(self, index: Index, speed: Array) -> Array:
        """Return how far vehicles at this speed must look.

        Two are near while their horizons overlap.

        It covers the body, half the margin, and the way in which a vehicle would take a step, time
        out and brake. So two that come near each other still have room to stop.
        """
        scenario = self._scenario
        speed = np.minimum(speed + self._spurt[index], self.top_speed[index])
        sliding = self._specs.longest_lag[index] * self.top_speed[index]
        way = (
            (scenario.step + scenario.timeout) * speed
            + self._brakes.at(index).distance(speed)
            + sliding
        )
        return np.maximum(
            self._specs.reach[index] + scenario.safety.margin / 2 + way, self._least[index]
        )
