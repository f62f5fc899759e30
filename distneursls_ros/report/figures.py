"""The figures of a scenario, a run and a training job."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..control.status import WORDS
from ..floor.spacing import vehicle_gaps
from ..scenario.model import Scenario
from ..simulation.metrics import formation_error, unlisted_gaps
from ..simulation.trajectory import Trajectory
from ..support.arrays import Array, length
from ..support.errors import InputError
from ..support.files import atomic_write
from .framing import MAX_NAMED
from .palette import vehicle_colour
from .scene import draw_layout, draw_moment

_MAX_LEGEND = 12
_INK = "#44506b"


def save_figure(figure: Figure, path: Path) -> None:
    """Write a figure atomically, in the format of the file's suffix."""
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(
            f"{path}: figures are written as .png, .svg or .pdf. Use one of these suffixes."
        )
    with atomic_write(path, "wb") as file:
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=120)


def layout_figure(scenario: Scenario, routed: bool = False) -> Figure:
    """Return the scenario from above, with its routes if it is `routed`."""
    figure = Figure((7, 7), layout="constrained")
    draw_layout(figure.subplots(), scenario, routed)
    return figure


def snapshots_figure(scenario: Scenario, run: Trajectory) -> Figure:
    """Return the paper's three snapshots: setting off, half way, and the end."""
    way = np.cumsum(
        [
            0,
            *(
                length(after - before).mean()
                for before, after in zip(run.position[0], run.position[0, 1:])
            ),
        ]
    )
    figure = Figure((11, 4.2), layout="constrained")
    for axes, sample in zip(
        figure.subplots(1, 3),
        (*np.searchsorted(way, [0.05 * way[-1], 0.5 * way[-1]]), len(way) - 1),
    ):
        draw_moment(axes, scenario, run, int(sample))
        axes.set(title=f"t = {run.time[sample]:.1f} s", xlabel="x (m)")
    figure.axes[0].set_ylabel("y (m)")
    return figure


def history_figure(scenario: Scenario, run: Trajectory) -> Figure:
    """Return clearances, forces and errors over time."""
    figure = Figure((11, 8), layout="constrained")
    (vehicles, obstacles), (forces, filtered), (links, goals) = figure.subplots(3, 2, sharex=True)
    position = run.position[0]
    radii = scenario.each("radius")
    _by_vehicle(vehicles, run, vehicle_gaps(position, radii), "Gap to the nearest vehicle (m)")
    to_obstacles = np.minimum(
        scenario.floor.distance(position) - radii, unlisted_gaps(scenario, run)[0][0]
    )
    _by_vehicle(obstacles, run, to_obstacles, "Gap to the nearest obstacle (m)")
    _by_vehicle(forces, run, length(run.force[0]), "Total force (N)")
    _by_vehicle(goals, run, length(position - run.goal[0]), "Distance to the goal (m)")
    strain = formation_error(scenario, run)[0]
    _time_series(links, run.time, strain, "Formation error: link length less its rest length (m)")
    for line in links.lines:
        line.set_color(_INK)
    _status(filtered, run)
    if len(run.names) <= _MAX_LEGEND:
        goals.legend(
            goals.lines[:-1], run.names, ncol=1 + len(run.names) // 5, fontsize=8, frameon=False
        )
    for axes in (links, goals):
        axes.set_xlabel("Time (s)")
    return figure


def loss_figure(curves: dict[str, list[float]]) -> Figure:
    """Return each loss term over the epochs, from a policy's record."""
    figure = Figure((8, 4), layout="constrained")
    axes = figure.subplots()
    for k, (name, values) in enumerate(item for item in curves.items() if item[0] != "epoch"):
        axes.plot(
            curves["epoch"],
            values,
            label=name.replace("$", r"\$"),
            color=vehicle_colour(k),
            linewidth=1.2,
        )
    axes.set(xlabel="Epoch", ylabel="Loss per run")
    axes.set_yscale("symlog", linthresh=1)
    axes.grid(alpha=0.25)
    axes.legend(frameon=False)
    return figure


def _status(axes: Axes, run: Trajectory) -> None:
    """Mark when each vehicle has each flag. Of a large fleet, count the vehicles that have it."""
    status = run.status[0]
    count = len(run.names)
    axes.set_title(
        "Safety filter and status" + " (vehicles)" * (count > MAX_NAMED), loc="left", size=10
    )
    if count > MAX_NAMED:
        for flag, label in WORDS.items():
            axes.plot(run.time, flag.among(status).sum(1), linewidth=1.1, label=label)
        axes.legend(fontsize=8, frameon=False)
        return
    for row, flag in enumerate(WORDS):
        for i in range(count):
            times = run.time[flag.among(status[:, i])]
            height = row + 0.6 * ((i + 0.5) / count - 0.5)
            axes.plot(
                times, np.full(len(times), height), "s", markersize=3, color=vehicle_colour(i)
            )
    axes.set(
        yticks=range(len(WORDS)), yticklabels=list(WORDS.values()), ylim=(len(WORDS) - 0.5, -0.5)
    )


def _by_vehicle(axes: Axes, run: Trajectory, values: Array, title: str) -> None:
    _time_series(axes, run.time, values, title)
    for i, line in enumerate(axes.lines[: len(run.names)] if len(run.names) <= MAX_NAMED else ()):
        line.set_color(vehicle_colour(i))


def _time_series(axes: Axes, time: Array, values: Array, title: str) -> None:
    axes.set_title(title, loc="left", size=10)
    if np.isfinite(values).any():
        if values.shape[1] > MAX_NAMED:
            axes.fill_between(
                time,
                values.min(1),
                values.max(1),
                color=_INK,
                alpha=0.25,
                linewidth=0,
                label="range",
            )
            axes.plot(time, np.median(values, 1), color=_INK, linewidth=1.1, label="median")
            axes.legend(fontsize=8, frameon=False)
        else:
            axes.plot(time, values, linewidth=1.1)
        axes.axhline(0, color="black", linewidth=0.6)
        axes.grid(alpha=0.25)
    else:
        axes.text(
            0.5,
            0.5,
            "none in this scenario",
            transform=axes.transAxes,
            ha="center",
            color="#777777",
        )
        axes.set_yticks([])
