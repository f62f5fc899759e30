"""Several recordings of one scenario, side by side."""

import warnings
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..scenario.model import Scenario
from ..support.arrays import Array, length
from ..support.provenance import MadeBy
from .differences import Difference, paired_difference
from .metrics import measure
from .outcome import Outcome
from .scores import MEASURES, Measure, values_of
from .trajectory import Trajectory


class Contender(NamedTuple):
    """One recording: its runs one by one, and their outcomes in the same order."""

    name: str
    made_by: MadeBy
    runs: dict[int, Trajectory]
    outcome: Outcome

    @classmethod
    def scored(cls, name: str, scenario: Scenario, runs: Iterable[Trajectory]) -> "Contender":
        """Score single runs. The scenario is the one that they are to be judged by."""
        by_number = {int(run.runs[0]): run for run in runs}
        outcome = Outcome.joined([measure(scenario, run) for run in by_number.values()])
        return cls(name, next(iter(by_number.values())).made_by, by_number, outcome)

    @property
    def numbers(self) -> Array:
        """Those of its runs."""
        return np.array(list(self.runs))

    def values(self, measure: Measure, numbers: Sequence[int] | None = None) -> Array:
        """Return a figure of each run, or of those that have these numbers."""
        values = values_of(self.outcome, measure)
        if numbers is None:
            return values
        places = {number: place for place, number in enumerate(self.runs)}
        return values[[places[number] for number in numbers]]


class SideBySide(NamedTuple):
    """The others are compared with the first, on the runs that each has in `pairs` with it."""

    contenders: list[Contender]
    pairs: dict[str, list[int]]
    notes: list[str]

    @classmethod
    def of(cls, scenario: Scenario, contenders: list[Contender]) -> "SideBySide":
        """Pair the runs, and warn of recordings that have no pairs."""
        first, *others = contenders
        pairs = {}
        notes = []
        for other in others:
            common = [number for number in first.runs if number in other.runs]
            if cause := _why_unpaired(scenario, first, other, common):
                notes.append(f"{other.name} and {first.name} are not paired, since {cause}")
            else:
                pairs[other.name] = common
        for note in notes:
            warnings.warn(note, stacklevel=2)
        return cls(contenders, pairs, notes)

    @property
    def measures(self) -> list[Measure]:
        """Success, and those other figures of which any run has something to tell."""
        return [each for each in MEASURES if each.name == "success" or self._tells(each)]

    def differences(self, measure: Measure) -> dict[str, Difference]:
        """Return by name how much more each has of a figure than the first."""
        first, *others = self.contenders
        return {
            other.name: paired_difference(
                other.values(measure, numbers), first.values(measure, numbers), measure.is_flag
            )
            for other in others
            if (numbers := self.pairs.get(other.name))
        }

    def _tells(self, measure: Measure) -> bool:
        values = np.concatenate([each.values(measure) for each in self.contenders])
        if measure.is_flag:
            return bool((values != measure.more_is_better).any())
        return not np.isnan(values).all()


def _why_unpaired(
    scenario: Scenario, first: Contender, other: Contender, common: list[int]
) -> str | None:
    remedy = "For paired differences, give both the same --seed or --cases."
    if not common:
        return f"they have no run's number in common. {remedy}"
    for number in common:
        apart = length(_ends(first.runs[number]) - _ends(other.runs[number])).max()
        if apart > scenario.tolerance:
            return f"the starts or goals of their run {number} are {apart:.2f} m apart. {remedy}"
    return None


def _ends(run: Trajectory) -> Array:
    return np.array([run.position[0, 0], run.goal[0, -1]])
