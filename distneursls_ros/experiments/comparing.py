"""Comparing the runs of several controllers, or those of a simulation and of robots."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..control.laws.choice import usual_law
from ..control.laws.law import Law
from ..report.comparison.tables import as_text, difference_rows
from ..scenario.model import Scenario
from ..simulation.comparison import Contender, SideBySide
from ..simulation.metrics import as_driven
from ..simulation.reading import read_runs
from ..simulation.scores import scores
from ..simulation.trajectory import Trajectory
from ..support.errors import InputError
from ..support.files import VECTOR_FORMATS, refuse_overwrite
from .fleets import check_names

Recording = Trajectory | str | os.PathLike[str]


@dataclass(frozen=True)
class Comparison:
    """What `compare` has found. Printed, it is a table.

    `scores` has what `score` gives for each name, and `differences` the rows of differences.csv.
    """

    scores: dict[str, dict[str, Any]]
    differences: list[dict[str, Any]]
    _text: str = field(repr=False)

    def __str__(self) -> str:
        return self._text


def compare(
    scenario: Scenario, recordings: Mapping[str, Recording], out: str | Path | None = None
) -> Comparison:
    """Compare runs or CSV files by name, each with the first. Write the report into `out`."""
    if not (isinstance(recordings, Mapping) and recordings):
        raise InputError('there is nothing to compare. Give runs by name, as in {"ours": runs}.')
    found = side_by_side(scenario, recordings, usual_law(scenario))
    if out is not None:
        from ..report.comparison.page import COMPARISON_FILES, write_comparison

        files = [Path(each) for each in recordings.values() if not isinstance(each, Trajectory)]
        refuse_overwrite([Path(out, name) for name in COMPARISON_FILES], files)
        write_comparison(scenario, found, Path(out), VECTOR_FORMATS)
    each_score = {
        each.name: scores(each.made_by, each.numbers, each.outcome) for each in found.contenders
    }
    return Comparison(each_score, difference_rows(found), as_text(found))


def side_by_side(scenario: Scenario, recordings: Mapping[str, Recording], usual: Law) -> SideBySide:
    """Score and pair them. The `usual` law stands in where a recording does not tell of its own."""
    contenders = []
    for name, recording in recordings.items():
        if isinstance(recording, str | os.PathLike):
            runs = read_runs(Path(recording), scenario)
        else:
            check_names(scenario, recording)
            runs = recording.one_by_one()
        contenders.append(Contender.scored(str(name), as_driven(scenario, runs[0], usual), runs))
    return SideBySide.of(scenario, contenders)
