"""Trajectories, and their rows in a CSV file."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import IO

import numpy as np
from numpy.typing import ArrayLike

from ..floor.detections import NO_FIT
from ..support.arrays import Array
from ..support.provenance import MadeBy

REQUIRED = ("x", "y", "vx", "vy", "fx", "fy")
FURTHER = ("heading", "goal_x", "goal_y", "status", "cmd_vx", "cmd_vy", "cmd_wz", "scan_fit")
VALUES = (*REQUIRED, *FURTHER)
HEADER = ",".join(("run", "step", "time", "vehicle", *VALUES)) + "\n"
_VALUES_FORMAT = "%.9f,%.9f,%.9f,%.9f,%.9f,%.9f,%.6f,%.6f,%.6f,%d,%.6f,%.6f,%.6f,%.2g"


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
    made_by: MadeBy = field(default_factory=dict)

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
        that it is lost, and 128 that it steps out of a mover's way. With 256 it has further
        legs of a mission to go.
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

    def one_by_one(self) -> list["Trajectory"]:
        """Return each run by itself."""
        each = (slice(place, place + 1) for place in range(len(self.runs)))
        return [replace(self, runs=self.runs[one], values=self.values[one]) for one in each]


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
