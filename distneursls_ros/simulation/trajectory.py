"""Trajectories and their CSV files."""

import glob
import itertools
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np

from ..scenario.files.table import Table
from ..scenario.model import Scenario
from ..support.arrays import Array
from ..support.errors import InputError
from .soundness import first_flaw

_REQUIRED = ("x", "y", "vx", "vy", "fx", "fy")
_FURTHER = ("heading", "goal_x", "goal_y", "status", "cmd_vx", "cmd_vy", "cmd_wz")
VALUES = (*_REQUIRED, *_FURTHER)
HEADER = ",".join(("run", "step", "time", "vehicle", *VALUES)) + "\n"
MAX_MEBIBYTES = 1024
_ROWS_AT_ONCE = 2**16
# A hole in a run that is longer than this, in s, is worth telling of.
_NOTABLE_HOLE = 10.0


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
        """Bits: 1 the filter acted, 2 it found no safe force, 4 stuck, 8 paused, 16 its way is blocked."""
        return self.values[..., 9].astype(int)

    @property
    def command(self) -> Array:
        """The velocity sent from each state, in the body's frame: forward, left and turn.

        Zero for a force drive.
        """
        return self.values[..., 10:13]


def pack(
    position: Array,
    velocity: Array,
    force: Array,
    heading: Array,
    goal: Array,
    status: Array,
    command: Array,
) -> Array:
    """Return rows of `Trajectory.values`."""
    return np.concatenate(
        [position, velocity, force, heading[..., None], goal, status[..., None], command], -1
    )


def write_step(
    file: IO[str], names: Sequence[str], run: int, step: int, time: float, rows: Array
) -> None:
    """Append the rows of one step, which have shape (vehicles, columns)."""
    line = f"{run},{step},{round(time, 9)},%s{',%.9f' * len(_REQUIRED)},%.6f,%.6f,%.6f,%d,%.6f,%.6f,%.6f\n"
    cells = np.empty((len(names), 1 + rows.shape[1]), object)
    cells[:, 0] = names
    cells[:, 1:] = rows
    file.write(line * len(names) % tuple(cells.ravel().tolist()))


def write_runs(file: IO[str], trajectory: Trajectory) -> None:
    """Append every row of a trajectory."""
    for run, steps in zip(trajectory.runs.tolist(), trajectory.values):
        for step, (time, rows) in enumerate(zip(trajectory.time.tolist(), steps)):
            write_step(file, trajectory.names, run, step, time, rows)


def read_run(path: Path, scenario: Scenario, run: int | None = None) -> Trajectory:
    """Read one run of a trajectory file, by default the first, and warn of what it lacks."""
    if not path.exists():
        for partial in path.parent.glob(f".{glob.escape(path.name)}.*.partial"):
            raise InputError(
                f"{path}: there is no such file, but its writer was killed and left {partial}. Give that."
            )
    recorded = _read_as_written(path, scenario, run) or _read_as_edited(path, scenario, run)
    for note in omissions(recorded):
        warnings.warn(f"{path}: {note}", stacklevel=2)
    return recorded


def omissions(run: Trajectory) -> list[str]:
    """Return a sentence about each thing that a recording lacks."""
    notes = []
    if run.is_cut_short:
        notes.append(
            f"The file is cut short. Its whole steps are used, which end at {run.time[-1]:g} s."
        )
    spans = np.diff(run.time)
    if spans.max(initial=0) > _NOTABLE_HOLE:
        notes.append(
            f"Nothing is recorded for {spans.max():g} s after {run.time[spans.argmax()]:g} s."
        )
    return notes


def _read_as_written(path: Path, scenario: Scenario, run: int | None) -> Trajectory | None:
    """Read a file that is as we wrote it, quickly and in little memory.

    Of any other, return nothing.
    """
    names = np.array(scenario.names, bytes)
    values = bytearray()
    heads = list[tuple[int, float]]()
    row = np.dtype(
        [
            ("run", int),
            ("step", int),
            ("time", float),
            ("name", "S65"),
            ("values", float, len(VALUES)),
        ]
    )
    try:
        if not path.is_file():
            return None
        with path.open(encoding="ascii") as file, warnings.catch_warnings():
            warnings.simplefilter("error")
            if file.readline(len(HEADER)) != HEADER:
                return None
            while lines := list(
                itertools.islice(file, len(names) * (1 + _ROWS_AT_ONCE // len(names)))
            ):
                if not lines[-1].endswith("\n"):
                    return None
                rows = np.loadtxt(lines, row, delimiter=",", comments=None).reshape(-1, len(names))
                is_mixed = any(
                    (rows[key] != rows[key][:, :1]).any() for key in ("run", "step", "time")
                )
                if is_mixed or (rows["name"] != names).any():
                    return None
                run = int(rows["run"][0, 0]) if run is None else run
                rows = rows[rows["run"][:, 0] == run]
                values += rows["values"].tobytes()
                heads += zip(rows["step"][:, 0].tolist(), rows["time"][:, -1].tolist())
    except (OSError, ValueError, OverflowError, Warning):
        return None
    steps, time = np.reshape(heads, (-1, 2)).T
    table = np.frombuffer(values).reshape(1, len(time), len(names), len(VALUES))
    is_sound = (
        len(time)
        and (np.diff(steps, prepend=-1) > 0).all()
        and not first_flaw(time[:, None], table[0])
    )
    return Trajectory(scenario.names, np.array([run]), time, table) if is_sound else None


def _read_as_edited(path: Path, scenario: Scenario, run: int | None) -> Trajectory:
    table = Table(path, ("run", "step", "time", "vehicle", *_REQUIRED), _FURTHER, MAX_MEBIBYTES)
    run, steps, is_cut_short = _read_steps(table, scenario, run)
    if not steps:
        raise InputError(
            f"{path}: no rows{'' if run is None else f' of run {run}'}. Give a file of `demo` or `simulate`."
        )
    order = sorted(steps)
    fleet = range(len(scenario.names))
    if len(order) > 1 and len(steps[order[-1]]) < len(fleet):
        order.pop()
        is_cut_short = True
    for step in order:
        if missing := [name for i, name in enumerate(scenario.names) if i not in steps[step]]:
            raise InputError(
                f"{path}: step {step} has no row for {missing[0]}. Add it, or give the run's own scenario."
            )
    rows = np.array([[steps[step][i] for i in fleet] for step in order])
    lines = rows[..., 0]
    times = rows[..., 1]
    values = rows[..., 2:]
    if flaw := first_flaw(times, values):
        table.line = int(lines[flaw.sample, flaw.vehicle])
        raise table.error("time" if flaw.value is None else VALUES[flaw.value], flaw.cause)
    return Trajectory(scenario.names, np.array([run]), times[:, -1], values[None], is_cut_short)


def _read_steps(
    table: Table, scenario: Scenario, run: int | None
) -> tuple[int | None, dict[int, dict[int, list[float]]], bool]:
    """Return the run, each row's line, time and values by step and vehicle, and whether half a row ends them."""
    index = {name: i for i, name in enumerate(scenario.names)}
    blank = [dict(zip(VALUES, (*[0] * 6, v.heading, *v.goal, *[0] * 4))) for v in scenario.vehicles]
    steps: dict[int, dict[int, list[float]]] = {}
    for line in table:
        if table.is_half_a_row():
            return run, steps, True
        run = table.whole_number("run") if run is None else run
        if table.whole_number("run") != run:
            continue
        step = table.whole_number("step")
        i = table.choice("vehicle", index)
        if i in steps.setdefault(step, {}):
            raise table.error(
                "step", f"a second row for {scenario.names[i]} at step {step}. Remove one."
            )
        values = [
            table.number(name) if name in table.columns else blank[i][name] for name in VALUES
        ]
        steps[step][i] = [line, table.number("time"), *values]
    return run, steps, False
