"""Random cases of a scenario, for training and for testing on cases that training has not seen."""

from collections.abc import Callable

import numpy as np

from ..floor.spacing import vehicle_gaps
from ..scenario.cases import Cases
from ..scenario.model import Scenario
from ..scenario.placement import centred
from ..support.arrays import Array

# With regions, this share of the runs still goes from the scenario's own starts to its own goals.
_OWN_MISSION = 0.3
_ATTEMPTS = 20


def draw_cases(scenario: Scenario, count: int, rng: np.random.Generator) -> Cases:
    """Draw missions, starts and model errors as the scenario's `regions` and `variation` say."""
    start, goal = (np.tile(scenario.each(end), (count, 1, 1)) for end in ("start", "goal"))
    if scenario.missions:
        mission = rng.integers(len(scenario.missions), size=count)
        other = rng.random(count) >= _OWN_MISSION
        start[other] = draw_formations(scenario, "start", mission[other], rng)
        goal[other] = draw_formations(scenario, "goal", mission[other], rng)
    # Beyond four standard deviations a start could land on the far side of a wall.
    start = draw_free(
        scenario,
        start,
        lambda: start + scenario.variation.spread * rng.normal(size=start.shape).clip(-4, 4),
    )
    error = 1 + scenario.variation.model_error * rng.uniform(-1, 1, (2, *start.shape[:2]))
    mass = error[0] * scenario.each("stated_mass")
    friction = error[1] * scenario.each("stated_friction")
    lag = np.tile(scenario.each("motor_lag"), (count, 1))
    heading = np.tile(scenario.each("heading"), (count, 1))
    return Cases(np.arange(count), start, goal, mass, friction, lag, heading)


def draw_lags(scenario: Scenario, count: int, rng: np.random.Generator) -> Array:
    """Draw true motor lags (runs, vehicles) from the certified range, for each robot its own."""
    return np.array(
        [rng.uniform(*vehicle.motor_range[:2], count) for vehicle in scenario.vehicles]
    ).T


def draw_formations(
    scenario: Scenario, end: str, mission: Array, rng: np.random.Generator
) -> Array:
    """Place the formation of starts or of goals in the region of each mission, off the obstacles."""
    regions = [pair[end == "goal"] for pair in scenario.missions]
    low = np.array([r.low for r in regions])[mission]
    high = np.array([r.high for r in regions])[mission]
    shape = scenario.each(end)
    reach = scenario.each("reach")
    placed = np.tile(shape, (len(mission), 1, 1))
    open_ = np.arange(len(mission))
    for _ in range(_ATTEMPTS):
        tried = centred(shape, rng.uniform(low[open_], high[open_]))
        free = (scenario.floor.distance(tried) > reach).all(1)
        placed[open_[free]] = tried[free]
        open_ = open_[~free]
        if not len(open_):
            break
    return placed


def draw_free(scenario: Scenario, fallback: Array, draw: Callable[[], Array]) -> Array:
    """Draw positions (runs, vehicles, 2), and draw again those of vehicles that overlap something.

    A run that is still crowded after several attempts takes the fallback.
    """
    positions = draw()
    open_ = np.arange(len(fallback))
    radii = scenario.each("reach") + scenario.safety.margin / 2
    for _ in range(_ATTEMPTS):
        tried = positions[open_]
        crowded = (vehicle_gaps(tried, radii) <= 0) | (scenario.floor.distance(tried) <= radii)
        open_ = open_[crowded.any(1)]
        crowded = crowded[crowded.any(1)]
        if not len(open_):
            break
        positions[open_] = np.where(crowded[..., None], draw()[open_], positions[open_])
    positions[open_] = fallback[open_]
    return positions
