"""An epoch of the shared policy: its trays are driven side by side, and torch gets the gradient."""

import functools
from collections.abc import Sequence
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from ..extra_cost import ExtraCost, FleetRollout, extra_term
from ..parameters.shared import SharedNetwork
from .layouts import MOST_LINKS, MOST_VEHICLES
from .pool import Source, carried_on
from .recipe import Recipe
from .state import Run
from .trays import Packer
from .window import Result, Tracks, Weights, Window, compiled, draw_chance

# A process splits its runs among this many trays, so that the number of its cores does not change
# the policy.
_TRAYS = 4
# A tray has this many rows for each run that it is meant for. That is the mean size of a fleet.
_ROWS_PER_RUN = 8.33


class _Batch(NamedTuple):
    """The runs of each tray."""

    source: Source
    trays: list[list[Run]]


class Epochs:
    """There is one batch of runs for each of the sources, and they take turns.

    No fleet of theirs is larger than the generated ones, or than the recipe's own.
    """

    def __init__(
        self,
        network: SharedNetwork,
        recipe: Recipe,
        sources: Sequence[Source],
        extra_cost: ExtraCost | None,
        seed: int,
        threads: Executor,
    ) -> None:
        self._network = network
        self._recipe = recipe
        self._sources = sources
        self._extra_cost = extra_cost
        self._seed = seed
        self._threads = threads
        self._compiled = compiled()
        self._batches: list[_Batch] = []
        self._packer = Packer(0, 0, 0)
        self._quotas: list[int] = []
        self._windows: list[Window] = []

    def loss(self, epoch: int, share: slice) -> dict[str, Tensor]:
        """Drive the next batch on by a window. Return each term's mean, times the share's runs."""
        if not self._batches:
            self._begin(share)
            self._windows = self._prepared(epoch, share)
        windows = self._windows
        trays = self._batches[epoch % len(self._batches)].trays
        explicit = self._network()
        weights = {name: value.detach().numpy() for name, value in explicit.items()}
        extra, slopes = self._extra(weights, windows, trays)

        def differentiate(window: Window, slope: Tracks | None) -> Result:
            return self._compiled.differentiate(weights, window, self._recipe.objective, slope)

        pending = self._threads.map(differentiate, windows, slopes)
        # The next batch is planned meanwhile.
        self._windows = self._prepared(epoch + 1, share)
        results = list(pending)
        scale = (share.stop - share.start) / sum(map(len, trays))
        trays[:] = [carried_on(runs, result.last) for runs, result in zip(trays, results)]
        terms = _terms(explicit, results, list(self._recipe.objective.weights)) | extra
        return {name: scale * term for name, term in terms.items()}

    def _begin(self, share: slice) -> None:
        recipe = self._recipe
        runs = share.stop - share.start
        quotas = [len(part) for part in np.array_split(range(runs), min(runs, _TRAYS))]
        largest = max(MOST_VEHICLES, recipe.vehicles)
        per_run = max(_ROWS_PER_RUN, recipe.vehicles if recipe.counts_runs else 0)
        rows = max(round(quotas[0] * per_run), largest)
        self._quotas = quotas if recipe.counts_runs else [rows] * len(quotas)
        self._packer = Packer(rows, max(MOST_LINKS, recipe.links), largest - 1)
        self._batches = [_Batch(source, [[] for _ in quotas]) for source in self._sources]

    def _prepared(self, epoch: int, share: slice) -> list[Window]:
        """Fill an epoch's trays up with new runs, and pack them."""
        rng = np.random.default_rng([self._seed, 1, epoch, share.start])
        source, trays = self._batches[epoch % len(self._batches)]
        for runs, quota in zip(trays, self._quotas):
            source.fill(runs, self._packer.rows, quota, rng)
            self._packer.make_room(runs)
        chances = [draw_chance(self._recipe.window, self._packer.rows, rng) for _ in trays]
        return [Window(*self._packer.pack(runs), chance) for runs, chance in zip(trays, chances)]

    def _extra(
        self, weights: Weights, windows: list[Window], trays: list[list[Run]]
    ) -> tuple[dict[str, Tensor], list[Tracks | None]]:
        """Return the user's cost as a term, and its slopes in the tracks of each tray.

        That cost is written in torch, so the windows are driven once before just to show it them.
        """
        if not self._extra_cost:
            return {}, [None] * len(windows)
        driven = self._threads.map(functools.partial(self._compiled.tracks_of, weights), windows)
        leaves = [[torch.tensor(part, requires_grad=True) for part in each] for each in driven]
        vehicles = self._recipe.vehicles

        def by_run(parts: Sequence[Tensor]) -> Tensor:
            used = [part[:, : vehicles * len(runs)] for part, runs in zip(parts, trays)]
            return torch.cat(used, 1).unflatten(1, (-1, vehicles)).transpose(0, 1)

        goals = [
            torch.tensor(each.tray.goal).expand(self._recipe.window, -1, -1) for each in windows
        ]
        term = extra_term(self._extra_cost, FleetRollout(*map(by_run, [*zip(*leaves), goals])))
        term.backward()
        slopes = [Tracks(*map(_slope, each)) for each in leaves]
        return {"extra": term.detach()}, [*slopes]


def _slope(leaf: Tensor) -> np.ndarray:
    return (torch.zeros_like(leaf) if leaf.grad is None else leaf.grad).numpy()


def _terms(
    explicit: dict[str, Tensor], results: list[Result], names: list[str]
) -> dict[str, Tensor]:
    """Return the sum of each term. The first carries the gradient of all, and of a user's cost."""
    terms = {name: torch.tensor(sum(each.terms[name] for each in results)) for name in names}
    for name, weight in explicit.items():
        gradient = torch.tensor(sum(each.gradient[name] for each in results))
        terms[names[0]] = terms[names[0]] + (gradient * (weight - weight.detach())).sum()
    return terms
