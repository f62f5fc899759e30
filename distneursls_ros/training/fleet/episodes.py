"""What happens to the fleet in each training run."""

import functools
from typing import NamedTuple

import numpy as np

from ...scenario.cases import Cases
from ...scenario.model import Scenario
from ...scenario.motors import motor_response
from ...simulation.sampling import draw_cases, draw_formations, draw_free, draw_lags
from ...support.arrays import Array

# Cases are drawn for this many vehicles at once, because a draw costs little more for many than for
# few.
_VEHICLES_PER_DRAW = 4096
_PUSHED_SHARE = 0.25


class Episode(NamedTuple):
    """Runs, on the last axis.

    The first two have shape (vehicles, entries, runs), and the rest steps before that.

    `body` holds the true mass, friction and motor response. `noise` is added to the measured
    position and velocity, and `push` to the true velocity. `heard` is 1 for each slot whose z
    arrives.
    """

    start: Array
    body: Array
    goal: Array
    noise: Array
    push: Array
    heard: Array

    def select(self, runs: slice) -> "Episode":
        """Return some of the runs."""
        if len(range(self.start.shape[-1])[runs]) == self.start.shape[-1]:
            return self
        return Episode(*(values[..., runs].copy() for values in self))


def quiet_episode(
    scenario: Scenario, cases: Cases, steps: int, dtype: type[np.floating] = np.float64
) -> Episode:
    """Return the cases with no noise, pushes or losses.

    A velocity drive has no mass and friction but the model's.
    """
    by_force = scenario.drives.takes_force
    runs = len(cases.runs)
    points = scenario.drives.steered_point(cases.start, cases.heading)
    mass, friction = (
        np.where(by_force, getattr(cases, name), scenario.each(name))
        for name in ("mass", "friction")
    )
    response = motor_response(scenario.step, cases.motor_lag)
    runs_first = points, np.stack([mass, friction, response], -1), cases.goal
    start, body, goal = (
        np.moveaxis(values, 0, -1).astype(dtype, order="C") for values in runs_first
    )
    sizes = ((0, 4), (0, 2), (1, max(map(len, scenario.graph.neighbours))))
    rest: list[Array] = [
        np.full((steps, len(start), size, runs), value, dtype) for value, size in sizes
    ]
    return Episode(start, body, np.repeat(goal[None], steps, 0), *rest)


class Episodes:
    """The runs of each epoch, which depend on the seed and the epoch alone.

    So a resumed job sees the same ones.
    """

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self._scenario = scenario
        self._seed = seed
        self._epochs_per_draw = max(
            1, _VEHICLES_PER_DRAW // (scenario.training.batch * len(scenario.vehicles))
        )
        self._cases = functools.lru_cache(1)(self._draw_cases)
        self._episode = functools.lru_cache(1)(self._draw_episode)
        self._by_force = scenario.drives.takes_force

    def draw(self, epoch: int) -> Episode:
        """Return an epoch's runs."""
        return self._episode(epoch if self._scenario.training.fresh_cases else 0)

    def _draw_cases(self, number: int) -> tuple[Cases, Array]:
        """Return cases, of which some start in mid-route, and the goals that they change to."""
        scenario = self._scenario
        rng = np.random.default_rng([self._seed, 1, number])
        cases = draw_cases(scenario, self._epochs_per_draw * scenario.training.batch, rng)
        chosen = rng.random(len(cases.runs)) < scenario.variation.restarts
        start = cases.start[chosen]
        way = (cases.goal - cases.start)[chosen]
        progress = rng.uniform(0.2, 0.9, (len(start), 1, 1))

        def scatter() -> Array:
            share = np.clip(progress + 0.15 * rng.standard_normal((*start.shape[:2], 1)), 0, 1)
            return (
                start + share * way + scenario.variation.spread * rng.standard_normal(start.shape)
            )

        restarts = cases.start.copy()
        later = cases.goal.copy()
        restarts[chosen] = draw_free(scenario, start, scatter)
        if scenario.missions:
            chosen = rng.random(len(later)) < scenario.variation.new_goals
            later[chosen] = draw_formations(
                scenario, "goal", rng.integers(len(scenario.missions), size=chosen.sum()), rng
            )
        return cases._replace(start=restarts), later

    def _draw_episode(self, epoch: int) -> Episode:
        scenario = self._scenario
        variation = self._scenario.variation
        rng = np.random.default_rng([self._seed, 2, epoch])
        runs = scenario.training.batch
        steps = scenario.training.horizon
        number, place = divmod(epoch, self._epochs_per_draw)
        (cases, later) = self._cases(number)
        mine = slice(place * runs, (place + 1) * runs)
        episode = quiet_episode(scenario, cases.select(mine), steps, np.float32)

        for run in np.flatnonzero((later[mine] != cases.goal[mine]).any((1, 2))):
            episode.goal[rng.integers(1, max(2, steps // 2)) :, ..., run] = later[mine][run]
        episode.body[:, 2] = motor_response(scenario.step, draw_lags(scenario, runs, rng).T)
        # A velocity drive's v lives in its controller, out of reach of noise and pushes.
        if variation.noise:
            scale = np.where(
                self._by_force[:, None] | (np.arange(4) < 2), variation.noise * 12**0.5 / 255, 0
            )
            np.multiply(
                _random_bytes(rng, episode.noise.shape) - np.float32(127.5),
                scale[..., None].astype(np.float32),
                episode.noise,
            )
        for run in np.flatnonzero(rng.random(runs) < _PUSHED_SHARE):
            push = (
                variation.push
                * self._by_force[:, None]
                * rng.standard_normal((len(self._by_force), 2))
            )
            episode.push[rng.integers(max(1, steps // 2)), ..., run] = push
        if variation.loss:
            episode.heard[:] = _random_bytes(rng, episode.heard.shape) >= (
                255 * variation.loss * rng.random(runs)
            ).astype(np.uint8)
        return episode


def _random_bytes(rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
    """Return uniform bytes.

    They are fine enough for noise, and ten times as fast to draw as normal numbers.
    """
    count = int(np.prod(shape))
    return rng.bit_generator.random_raw(count // 8 + 1).view(np.uint8)[:count].reshape(shape)
