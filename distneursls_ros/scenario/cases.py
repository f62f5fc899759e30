"""Cases: where each run starts and ends, and what the plant is really like."""

import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..support.arrays import Array
from .files.table import Table
from .model import Scenario
from .placement import MAX_COORDINATE, find_overlap

MAX_MEBIBYTES = 64
_VALUES = ("x", "y", "goal_x", "goal_y", "mass", "friction", "motor_lag", "heading")
_MAX_LAG = 20.0
# As in a scenario. A larger angle is likely to be in degrees.
_MAX_HEADING = 6.2832


class Cases(NamedTuple):
    """Run numbers (runs,), starts and goals (runs, vehicles, 2), and values of shape (runs, vehicles).

    Those are the true plant's, and the headings at the start.
    """

    runs: Array
    start: Array
    goal: Array
    mass: Array
    friction: Array
    motor_lag: Array
    heading: Array

    def select(self, which: slice) -> "Cases":
        """Return some of the runs."""
        return Cases(*(values[which] for values in self))


def load_cases(path: str | Path | None, scenario: Scenario) -> Cases:
    """Read a cases file. With no file, return the scenario's own case."""
    nominal = np.column_stack(
        [
            scenario.each(name)
            for name in ("start", "goal", "stated_mass", "stated_friction", "motor_lag", "heading")
        ]
    )
    if path is None:
        return _cases([0], nominal[None])
    table = Table(Path(path), ("run", "vehicle", *_VALUES[:2]), _VALUES[2:], MAX_MEBIBYTES)
    for name, other in (("goal_x", "goal_y"), ("goal_y", "goal_x")):
        if name in table.columns and other not in table.columns:
            raise table.error(other, f"this column is missing. Add it, or remove {name}.")
    index = {name: i for i, name in enumerate(scenario.names)}
    rows: dict[tuple[int, int], tuple[int, list[float]]] = {}
    for line in table:
        run = table.whole_number("run")
        i = table.choice("vehicle", index)
        if (run, i) in rows:
            raise table.error(
                "vehicle",
                f"duplicate of line {rows[run, i][0]}. Give each vehicle one row in a run.",
            )
        rows[run, i] = (
            line,
            [_value(table, name, default) for name, default in zip(_VALUES, nominal[i])],
        )
    first_lines = {run: line for (run, _), (line, _) in reversed(rows.items())}
    if not first_lines:
        raise table.error("", "no cases under the header. Add a row for each vehicle.")
    for run, table.line in sorted(first_lines.items()):
        for name, i in index.items():
            if (run, i) not in rows:
                raise table.error("run", f"run {run} has no row for {name}. Add one.")

    runs = sorted(first_lines)
    values = np.array([[rows[run, i][1] for i in index.values()] for run in runs])
    cases = _cases(runs, values)
    for place, columns in (("start", "x, y"), ("goal", "goal_x, goal_y")):
        if found := find_overlap(
            scenario.vehicles, scenario.floor, getattr(cases, place), scenario.each("radius")
        ):
            table.line = rows[runs[found[0]], found[1]][0]
            raise table.error(
                columns, f"at this {place} {scenario.names[found[1]]} {found[2]}. Move it."
            )
    if (cases.motor_lag * scenario.drives.takes_force).any():
        warnings.warn(
            f"{path}: a force drive has no motor lag, so its `motor_lag` is not used.", stacklevel=2
        )
        cases = cases._replace(motor_lag=cases.motor_lag * ~scenario.drives.takes_force)
    if ((values[..., 4:6] != nominal[:, 4:6]).any(-1) & ~scenario.drives.takes_force).any():
        unused = "a velocity drive's `friction` is not used, and its `mass` only by MuJoCo."
        warnings.warn(f"{path}: {unused}", stacklevel=2)
    for run, i in np.argwhere(scenario.step * cases.friction >= 2 * cases.mass):
        table.line = rows[runs[run], i][0]
        raise table.error(
            "mass", "too light to simulate at this step. Give more than step × friction / 2."
        )
    return cases


def _value(table: Table, name: str, default: float) -> float:
    if name not in table.columns:
        return default
    value = table.number(name)
    if name in ("mass", "friction"):
        if value < 0 or (name == "mass" and value == 0):
            raise table.error(name, f"{value:g} is out of range. Give a value above 0.")
    elif name == "motor_lag":
        if not 0 <= value <= _MAX_LAG:
            raise table.error(
                name, f"{value:g} is out of range. Give seconds, from 0 to {_MAX_LAG:g}."
            )
    elif name == "heading":
        if abs(value) > _MAX_HEADING:
            raise table.error(
                name, f"{value:g} is out of range. Give radians, within {_MAX_HEADING:g}."
            )
    elif abs(value) > MAX_COORDINATE:
        raise table.error(
            name, f"{value:g} is out of range. Give metres, within {MAX_COORDINATE:.0f}."
        )
    return value


def _cases(runs: list[int], values: Array) -> Cases:
    return Cases(
        np.array(runs), values[..., :2], values[..., 2:4], *np.moveaxis(values[..., 4:], -1, 0)
    )
