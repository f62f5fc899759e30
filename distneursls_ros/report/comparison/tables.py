"""The tables of a comparison: in words for the page and the terminal, and in numbers for CSV."""

import math
from pathlib import Path
from typing import Any

from ...simulation.comparison import Contender, SideBySide
from ...simulation.differences import Difference
from ...simulation.scores import MEASURES, Measure, plain, rows_of, summary_of
from ...support.provenance import flat, in_a_line
from ..tables import write_table

TABLE_FILES = ("runs.csv", "summary.csv", "differences.csv")
_SUMMARY = ("count", "mean", "deviation", "median", "best", "worst")
_DIFFERENCE = ("recording", "reference", "figure", "unit", "pairs", "difference", "low", "high")
Cells = list[list[str]]


def shown_unit(measure: Measure, is_difference: bool = False) -> tuple[float, str]:
    """Return the factor and the unit with which a figure is shown. Shares are percentages."""
    if measure.unit in ("yes", "share"):
        return 100, "percentage points" if is_difference else "%"
    return 1, measure.unit


def summary_cells(found: SideBySide) -> Cells:
    """Return each figure's mean, with its deviation and its worst run."""
    rows = [["", *(each.name for each in found.contenders)]]
    for measure in found.measures:
        label = measure.label if measure.is_flag else f"{measure.label} ({shown_unit(measure)[1]})"
        rows.append([label, *(_summary(each, measure) for each in found.contenders)])
    return rows


def difference_cells(found: SideBySide) -> Cells:
    """Return each figure's paired difference from the first, with its interval."""
    first = found.contenders[0].name
    rows = [["", *(f"{name} − {first}" for name in found.pairs)]]
    for measure in found.measures:
        unit = shown_unit(measure, is_difference=True)[1].removeprefix("percentage ")
        cells = [
            _difference(each, measure, len(found.pairs[name]))
            for name, each in found.differences(measure).items()
        ]
        rows.append([f"{measure.label} ({unit})", *cells])
    return rows


def origin_cells(found: SideBySide) -> Cells:
    """Return what made each recording."""
    facts = [flat(each.made_by) for each in found.contenders]
    names = dict.fromkeys(name for each in facts for name in each)
    rows = [
        [name, *(each.get(name, "" if each else "unknown") for each in facts)] for name in names
    ]
    return [["", *(each.name for each in found.contenders)], *rows]


def without_certificate(found: SideBySide) -> list[str]:
    """Return a sentence for each recording of a user's own controller."""
    own = (each.name for each in found.contenders if each.made_by.get("controller") == "own")
    return [
        f"{name} is a controller of your own, and has no stability certificate." for name in own
    ]


def as_text(found: SideBySide) -> str:
    """Return the figures and the differences in columns."""
    lines = ["Mean ± standard deviation, and the worst run:", *_aligned(summary_cells(found))]
    if found.pairs:
        lines += [
            "Paired differences, and their 95% intervals:",
            *_aligned(difference_cells(found)),
        ]
    origins = [f"Made by, for {each.name}: {_origin(each)}" for each in found.contenders]
    return "\n".join([*lines, *without_certificate(found), *origins])


def difference_rows(found: SideBySide) -> list[dict[str, Any]]:
    """Return every figure's differences in SI units."""
    first = found.contenders[0].name
    return [
        dict(zip(_DIFFERENCE, (name, first, *_named(measure), each.pairs, *map(plain, each[1:]))))
        for measure in MEASURES
        for name, each in found.differences(measure).items()
    ]


def write_tables(found: SideBySide, directory: Path) -> None:
    """Write the `TABLE_FILES`. Each row says what made it, since it may be copied out alone."""
    origins = {each.name: _origin(each) for each in found.contenders}
    runs = []
    summaries = []
    for each in found.contenders:
        about = {"recording": each.name, "made_by": origins[each.name]}
        runs += [about | row for row in rows_of(each.numbers, each.outcome)]
        for measure in MEASURES:
            figure = dict(zip(("figure", "unit"), _named(measure)))
            summaries.append(about | figure | summary_of(each.outcome, measure))
    differences = [
        row | {"made_by": f"{origins[row['recording']]}; {origins[row['reference']]}"}
        for row in difference_rows(found)
    ]
    tables = (
        (("recording", "run", *(measure.name for measure in MEASURES)), runs),
        (("recording", "figure", "unit", *_SUMMARY), summaries),
        (_DIFFERENCE, differences),
    )
    for name, (columns, rows) in zip(TABLE_FILES, tables):
        write_table(directory / name, (*columns, "made_by"), rows)


def _named(measure: Measure) -> tuple[str, str]:
    return measure.name, "share" if measure.is_flag else measure.unit


def _origin(contender: Contender) -> str:
    return in_a_line(contender.made_by) if contender.made_by else "unknown"


def _summary(contender: Contender, measure: Measure) -> str:
    runs = len(contender.runs)
    if measure.is_flag:
        return f"{contender.values(measure).sum():.0f} of {runs}"
    summary = summary_of(contender.outcome, measure)
    mean, deviation, worst = (
        _number(summary[name], measure) for name in ("mean", "deviation", "worst")
    )
    text = f"{mean} ± {deviation}, {worst}" if summary["deviation"] is not None else mean
    return f"{text} (of {summary['count']})" if 0 != summary["count"] != runs else text


def _difference(difference: Difference, measure: Measure, runs: int) -> str:
    mean, low, high = (_number(value, measure, "+") for value in difference[1:])
    text = f"{mean} [{low}, {high}]" if difference.pairs > 1 else mean
    return f"{text} (of {difference.pairs})" if 0 < difference.pairs < runs else text


def _number(value: float | None, measure: Measure, sign: str = "") -> str:
    if value is None or math.isnan(value):
        return "n/a"
    factor, unit = shown_unit(measure)
    decimals = 3 if unit.startswith("m") else 1
    return f"{round(factor * value, decimals) + 0.0:{sign}.{decimals}f}"


def _aligned(rows: Cells) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows)]
    return [("  " + "   ".join(map(str.ljust, row, widths))).rstrip() for row in rows]
