"""What happens to the fleet in each training run."""

import functools
from typing import NamedTuple

import numpy as np

from ...scenario.cases import Cases
from ...scenario.model import Scenario
from ...scenario.motors import motor_response
from ...simulation.sampling import draw_cases, draw_formations, draw_free, draw_lags
from ...support.arrays import Array

# Cases are drawn for this many vehicles at once, since many cost little more than few.
_VEHICLES_PER_DRAW = 4096
# Episodes are drawn several in a row, since a rollout drives the code that draws them out of the
# processor's cache.
_VEHICLE_STEPS_AHEAD = 160_000
_PUSHED_SHARE = 0.25


class Episode(NamedTuple):
    """Runs, on the last axis.

    The first two have shape (vehicles, entries, runs), and the rest have steps before that. `body`
    holds the true mass, friction and motor response. `noise` is added to the measured position and
    velocity, and `push` to the true velocity. `heard` is 1 for each slot whose z arrives.
    """

    start: Array
    body: Array
    goal: Array
    noise: Array
    push: Array
    heard: Array

    def select(self, runs: slice) -> "Episode":
        """Return some of the runs."""
        every_run = range(self.start.shape[-1])
        if len(every_run[runs]) == len(every_run):
            return self
        return Episode(*(values[..., runs].copy() for values in self))


def quiet_episode(
    scenario: Scenario, cases: Cases, steps: int, dtype: type[np.floating] = np.float64
) -> Episode:
    """Return the cases with no noise, pushes or losses.

    A velocity drive has no mass and friction but the model's.
    """

    def runs_last(values: Array) -> Array:
        return np.moveaxis(values, 0, -1).astype(dtype, order="C")

    def always(value: float, entries: int) -> Array:
        return np.full((steps, len(scenario.vehicles), entries, len(cases.runs)), value, dtype)

    by_force = scenario.drives.takes_force
    mass = np.where(by_force, cases.mass, scenario.each("mass"))
    friction = np.where(by_force, cases.friction, scenario.each("friction"))
    response = motor_response(scenario.step, cases.motor_lag)
    slots = max(map(len, scenario.graph.neighbours))
    return Episode(
        start=runs_last(scenario.drives.steered_point(cases.start, cases.heading)),
        body=runs_last(np.stack([mass, friction, response], -1)),
        goal=np.repeat(runs_last(cases.goal)[None], steps, 0),
        noise=always(0, 4),
        push=always(0, 2),
        heard=always(1, slots),
    )


class Episodes:
    """The runs of each epoch, which depend on the seed and the epoch alone.

    So a resumed job sees the same ones.
    """

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self._scenario = scenario
        self._seed = seed
        vehicles_per_epoch = scenario.training.batch * len(scenario.vehicles)
        self._epochs_per_draw = max(1, _VEHICLES_PER_DRAW // vehicles_per_epoch)
        self._cases = functools.lru_cache(1)(self._draw_cases)
        self._episodes = functools.lru_cache(1)(self._draw_episodes)
        steps_per_epoch = vehicles_per_epoch * scenario.training.horizon
        fitting = max(1, _VEHICLE_STEPS_AHEAD // steps_per_epoch)
        self._epochs_ahead = fitting if scenario.training.fresh_cases else 1
        # A velocity drive's v lives in its controller, out of reach of noise and pushes.
        self._by_force = scenario.drives.takes_force[:, None]

    def draw(self, epoch: int) -> Episode:
        """Return an epoch's runs."""
        number, place = divmod(epoch * self._scenario.training.fresh_cases, self._epochs_ahead)
        return self._episodes(number)[place]

    def _draw_episodes(self, number: int) -> list[Episode]:
        first = number * self._epochs_ahead
        return [self._draw_episode(first + k) for k in range(self._epochs_ahead)]

    def _draw_cases(self, number: int) -> tuple[Cases, Array]:
        """Return cases, of which some start in mid-route, and the goals that they change to."""
        scenario = self._scenario
        rng = np.random.default_rng([self._seed, 1, number])
        cases = draw_cases(scenario, self._epochs_per_draw * scenario.training.batch, rng)
        starts = self._draw_restarts(cases, rng)
        return cases._replace(start=starts), self._draw_later_goals(cases, rng)

    def _draw_restarts(self, cases: Cases, rng: np.random.Generator) -> Array:
        """Return the starts, with those of some runs moved along their way."""
        variation = self._scenario.variation
        chosen = rng.random(len(cases.runs)) < variation.restarts
        start = cases.start[chosen]
        way = (cases.goal - cases.start)[chosen]
        progress = rng.uniform(0.2, 0.9, (len(start), 1, 1))

        def scatter() -> Array:
            share = np.clip(progress + 0.15 * rng.standard_normal((*start.shape[:2], 1)), 0, 1)
            return start + share * way + variation.spread * rng.standard_normal(start.shape)

        starts = cases.start.copy()
        starts[chosen] = draw_free(self._scenario, start, scatter)
        return starts

    def _draw_later_goals(self, cases: Cases, rng: np.random.Generator) -> Array:
        scenario = self._scenario
        goals = cases.goal.copy()
        if scenario.missions:
            chosen = rng.random(len(goals)) < scenario.variation.new_goals
            missions = rng.integers(len(scenario.missions), size=chosen.sum())
            goals[chosen] = draw_formations(scenario, "goal", missions, rng)
        return goals

    def _draw_episode(self, epoch: int) -> Episode:
        scenario = self._scenario
        rng = np.random.default_rng([self._seed, 2, epoch])
        runs = scenario.training.batch
        number, place = divmod(epoch, self._epochs_per_draw)
        drawn, later_goals = self._cases(number)
        mine = slice(place * runs, (place + 1) * runs)
        cases = drawn.select(mine)

        episode = quiet_episode(scenario, cases, scenario.training.horizon, np.float32)
        _change_goals(episode.goal, cases.goal, later_goals[mine], rng)
        episode.body[:, 2] = motor_response(scenario.step, draw_lags(scenario, runs, rng).T)
        if scenario.variation.noise:
            self._fill_noise(episode.noise, rng)
        self._fill_pushes(episode.push, rng)
        if scenario.variation.loss:
            self._lose_signals(episode.heard, rng)
        return episode

    def _fill_noise(self, noise: Array, rng: np.random.Generator) -> None:
        is_position = np.arange(4) < 2
        # Uniform noise is √12 standard deviations wide.
        per_byte = self._scenario.variation.noise * 12**0.5 / 255
        scale = np.where(self._by_force | is_position, per_byte, 0)
        noise[:] = _random_bytes(rng, noise.shape)
        noise -= 127.5
        noise *= np.repeat(scale[..., None], noise.shape[-1], -1).astype(np.float32)

    def _fill_pushes(self, pushes: Array, rng: np.random.Generator) -> None:
        """Push some runs once, in their first half."""
        steps, vehicles, _, runs = pushes.shape
        scale = self._scenario.variation.push * self._by_force
        for run in np.flatnonzero(rng.random(runs) < _PUSHED_SHARE):
            push = scale * rng.standard_normal((vehicles, 2))
            pushes[rng.integers(max(1, steps // 2)), ..., run] = push

    def _lose_signals(self, heard: Array, rng: np.random.Generator) -> None:
        """Each run loses a share of its own, up to the scenario's."""
        lots = _random_bytes(rng, heard.shape)
        runs: int = heard.shape[-1]
        threshold = 255 * self._scenario.variation.loss * rng.random(runs)
        heard[:] = lots >= threshold.astype(np.uint8)


def _change_goals(goals: Array, first: Array, later: Array, rng: np.random.Generator) -> None:
    """Give each run that has a later goal that one, from some step in its first half."""
    for run in np.flatnonzero((later != first).any((1, 2))):
        step = rng.integers(1, max(2, len(goals) // 2))
        goals[step:, ..., run] = later[run]


def _random_bytes(rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
    """Return uniform bytes.

    They are fine enough for noise, and ten times as fast to draw as normal numbers.
    """
    count = int(np.prod(shape))
    return rng.bit_generator.random_raw(count // 8 + 1).view(np.uint8)[:count].reshape(shape)
