"""Random cases of a scenario, for training and for tests on what training has not seen."""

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
    start, goal = draw_ends(scenario, count, rng)

    def scattered() -> Array:
        # Beyond four standard deviations a start could land on the far side of a wall.
        return start + scenario.variation.spread * rng.normal(size=start.shape).clip(-4, 4)

    free_start = draw_free(scenario, start, scattered)
    errors = scenario.variation.model_error * rng.uniform(-1, 1, (2, *start.shape[:2]))
    mass_scale, friction_scale = 1 + errors
    return Cases(
        runs=np.arange(count),
        start=free_start,
        goal=goal,
        mass=mass_scale * scenario.each("stated_mass"),
        friction=friction_scale * scenario.each("stated_friction"),
        motor_lag=np.tile(scenario.each("motor_lag"), (count, 1)),
        heading=np.tile(scenario.each("heading"), (count, 1)),
        motor_delay=np.zeros(start.shape[:2]),
        speed_scale=np.ones(start.shape[:2]),
    )


def draw_ends(scenario: Scenario, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Draw each run's formation of starts and its formation of goals."""
    start = np.tile(scenario.each("start"), (count, 1, 1))
    goal = np.tile(scenario.each("goal"), (count, 1, 1))
    if scenario.missions:
        mission = rng.integers(len(scenario.missions), size=count)
        elsewhere = rng.random(count) >= _OWN_MISSION
        start[elsewhere] = draw_formations(scenario, "start", mission[elsewhere], rng)
        goal[elsewhere] = draw_formations(scenario, "goal", mission[elsewhere], rng)
    return start, goal


def draw_lags(scenario: Scenario, count: int, rng: np.random.Generator) -> Array:
    """Draw true motor lags (runs, vehicles) from the certified range, for each robot its own."""
    ranges = [vehicle.motor_range for vehicle in scenario.vehicles]
    lags = [rng.uniform(each.shortest_lag, each.longest_lag, count) for each in ranges]
    return np.array(lags).T


def draw_formations(
    scenario: Scenario, end: str, mission: Array, rng: np.random.Generator
) -> Array:
    """Place the formation of starts or of goals in each mission's region, off the obstacles."""
    regions = [goal if end == "goal" else start for start, goal in scenario.missions]
    low = np.array([region.low for region in regions])[mission]
    high = np.array([region.high for region in regions])[mission]
    shape = scenario.each(end)
    reach = scenario.each("reach")
    placed = np.tile(shape, (len(mission), 1, 1))
    pending = np.arange(len(mission))
    for _ in range(_ATTEMPTS):
        tried = centred(shape, rng.uniform(low[pending], high[pending]))
        free = (scenario.floor.distance(tried) > reach).all(1)
        placed[pending[free]] = tried[free]
        pending = pending[~free]
        if not len(pending):
            break
    return placed


def draw_free(scenario: Scenario, fallback: Array, draw: Callable[[], Array]) -> Array:
    """Draw positions (runs, vehicles, 2), and draw again those of vehicles that overlap something.

    A run that is still crowded after several attempts takes the fallback.
    """
    positions = draw()
    pending = np.arange(len(fallback))
    radii = scenario.each("reach") + scenario.safety.margin / 2
    for _ in range(_ATTEMPTS):
        tried = positions[pending]
        crowded = (vehicle_gaps(tried, radii) <= 0) | (scenario.floor.distance(tried) <= radii)
        has_failed = crowded.any(1)
        pending = pending[has_failed]
        if not len(pending):
            break
        redrawn = crowded[has_failed, :, None]
        positions[pending] = np.where(redrawn, draw()[pending], positions[pending])
    positions[pending] = fallback[pending]
    return positions
