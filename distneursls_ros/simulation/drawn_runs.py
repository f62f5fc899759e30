"""The cases of `simulate --runs`: starts, headings and motors from within a scenario's ranges."""

import warnings

import numpy as np

from ..scenario.cases import Cases, load_cases
from ..scenario.model import Scenario
from ..support.arrays import clip_length
from ..support.errors import InputError
from .sampling import draw_ends, draw_free, draw_lags

_MOST_VEHICLES = 2**20
# Tells these draws from those of the senses, which also come from the seed and the run.
_STREAM = 1


def draw_runs(scenario: Scenario, runs: int, seed: int) -> Cases:
    """Return cases. Each depends on the scenario's file, the seed and its own number alone."""
    most = _MOST_VEHICLES // len(scenario.vehicles)
    if not 1 <= runs <= most:
        raise InputError(f"{runs} runs is out of range. Give 1 to {most:,} for this fleet.")
    # Laws give a vehicle different footprints, and all of them are to get the same cases.
    scenario = scenario.piloted
    own = load_cases(None, scenario)
    rngs = (np.random.default_rng([seed, run, _STREAM]) for run in range(runs))
    drawn, is_scattered = zip(*(_draw_run(scenario, own, rng) for rng in rngs))
    if scenario.variation.spread and not all(is_scattered):
        count = f"{is_scattered.count(False)} of {runs} runs begin without any scatter"
        remedy = "Lower `variation.spread`."
        warnings.warn(f"{scenario.path}: {count}, for lack of room. {remedy}", stacklevel=2)
    return Cases(*map(np.concatenate, zip(*drawn)))._replace(runs=np.arange(runs))


def _draw_run(scenario: Scenario, own: Cases, rng: np.random.Generator) -> tuple[Cases, bool]:
    """Return one case, and whether there was room to scatter its starts."""
    variation = scenario.variation
    by_force = scenario.drives.takes_force
    start, goal = draw_ends(scenario, 1, rng)
    to_walls = scenario.floor.distance(start)
    # No start goes further than the nearest wall is, so none lands beyond one.
    scattered = draw_free(
        scenario,
        start,
        lambda: start + clip_length(variation.spread * rng.normal(size=start.shape), to_walls),
    )
    heading, mass, friction, speed = rng.uniform(-1, 1, (4, *own.mass.shape))
    _, _, max_delay, speed_error = scenario.each("motor_range").T
    case = own._replace(
        start=scattered,
        goal=goal,
        heading=own.heading + variation.heading * heading * ~by_force,
        mass=own.mass * (1 + variation.model_error * mass * by_force),
        friction=own.friction * (1 + variation.model_error * friction * by_force),
        motor_lag=draw_lags(scenario, 1, rng) * ~by_force,
        motor_delay=max_delay * rng.random(own.mass.shape) * ~by_force,
        speed_scale=1 + speed_error * speed * ~by_force,
    )
    return case, bool((scattered != start).any())
