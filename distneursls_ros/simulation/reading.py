"""Reading recordings: quickly if they are as we wrote them, and else row by row."""

import glob
import itertools
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from ..floor.detections import NO_FIT
from ..scenario.files.table import Table
from ..scenario.model import Scenario, Vehicle
from ..support.arrays import Array
from ..support.errors import InputError
from .journal import read_made_by
from .soundness import first_defect
from .trajectory import FURTHER, HEADER, REQUIRED, VALUES, Trajectory

# The number of values under each header that has been written.
_WIDTHS = {HEADER: len(VALUES), HEADER.replace(",scan_fit", ""): len(VALUES) - 1}
MAX_MEBIBYTES = 1024
_ROWS_AT_ONCE = 2**16
# A hole in a run that is longer than this, in s, is worth telling of.
_NOTABLE_HOLE = 10.0

# Each row's line, time and values, by its step and its vehicle.
_Steps = dict[int, dict[int, list[float]]]
# Tells by its number whether a run is to be read.
_Choice = Callable[[int], bool]


def read_run(path: Path, scenario: Scenario, run: int | None = None) -> Trajectory:
    """Read one run of a trajectory file, by default the first, and warn of what it lacks."""
    chosen = [] if run is None else [run]

    def is_wanted(number: int) -> bool:
        if not chosen:
            chosen.append(number)
        return number in chosen

    return _read(path, scenario, is_wanted, "" if run is None else f" of run {run}")[0]


def read_runs(path: Path, scenario: Scenario) -> list[Trajectory]:
    """Do as `read_run` for every run."""
    return _read(path, scenario, lambda _: True, "")


def _read(path: Path, scenario: Scenario, is_wanted: _Choice, which: str) -> list[Trajectory]:
    if not path.exists():
        for partial in path.parent.glob(f".{glob.escape(path.name)}.*.partial"):
            cause = f"there is no such file, but its writer was killed and left {partial}"
            raise InputError(f"{path}: {cause}. Give that.")
    runs = _read_as_written(path, scenario, is_wanted) or _read_as_edited(path, scenario, is_wanted)
    if not runs:
        raise InputError(f"{path}: no rows{which}. Give a file of `demo` or `simulate`.")
    made_by = read_made_by(path)
    notes = [note for run in runs for note in omissions(run)]
    if made_by.get("scenario_digest", scenario.digest) != scenario.digest:
        notes.append(f"It was made with other settings than {scenario.path} has now.")
    for note in dict.fromkeys(notes):
        warnings.warn(f"{path}: {note}", stacklevel=3)
    return [replace(run, made_by=made_by) for run in runs]


def omissions(run: Trajectory) -> list[str]:
    """Return a sentence about each thing that a recording lacks."""
    notes = []
    if run.is_cut_short:
        end = run.time[-1]
        notes.append(f"The file is cut short. Its whole steps are used, which end at {end:g} s.")
    spans = np.diff(run.time)
    if spans.max(initial=0) > _NOTABLE_HOLE:
        last_before = run.time[spans.argmax()]
        notes.append(f"Nothing is recorded for {spans.max():g} s after {last_before:g} s.")
    return notes


class _Written(NamedTuple):
    """What has been read of one run."""

    steps: list[int]
    times: list[float]
    values: bytearray

    def add(self, rows: Array) -> None:
        self.steps.extend(rows["step"][:, 0].tolist())
        self.times.extend(rows["time"][:, -1].tolist())
        whole = np.full((*rows.shape, len(VALUES)), NO_FIT)
        whole[..., : rows["values"].shape[-1]] = rows["values"]
        self.values.extend(whole.tobytes())

    def trajectory(self, names: tuple[str, ...], run: int) -> Trajectory:
        """Raise ValueError if it is not sound."""
        time = np.array(self.times)
        values = np.frombuffer(self.values).reshape(len(time), len(names), len(VALUES))
        is_in_order = (np.diff(np.array(self.steps, float), prepend=-1) > 0).all()
        if not is_in_order or first_defect(time[:, None], values):
            raise ValueError("a defect")
        return Trajectory(names, np.array([run]), time, values[None])


def _read_as_written(path: Path, scenario: Scenario, is_wanted: _Choice) -> list[Trajectory]:
    """Read a file that is as we wrote it, quickly and in little memory.

    Of any other, return nothing.
    """
    runs: dict[int, _Written] = {}
    try:
        if not path.is_file():
            return []
        with path.open(encoding="ascii") as file, warnings.catch_warnings():
            warnings.simplefilter("error")
            for rows in _blocks_as_written(file, scenario.names):
                numbers = rows["run"][:, 0]
                for run in filter(is_wanted, dict.fromkeys(numbers.tolist())):
                    runs.setdefault(run, _Written([], [], bytearray())).add(rows[numbers == run])
        return [written.trajectory(scenario.names, run) for run, written in runs.items()]
    except (OSError, ValueError, OverflowError, Warning):
        return []


def _blocks_as_written(file: IO[str], names: Sequence[str]) -> Iterator[Array]:
    """Yield blocks of rows (steps, vehicles). Raise ValueError at what we do not write."""
    width = _WIDTHS.get(file.readline(len(HEADER)))
    if not width:
        raise ValueError("another header")
    keys = [("run", int), ("step", int), ("time", float), ("name", "S65")]
    row = np.dtype([*keys, ("values", float, width)])
    fleet = np.array(names, bytes)
    steps_at_once = 1 + _ROWS_AT_ONCE // len(fleet)
    while lines := list(itertools.islice(file, steps_at_once * len(fleet))):
        if not lines[-1].endswith("\n"):
            raise ValueError("half a row")
        rows = np.loadtxt(lines, row, delimiter=",", comments=None).reshape(-1, len(fleet))
        is_mixed = any((rows[key] != rows[key][:, :1]).any() for key in ("run", "step", "time"))
        if is_mixed or (rows["name"] != fleet).any():
            raise ValueError("rows in another order")
        yield rows


def _read_as_edited(path: Path, scenario: Scenario, is_wanted: _Choice) -> list[Trajectory]:
    """Read a file row by row, in any order, and say where it is wrong."""
    table = Table(path, ("run", "step", "time", "vehicle", *REQUIRED), FURTHER, MAX_MEBIBYTES)
    runs, is_cut_short = _read_steps(table, scenario, is_wanted)
    last = next(reversed(runs), None)
    return [
        _edited_run(table, scenario, run, steps, is_cut_short and run == last)
        for run, steps in runs.items()
    ]


def _edited_run(
    table: Table, scenario: Scenario, run: int, steps: _Steps, is_cut_short: bool
) -> Trajectory:
    order = sorted(steps)
    fleet = range(len(scenario.names))
    if len(order) > 1 and len(steps[order[-1]]) < len(fleet):
        order.pop()
        is_cut_short = True
    for step in order:
        if missing := [name for i, name in enumerate(scenario.names) if i not in steps[step]]:
            remedy = "Add it, or give the run's own scenario."
            raise InputError(f"{table.path}: step {step} has no row for {missing[0]}. {remedy}")
    rows = np.array([[steps[step][i] for i in fleet] for step in order])
    lines = rows[..., 0]
    times = rows[..., 1]
    values = rows[..., 2:]
    if defect := first_defect(times, values):
        table.line = int(lines[defect.sample, defect.vehicle])
        column = "time" if defect.value is None else VALUES[defect.value]
        raise table.error(column, defect.cause)
    return Trajectory(scenario.names, np.array([run]), times[:, -1], values[None], is_cut_short)


def _read_steps(
    table: Table, scenario: Scenario, is_wanted: _Choice
) -> tuple[dict[int, _Steps], bool]:
    """Return the steps of each run, and whether half a row ends them."""
    index = {name: i for i, name in enumerate(scenario.names)}
    defaults = [_defaults(vehicle) for vehicle in scenario.vehicles]
    runs: dict[int, _Steps] = {}
    for line in table:
        if table.is_half_a_row():
            return runs, True
        run = table.whole_number("run")
        if not is_wanted(run):
            continue
        steps = runs.setdefault(run, {})
        step = table.whole_number("step")
        i = table.choice("vehicle", index)
        if i in steps.setdefault(step, {}):
            cause = f"a second row for {scenario.names[i]} at step {step}"
            raise table.error("step", f"{cause}. Remove one.")
        values = [
            table.number(name) if name in table.columns else defaults[i][name] for name in VALUES
        ]
        steps[step][i] = [line, table.number("time"), *values]
    return runs, False


def _defaults(vehicle: Vehicle) -> dict[str, float]:
    """Return a vehicle's values for the columns that a file lacks."""
    goal_x, goal_y = vehicle.goal
    known = {"heading": vehicle.heading, "goal_x": goal_x, "goal_y": goal_y, "scan_fit": NO_FIT}
    return dict.fromkeys(VALUES, 0.0) | known
