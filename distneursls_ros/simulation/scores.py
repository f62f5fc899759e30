"""The figures of runs as plain numbers, for each run and in sum."""

from typing import Any, NamedTuple

import numpy as np

from ..support.arrays import Array
from ..support.provenance import MadeBy
from .outcome import Outcome


class Measure(NamedTuple):
    """A figure of `Outcome`. One whose unit is `yes` is true or false."""

    name: str
    label: str
    unit: str
    more_is_better: bool = False

    @property
    def is_flag(self) -> bool:
        return self.unit == "yes"


MEASURES = (
    Measure("success", "Success", "yes", more_is_better=True),
    Measure("arrived", "Arrived", "yes", more_is_better=True),
    Measure("contact", "Contact", "yes"),
    Measure("settling_time", "Settling time", "s"),
    Measure("path_length", "Length of a path", "m"),
    Measure("strain", "Strain", "share"),
    Measure("peak_strain", "Peak strain", "share"),
    Measure("goal_error", "Final distance to a goal", "m"),
    Measure("vehicle_gap", "Gap between vehicles", "m", more_is_better=True),
    Measure("obstacle_gap", "Gap to an obstacle", "m", more_is_better=True),
    Measure("unlisted_gap", "Gap to an unlisted obstacle", "m", more_is_better=True),
    Measure("approach", "Speed on touching one", "m/s"),
    Measure("peak_force", "Peak force", "N"),
    Measure("filtered", "Steps with the filter acting", "share"),
    Measure("no_safe_force", "No safe force", "yes"),
    Measure("stuck", "Stuck", "yes"),
    Measure("blocked", "Way blocked", "yes"),
    Measure("lost", "Lost", "yes"),
    Measure("scan_fit", "Returns on the walls", "share", more_is_better=True),
)


def values_of(outcome: Outcome, measure: Measure) -> Array:
    """Return a figure of each run, or NaN where it has none. A run must arrive to settle."""
    values = np.asarray(getattr(outcome, measure.name), float)
    has_one = np.isfinite(values)
    if measure.name == "settling_time":
        has_one &= outcome.arrived
    return np.where(has_one, values, np.nan)


def summary_of(outcome: Outcome, measure: Measure) -> dict[str, float | None]:
    """Return how many runs have a figure, and how it is spread among them."""
    values = values_of(outcome, measure)
    values = values[~np.isnan(values)]
    if not len(values):
        return {"count": 0} | dict.fromkeys(("mean", "deviation", "median", "best", "worst"))
    worst, best = values.min(), values.max()
    if not measure.more_is_better:
        worst, best = best, worst
    return {
        "count": len(values),
        "mean": plain(values.mean()),
        "deviation": plain(values.std(ddof=1)) if len(values) > 1 else None,
        "median": plain(np.median(values)),
        "best": plain(best),
        "worst": plain(worst),
    }


def rows_of(runs: Array, outcome: Outcome) -> list[dict[str, Any]]:
    """Return the number and the figures of each run."""
    columns: dict[str, list[Any]] = {"run": runs.tolist()}
    for measure in MEASURES:
        as_plain = bool if measure.is_flag else plain
        columns[measure.name] = list(map(as_plain, values_of(outcome, measure)))
    return [dict(zip(columns, row)) for row in zip(*columns.values())]


def scores(made_by: MadeBy, runs: Array, outcome: Outcome) -> dict[str, Any]:
    """Return what `simulate --json` prints."""
    summary = {measure.name: summary_of(outcome, measure) for measure in MEASURES}
    return {"made_by": made_by, "summary": summary, "runs": rows_of(runs, outcome)}


def plain(value: Any) -> float | None:
    """Return a number with no more digits than mean something, or nothing for NaN."""
    return None if np.isnan(value) else float(f"{value:.7g}")
