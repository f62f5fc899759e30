"""Trajectories and their CSV files."""

import glob
import itertools
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import ArrayLike

from ..floor.detections import NO_FIT
from ..scenario.files.table import Table
from ..scenario.model import Scenario, Vehicle
from ..support.arrays import Array
from ..support.errors import InputError
from .soundness import first_defect

_REQUIRED = ("x", "y", "vx", "vy", "fx", "fy")
_FURTHER = ("heading", "goal_x", "goal_y", "status", "cmd_vx", "cmd_vy", "cmd_wz", "scan_fit")
VALUES = (*_REQUIRED, *_FURTHER)
HEADER = ",".join(("run", "step", "time", "vehicle", *VALUES)) + "\n"
_VALUES_FORMAT = "%.9f,%.9f,%.9f,%.9f,%.9f,%.9f,%.6f,%.6f,%.6f,%d,%.6f,%.6f,%.6f,%.2g"
# The number of values under each header that has been written.
_WIDTHS = {HEADER: len(VALUES), HEADER.replace(",scan_fit", ""): len(VALUES) - 1}
MAX_MEBIBYTES = 1024
_ROWS_AT_ONCE = 2**16
# A hole in a run that is longer than this, in s, is worth telling of.
_NOTABLE_HOLE = 10.0

# Each row's line, time and values, by its step and its vehicle.
_Steps = dict[int, dict[int, list[float]]]


@dataclass(frozen=True)
class Trajectory:
    """Runs of a fleet.

    `values` has shape (runs, steps + 1, vehicles, columns), and the properties are views of it.

    A row holds the true state of a vehicle's centre and the total force applied from it.
    """

    names: tuple[str, ...]
    runs: Array
    time: Array
    values: Array
    is_cut_short: bool = False

    @property
    def position(self) -> Array:
        return self.values[..., 0:2]

    @property
    def velocity(self) -> Array:
        return self.values[..., 2:4]

    @property
    def force(self) -> Array:
        return self.values[..., 4:6]

    @property
    def heading(self) -> Array:
        return self.values[..., 6]

    @property
    def goal(self) -> Array:
        return self.values[..., 7:9]

    @property
    def status(self) -> Array:
        """Bits: 1 the filter acted, 2 it found no safe force, 4 stuck, 8 paused, 16 way blocked.

        32 is set from when it is near its goal until it has turned to the goal's heading. 64 means
        that it is lost, and 128 that it steps out of a mover's way.
        """
        return self.values[..., 9].astype(int)

    @property
    def command(self) -> Array:
        """The velocity sent from each state, in the body's frame: forward, left and turn.

        Zero for a force drive.
        """
        return self.values[..., 10:13]

    @property
    def scan_fit(self) -> Array:
        """The share of the newest scan's returns that lie on the map's walls, or -1 without one."""
        if self.values.shape[-1] < len(VALUES):
            return np.full(self.heading.shape, NO_FIT)
        return self.values[..., 13]

    def part(self, first: int, end: int) -> "Trajectory":
        """Return the samples from `first` to before `end`."""
        return replace(self, time=self.time[first:end], values=self.values[:, first:end])


def pack(
    position: Array,
    velocity: Array,
    force: Array,
    heading: Array,
    goal: Array,
    status: Array,
    command: Array,
    scan_fit: ArrayLike = NO_FIT,
) -> Array:
    """Return rows of `Trajectory.values`."""
    columns = [position, velocity, force, heading[..., None], goal, status[..., None], command]
    return np.concatenate([*columns, np.broadcast_to(scan_fit, heading.shape)[..., None]], -1)


def step_lines(names: Sequence[str], run: int, step: int, time: float, rows: Array) -> str:
    """Return the rows of one step, which have shape (vehicles, columns), as text."""
    line = f"{run},{step},{round(time, 9)},%s,{_VALUES_FORMAT}\n"
    cells = np.empty((len(names), 1 + rows.shape[1]), object)
    cells[:, 0] = names
    cells[:, 1:] = rows
    # One format for the whole step is quicker than one for each row.
    return line * len(names) % tuple(cells.ravel().tolist())


def write_runs(file: IO[str], trajectory: Trajectory) -> None:
    """Append every row of a trajectory."""
    for run, steps in zip(trajectory.runs.tolist(), trajectory.values):
        for step, (time, rows) in enumerate(zip(trajectory.time.tolist(), steps)):
            file.write(step_lines(trajectory.names, run, step, time, rows))


def read_run(path: Path, scenario: Scenario, run: int | None = None) -> Trajectory:
    """Read one run of a trajectory file, by default the first, and warn of what it lacks."""
    if not path.exists():
        for partial in path.parent.glob(f".{glob.escape(path.name)}.*.partial"):
            cause = f"there is no such file, but its writer was killed and left {partial}"
            raise InputError(f"{path}: {cause}. Give that.")
    recorded = _read_as_written(path, scenario, run) or _read_as_edited(path, scenario, run)
    for note in omissions(recorded):
        warnings.warn(f"{path}: {note}", stacklevel=2)
    return recorded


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


def _read_as_written(path: Path, scenario: Scenario, run: int | None) -> Trajectory | None:
    """Read a file that is as we wrote it, quickly and in little memory.

    Of any other, return nothing.
    """
    steps: list[int] = []
    times: list[float] = []
    buffer = bytearray()
    try:
        if not path.is_file():
            return None
        with path.open(encoding="ascii") as file, warnings.catch_warnings():
            warnings.simplefilter("error")
            for rows in _blocks_as_written(file, scenario.names):
                if run is None:
                    run = int(rows["run"][0, 0])
                rows = rows[rows["run"][:, 0] == run]
                steps += rows["step"][:, 0].tolist()
                times += rows["time"][:, -1].tolist()
                whole = np.full((*rows.shape, len(VALUES)), NO_FIT)
                whole[..., : rows["values"].shape[-1]] = rows["values"]
                buffer += whole.tobytes()
    except (OSError, ValueError, OverflowError, Warning):
        return None
    if not steps or not (np.diff(np.array(steps, float), prepend=-1) > 0).all():
        return None
    time = np.array(times)
    values = np.frombuffer(buffer).reshape(len(time), len(scenario.names), len(VALUES))
    if first_defect(time[:, None], values):
        return None
    return Trajectory(scenario.names, np.array([run]), time, values[None])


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


def _read_as_edited(path: Path, scenario: Scenario, run: int | None) -> Trajectory:
    """Read a file row by row, in any order, and say where it is wrong."""
    table = Table(path, ("run", "step", "time", "vehicle", *_REQUIRED), _FURTHER, MAX_MEBIBYTES)
    run, steps, is_cut_short = _read_steps(table, scenario, run)
    if not steps:
        lacking = "no rows" if run is None else f"no rows of run {run}"
        raise InputError(f"{path}: {lacking}. Give a file of `demo` or `simulate`.")
    order = sorted(steps)
    fleet = range(len(scenario.names))
    if len(order) > 1 and len(steps[order[-1]]) < len(fleet):
        order.pop()
        is_cut_short = True
    for step in order:
        if missing := [name for i, name in enumerate(scenario.names) if i not in steps[step]]:
            remedy = "Add it, or give the run's own scenario."
            raise InputError(f"{path}: step {step} has no row for {missing[0]}. {remedy}")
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
    table: Table, scenario: Scenario, run: int | None
) -> tuple[int | None, _Steps, bool]:
    """Return the run, its steps, and whether half a row ends them."""
    index = {name: i for i, name in enumerate(scenario.names)}
    defaults = [_defaults(vehicle) for vehicle in scenario.vehicles]
    steps: _Steps = {}
    for line in table:
        if table.is_half_a_row():
            return run, steps, True
        if run is None:
            run = table.whole_number("run")
        if table.whole_number("run") != run:
            continue
        step = table.whole_number("step")
        i = table.choice("vehicle", index)
        if i in steps.setdefault(step, {}):
            cause = f"a second row for {scenario.names[i]} at step {step}"
            raise table.error("step", f"{cause}. Remove one.")
        values = [
            table.number(name) if name in table.columns else defaults[i][name] for name in VALUES
        ]
        steps[step][i] = [line, table.number("time"), *values]
    return run, steps, False


def _defaults(vehicle: Vehicle) -> dict[str, float]:
    """Return a vehicle's values for the columns that a file lacks."""
    goal_x, goal_y = vehicle.goal
    known = {"heading": vehicle.heading, "goal_x": goal_x, "goal_y": goal_y, "scan_fit": NO_FIT}
    return dict.fromkeys(VALUES, 0.0) | known
