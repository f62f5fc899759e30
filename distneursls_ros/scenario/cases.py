"""Cases: where each run starts and ends, and what the plant is really like."""

import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..support.arrays import Array
from .files.table import Table
from .model import Scenario
from .placement import find_overlap
from .settings.rules import MAX_ANGLE, MAX_COORDINATE
from .settings.vehicle import MAX_LAG

MAX_MEBIBYTES = 64
# The columns of which a scenario knows only the range, and their values where a file lacks them.
_IDEAL = {"motor_delay": 0.0, "speed_scale": 1.0}
_VALUES = ("x", "y", "goal_x", "goal_y", "mass", "friction", "motor_lag", "heading", *_IDEAL)
_MAX_SPEED_SCALE = 10
# The attributes of a vehicle that give the other columns where a file lacks them.
_NOMINAL = ("start", "goal", "stated_mass", "stated_friction", "motor_lag", "heading")


class Cases(NamedTuple):
    """Run numbers (runs,), starts and goals (runs, vehicles, 2), and values (runs, vehicles).

    The values are the true plant's, and the headings at the start.
    """

    runs: Array
    start: Array
    goal: Array
    mass: Array
    friction: Array
    motor_lag: Array
    heading: Array
    motor_delay: Array
    speed_scale: Array

    def select(self, which: slice) -> "Cases":
        """Return some of the runs."""
        return Cases(*(values[which] for values in self))

    def repeated(self, count: int) -> "Cases":
        """Return each run this many times, with new numbers."""
        repeated = Cases(*(np.repeat(values, count, 0) for values in self))
        return repeated._replace(runs=np.arange(len(repeated.runs)))


class _Row(NamedTuple):
    line: int
    values: list[float]


# The rows of a file by run, and then by the vehicle's index.
_Runs = dict[int, dict[int, _Row]]


def load_cases(path: str | Path | None, scenario: Scenario) -> Cases:
    """Read a cases file. With no file, return the scenario's own case."""
    ideal = np.tile(list(_IDEAL.values()), (len(scenario.vehicles), 1))
    nominal = np.column_stack([*(scenario.each(name) for name in _NOMINAL), ideal])
    if path is None:
        return _cases([0], nominal[None])
    table = _open_table(Path(path))
    runs = _read_runs(table, scenario, nominal)
    _check_complete(table, runs, scenario)

    numbers = sorted(runs)
    rows = [[runs[run][i] for i in range(len(scenario.vehicles))] for run in numbers]
    cases = _cases(numbers, np.array([[row.values for row in run] for run in rows]))
    _check_places(table, rows, cases, scenario)
    for note in _unused_values(cases, scenario):
        warnings.warn(f"{path}: {note}", stacklevel=2)
    _check_masses(table, rows, cases, scenario.step)
    by_force = scenario.drives.takes_force
    return cases._replace(
        motor_lag=cases.motor_lag * ~by_force,
        motor_delay=cases.motor_delay * ~by_force,
        speed_scale=np.where(by_force, 1.0, cases.speed_scale),
    )


def _open_table(path: Path) -> Table:
    table = Table(path, ("run", "vehicle", *_VALUES[:2]), _VALUES[2:], MAX_MEBIBYTES)
    for name, other in (("goal_x", "goal_y"), ("goal_y", "goal_x")):
        if name in table.columns and other not in table.columns:
            raise table.error(other, f"this column is missing. Add it, or remove {name}.")
    return table


def _read_runs(table: Table, scenario: Scenario, nominal: Array) -> _Runs:
    index = {name: i for i, name in enumerate(scenario.names)}
    runs: _Runs = {}
    for line in table:
        rows = runs.setdefault(table.whole_number("run"), {})
        i = table.choice("vehicle", index)
        if i in rows:
            message = f"duplicate of line {rows[i].line}. Give each vehicle one row in a run."
            raise table.error("vehicle", message)
        values = [_value(table, name, default) for name, default in zip(_VALUES, nominal[i])]
        rows[i] = _Row(line, values)
    return runs


def _value(table: Table, name: str, default: float) -> float:
    if name not in table.columns:
        return default
    value = table.number(name)
    if remedy := _range_remedy(name, value):
        raise table.error(name, f"{value:g} is out of range. {remedy}")
    return value


def _range_remedy(column: str, value: float) -> str | None:
    """Return what to give instead, if a value is out of its column's range."""
    if column == "mass":
        return None if value > 0 else "Give a value above 0."
    if column == "friction":
        return None if value >= 0 else "Give a value above 0."
    if column == "speed_scale":
        is_sound = 0 <= value <= _MAX_SPEED_SCALE
        return None if is_sound else f"Give a factor from 0 to {_MAX_SPEED_SCALE}, such as 0.9."
    if column in ("motor_lag", "motor_delay"):
        return None if 0 <= value <= MAX_LAG else f"Give seconds, from 0 to {MAX_LAG}."
    if column == "heading":
        return None if abs(value) <= MAX_ANGLE else f"Give radians, within {MAX_ANGLE}."
    return None if abs(value) <= MAX_COORDINATE else f"Give metres, within {MAX_COORDINATE}."


def _check_complete(table: Table, runs: _Runs, scenario: Scenario) -> None:
    if not runs:
        raise table.error("", "no cases under the header. Add a row for each vehicle.")
    for run, rows in sorted(runs.items()):
        for i, name in enumerate(scenario.names):
            if i not in rows:
                first_line = min(row.line for row in rows.values())
                raise table.error("run", f"run {run} has no row for {name}. Add one.", first_line)


def _check_places(table: Table, rows: list[list[_Row]], cases: Cases, scenario: Scenario) -> None:
    radii = scenario.each("radius")
    for place, columns in (("start", "x, y"), ("goal", "goal_x, goal_y")):
        if overlap := find_overlap(scenario.vehicles, scenario.floor, getattr(cases, place), radii):
            message = f"at this {place} {scenario.names[overlap.vehicle]} {overlap.what}. Move it."
            raise table.error(columns, message, rows[overlap.run][overlap.vehicle].line)


def _check_masses(table: Table, rows: list[list[_Row]], cases: Cases, step: float) -> None:
    for run, i in np.argwhere(step * cases.friction >= 2 * cases.mass):
        message = "too light to simulate at this step. Give more than step × friction / 2."
        raise table.error("mass", message, rows[run][i].line)


def _unused_values(cases: Cases, scenario: Scenario) -> list[str]:
    """Return a note on each kind of value that the vehicles' drives have no use for."""
    takes_force = scenario.drives.takes_force
    notes = []
    if (cases.motor_lag * takes_force).any():
        notes.append("a force drive has no motor lag, so its `motor_lag` is not used.")
    for column, ideal in _IDEAL.items():
        if ((getattr(cases, column) != ideal) & takes_force).any():
            notes.append(f"a force drive is sent no velocity, so its `{column}` is not used.")
    other_mass = cases.mass != scenario.each("stated_mass")
    other_friction = cases.friction != scenario.each("stated_friction")
    if ((other_mass | other_friction) & ~takes_force).any():
        notes.append("a velocity drive's `friction` is not used, and its `mass` only by MuJoCo.")
    return notes


def _cases(runs: list[int], values: Array) -> Cases:
    """Return the cases for values (runs, vehicles, columns), in the order of `_VALUES`."""
    start = values[..., :2]
    goal = values[..., 2:4]
    return Cases(np.array(runs), start, goal, *np.moveaxis(values[..., 4:], -1, 0))
