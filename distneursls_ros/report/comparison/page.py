"""The report of several recordings: one HTML page, its tables as CSV, and its figures."""

from collections.abc import Sequence
from html import escape
from pathlib import Path

from matplotlib.figure import Figure

from ...scenario.model import Scenario
from ...simulation.comparison import Contender, SideBySide
from ...simulation.metrics import busy, until_settled
from ...simulation.trajectory import Trajectory
from ...support.errors import InputError
from ...support.files import atomic_write
from ...support.provenance import in_a_line, made_by
from ..figures import rendered, save_figures
from ..stage.markup import filled, inlined
from ..tables import grid
from . import figures, tables

COMPARISON_FILES = ("report.html", *tables.TABLE_FILES)


def write_comparison(
    scenario: Scenario,
    found: SideBySide,
    directory: Path,
    formats: Sequence[str],
    number: int | None = None,
) -> None:
    """Write it. The run of this `number` is overlaid, by default the first recording's first."""
    usual = next(iter(found.contenders[0].runs))
    shown = {each.name: _shown_run(scenario, each, number, usual) for each in found.contenders}
    groups = {
        "overlays": figures.overlays(scenario, shown),
        "bundles": figures.bundles(scenario, found),
        "spreads": figures.spreads(found),
        "differences": figures.differences(found),
    }
    reporter = in_a_line(made_by(**scenario.origin))
    numbers = dict.fromkeys(f"{run.runs[0]}" for run in shown.values())
    notes = [*tables.without_certificate(found), *found.notes]
    page = filled(
        "comparison/page",
        name=escape(scenario.name),
        description=escape(scenario.description),
        notes="".join(f'<p class="verdict held">{escape(note)}</p>' for note in notes),
        run=" and ".join(numbers),
        first=escape(found.contenders[0].name),
        summary=grid(tables.summary_cells(found)),
        unpaired="" if found.pairs else "hidden",
        paired=grid(tables.difference_cells(found)),
        origins=grid(tables.origin_cells(found)),
        reporter=escape(reporter),
        **{name: _pictures(group) for name, group in groups.items()},
    )
    tables.write_tables(found, directory)
    origins = [
        f"{each.name}: {in_a_line(each.made_by)}" for each in found.contenders if each.made_by
    ]
    for group in groups.values():
        save_figures(group, directory, formats, "; ".join([reporter, *origins]))
    with atomic_write(directory / "report.html") as file:
        file.write(page)


def _shown_run(
    scenario: Scenario, contender: Contender, number: int | None, usual: int
) -> Trajectory:
    """Of a recording of one run, that one is shown whatever its number."""
    runs = contender.runs
    first = next(iter(runs.values()))
    if number is not None and number not in runs and len(runs) > 1:
        raise InputError(f"{contender.name} has no run {number}. Give another --run.")
    run = runs.get(usual if number is None else number, first)
    return until_settled(run, busy(scenario, run))


def _pictures(group: dict[str, Figure]) -> str:
    return "".join(inlined(rendered(each), name.replace("_", " ")) for name, each in group.items())
