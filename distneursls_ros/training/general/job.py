"""Training the shared policy, on short windows of runs that carry on between epochs."""

from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from ...control.laws.choice import load_policy
from ...control.laws.routes.law import RouteLaw
from ...control.policy.weights import Policy
from ...scenario.model import Scenario
from ...scenario.placement import check_ways
from ...support.arrays import Array
from ...support.files import GENERAL_POLICY, policy_path
from ...support.numbers import size
from ..parameters.shared import SharedNetwork
from ..trainer import Job, fit
from .costs import WEIGHTS, costs
from .layouts import Layout, OwnLayouts, draw_crowd, draw_formation
from .robots import Robots, draw_robots, own_robots
from .rollout import Fleets, State

_BATCH = 48
_WINDOW = 40
_RATE = 3e-3
_TUNING_RATE = 3e-4
# A run is given up after it could have cruised this many reaches.
_LIFE = 160.0
# Planning costs more than driving, so other robots drive a layout again, about this often.
_REPLAYS = 10
# This share of the vehicles without links begins with its reserve spent, so that they learn to live
# on the others' z.
_EXHAUSTED = 0.25


class _Run(NamedTuple):
    layout: Layout
    robots: Robots
    state: State
    age: float = 0.0
    arrived: bool = False

    @property
    def is_over(self) -> bool:
        return self.arrived or self.age >= _LIFE


class _Source:
    """New runs of one kind. It keeps some layouts to use again."""

    def __init__(
        self,
        layout: Callable[[np.random.Generator], Layout],
        robots: Callable[[Array, np.random.Generator], Robots],
        kept: int,
    ) -> None:
        self._layout = layout
        self._robots = robots
        self._most = kept
        self._kept = deque[Layout](maxlen=kept)

    def draw(self, network: SharedNetwork, rng: np.random.Generator) -> _Run:
        if len(self._kept) < min(_BATCH, self._most) or rng.random() < 1 / _REPLAYS:
            self._kept.append(self._layout(rng))
        layout = self._kept[rng.integers(len(self._kept))]
        robots = self._robots(layout.linked, rng)
        exhausted = np.zeros(len(layout.start), bool)
        if not layout.linked.any():
            exhausted = rng.random(len(exhausted)) < _EXHAUSTED
        # A fleet is parked all one way, or anyhow.
        heading = rng.uniform(-np.pi, np.pi, (rng.choice([1, len(exhausted)]), 1))
        heading = heading * robots.handling.faces
        return _Run(layout, robots, State.at_rest(layout.start, heading, network, exhausted))


class _Pool:
    """One batch of runs for each of the sources. They take turns."""

    def __init__(self, network: SharedNetwork, sources: list[_Source], seed: int) -> None:
        self._network = network
        self._sources = sources
        self._seed = seed
        self._batches: list[list[_Run]] = [[] for _ in sources]

    def loss(self, epoch: int, share: slice) -> dict[str, Tensor]:
        """Drive the next batch on by a window, and return each term's sum over the runs."""
        rng = np.random.default_rng([self._seed, 1, epoch, share.start])
        turn = epoch % len(self._sources)
        runs = self._batches[turn]
        while len(runs) < share.stop - share.start:
            runs.append(self._sources[turn].draw(self._network, rng))
        fleets = Fleets([run.layout for run in runs], [run.robots for run in runs])
        state = State.of_parts(map(torch.cat, zip(*(run.state.parts for run in runs))))
        moments = list(fleets.drive(self._network, state, _WINDOW, rng))
        self._batches[turn] = _carried_on(runs, fleets, moments[-1].state)
        weight = torch.tensor(1 / np.array(fleets.sizes), dtype=torch.float32)[fleets.run]
        return {name: term @ weight for name, term in costs(fleets.body, moments).items()}


def _carried_on(runs: list[_Run], fleets: Fleets, last: State) -> list[_Run]:
    """Return the runs that go on after a window, as they are at its end."""
    body = fleets.body
    at_goal = (size(last.base.position - fleets.goal) < body.reach / 2).split(fleets.sizes)
    ages = (_WINDOW * body.step * body.speed / body.reach).split(fleets.sizes)
    states = map(State.of_parts, zip(*(part.detach().split(fleets.sizes) for part in last.parts)))
    # A run that has arrived stays for one more window, so that the policy learns to rest.
    return [
        run._replace(state=state, age=run.age + float(age.min()), arrived=bool(there.all()))
        for run, state, age, there in zip(runs, states, ages, at_goal)
        if not run.is_over and all(part.isfinite().all() for part in state.parts)
    ]


def train_general(
    scenario: Scenario | None = None,
    start: str | Path | None = None,
    *,
    epochs: int,
    seed: int = 0,
    progress: bool = False,
    on_epoch: Callable[[int, dict[str, float]], None] | None = None,
    checkpoint: Path | None = None,
    resume: bool = False,
) -> Policy:
    """Train a shared policy on generated floors, afresh or from the policy `start`.

    With a scenario, a third of the runs are its own. The others keep the policy from forgetting the
    rest of the world.
    """
    network = SharedNetwork(seed)
    settings = {"costs": WEIGHTS, "layout": scenario and scenario.layout_digest}
    if start:
        origin = load_policy(start)
        network.take_over(origin, str(start))
        # By name, so that a checkpoint outlives a release that ships other weights.
        is_shipped = policy_path(start) == GENERAL_POLICY
        settings["from"] = "general" if is_shipped else f"{origin.identity:016x}"
    if scenario:
        scenario = scenario.piloted
        RouteLaw(scenario).check_fit()
        check_ways(scenario)
    job = Job(
        name=scenario.name if scenario else "general",
        settings=settings,
        network=network,
        loss=_Pool(network, _sources(scenario), seed).loss,
        epochs=epochs,
        batch=_BATCH,
        learning_rate=_TUNING_RATE if start else _RATE,
        decay=True,
        clip=0.01,  # Every gradient is longer than this, so all epochs weigh the same.
        seed=seed,
    )
    return network.export(fit(job, progress, on_epoch, checkpoint, resume))


def _sources(scenario: Scenario | None) -> list[_Source]:
    """Return the source of each batch in the pool."""
    formations = _Source(draw_formation, draw_robots, kept=300)
    crowds = _Source(draw_crowd, draw_robots, kept=150)
    generated = [formations, formations, crowds]
    if not scenario:
        return 4 * generated
    own = _Source(OwnLayouts(scenario), lambda _, rng: own_robots(scenario, rng), kept=16)
    return 2 * generated + 3 * [own]
