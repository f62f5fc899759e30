"""How a simulation's disturbances are shown: wind and pushes as arrows, a weak motor as a word."""

import numpy as np

from ..scenario.disturbances import Disturbances
from ..scenario.model import Scenario
from ..support.arrays import Array, length, rotate

WEAK_MOTOR = "weak motor"
# The wind has this many arrows along the longer side of a view.
_ACROSS = 12
# The strongest has an arrow of this share of their spacing. Below a tenth of that there is none.
_LONGEST = 0.7
_FAINTEST = 0.1
# A push is shown for this much longer than it takes, in s.
_AFTERGLOW = 1.0
# The barbs of an arrow: their share of its length, and their angle to it.
_BARB = 0.3
_BARB_ANGLE = 2.7


class Arrows:
    """Those within a view, which has these corners on the floor."""

    def __init__(self, scenario: Scenario, low: Array, high: Array) -> None:
        self._scenario = scenario
        given = scenario.simulation
        spacing = (high - low).max() / _ACROSS
        x, y = (np.arange(first + spacing / 2, last, spacing) for first, last in zip(low, high))
        self._places = np.stack(np.meshgrid(x, y), -1).reshape(-1, 2)
        self._weather = Disturbances.listed([""], given.wind, given.gusts, (), ())
        gusts = length(self._weather.gusts.wind).max(initial=0)
        self._strongest = float(length(self._weather.wind[0]) + gusts)
        self._scale = _LONGEST * spacing / (self._strongest or 1)

    def at(self, seconds: float, position: Array) -> Array:
        """Return a row of x and y of the tail, and x and y of the way to the tip, for each.

        A push has its true length, and ends at the rim of its vehicle.
        """
        wind = self._weather.wind_at(self._places, np.array([seconds]))
        shown = length(wind) > _FAINTEST * self._strongest
        ways = self._scale * wind[shown]
        rows = [np.hstack([self._places[shown] - ways / 2, ways])]
        for push in self._scenario.simulation.pushes:
            i = self._scenario.index(push.vehicle)
            way = np.array(push.by)
            is_recent = push.at < seconds <= push.at + push.lasts + _AFTERGLOW
            if is_recent and way.any() and np.isfinite(position[i]).all():
                rim = position[i] - self._scenario.vehicles[i].radius * way / length(way)
                rows.append(np.hstack([rim - way, way])[None])
        return np.vstack(rows)


def arrow_lines(rows: Array) -> Array:
    """Return the ends (lines, 2, 2) of the three lines of each arrow."""
    ways = rows[:, 2:]
    tips = rows[:, :2] + ways
    barbs = [tips + _BARB * rotate(ways, side * _BARB_ANGLE) for side in (-1, 1)]
    return np.concatenate([np.stack([end, tips], 1) for end in (rows[:, :2], *barbs)])


def weak_since(scenario: Scenario) -> Array:
    """Return when each vehicle's motor becomes weak, or NaN if it never does."""
    since = np.full(len(scenario.names), np.nan)
    for motor in scenario.simulation.weak_motors:
        i = scenario.index(motor.vehicle)
        since[i] = np.fmin(since[i], motor.at)
    return since
