"""The figures of a scenario, a run and a training job."""

import itertools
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
from ..support.palette import vehicle_colour
from .framing import MAX_NAMED
from .scene import draw_layout, draw_moment

_MAX_LEGEND = 12
_INK = "#44506b"


def save_figure(figure: Figure, path: Path) -> None:
    """Write a figure atomically, in the format of the file's suffix."""
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        cause = "figures are written as .png, .svg or .pdf"
        raise InputError(f"{path}: {cause}. Use one of these suffixes.")
    with atomic_write(path, "wb") as file:
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=120)


def layout_figure(scenario: Scenario, routed: bool = False) -> Figure:
    """Return the scenario from above, with its routes if it is `routed`."""
    figure = Figure((7, 7), layout="constrained")
    draw_layout(figure.subplots(), scenario, routed)
    return figure


def snapshots_figure(scenario: Scenario, run: Trajectory) -> Figure:
    """Return the paper's three snapshots: setting off, half way, and the end."""
    position = run.position[0]
    strides = [length(after - before).mean() for before, after in itertools.pairwise(position)]
    way = np.cumsum([0, *strides])
    setting_off, half_way = np.searchsorted(way, [0.05 * way[-1], 0.5 * way[-1]])
    figure = Figure((11, 4.2), layout="constrained")
    for axes, sample in zip(figure.subplots(1, 3), (setting_off, half_way, len(way) - 1)):
        draw_moment(axes, scenario, run, int(sample))
        axes.set(title=f"t = {run.time[sample]:.1f} s", xlabel="x (m)")
    figure.axes[0].set_ylabel("y (m)")
    return figure


def history_figure(scenario: Scenario, run: Trajectory) -> Figure:
    """Return clearances, forces and errors over time."""
    has_fits = bool((run.scan_fit >= 0).any())
    figure = Figure((11, 10 if has_fits else 8), layout="constrained")
    layout = [["vehicles", "obstacles"], ["forces", "flags"], ["links", "goals"]]
    layout += [["fits", "fits"]] * has_fits
    panels = figure.subplot_mosaic(layout, sharex=True)  # type: ignore[arg-type]
    vehicles, obstacles, forces, flags, links, goals, *fits = panels.values()
    position = run.position[0]
    radii = scenario.each("radius")
    _by_vehicle(vehicles, run, vehicle_gaps(position, radii), "Gap to the nearest vehicle (m)")
    to_unlisted, _ = unlisted_gaps(scenario, run)
    to_obstacles = np.minimum(scenario.floor.distance(position) - radii, to_unlisted[0])
    _by_vehicle(obstacles, run, to_obstacles, "Gap to the nearest obstacle (m)")
    _by_vehicle(forces, run, length(run.force[0]), "Total force (N)")
    _by_vehicle(goals, run, length(position - run.goal[0]), "Distance to the goal (m)")
    strain = formation_error(scenario, run)[0]
    _time_series(links, run.time, strain, "Formation error: link length less its rest length (m)")
    for line in links.lines:
        line.set_color(_INK)
    if len(run.names) > MAX_NAMED:
        _status_counts(flags, run)
    else:
        _status_marks(flags, run)
    if len(run.names) <= _MAX_LEGEND:
        columns = 1 + len(run.names) // 5
        goals.legend(goals.lines[:-1], run.names, ncol=columns, fontsize=8, frameon=False)
    for axes in fits:
        shares = np.where(run.scan_fit[0] >= 0, 100 * run.scan_fit[0], np.nan)
        _by_vehicle(axes, run, shares, "Scan fit: returns that lie on the map's walls (%)")
    for axes in (links, goals, *fits):
        axes.tick_params(labelbottom=True)
        axes.set_xlabel("Time (s)")
    return figure


def loss_figure(curves: dict[str, list[float]]) -> Figure:
    """Return each loss term over the epochs, from a policy's record."""
    figure = Figure((8, 4), layout="constrained")
    axes = figure.subplots()
    terms = [name for name in curves if name != "epoch"]
    for k, name in enumerate(terms):
        label = name.replace("$", r"\$")
        colour = vehicle_colour(k)
        axes.plot(curves["epoch"], curves[name], label=label, color=colour, linewidth=1.2)
    axes.set(xlabel="Epoch", ylabel="Loss per run")
    axes.set_yscale("symlog", linthresh=1)
    axes.grid(alpha=0.25)
    axes.legend(frameon=False)
    return figure


def _status_counts(axes: Axes, run: Trajectory) -> None:
    """Count the vehicles that have each flag."""
    axes.set_title("Safety filter and status (vehicles)", loc="left", size=10)
    for flag, label in WORDS.items():
        axes.plot(run.time, flag.among(run.status[0]).sum(1), linewidth=1.1, label=label)
    axes.legend(fontsize=8, frameon=False)


def _status_marks(axes: Axes, run: Trajectory) -> None:
    """Mark when each vehicle has each flag."""
    axes.set_title("Safety filter and status", loc="left", size=10)
    count = len(run.names)
    for row, flag in enumerate(WORDS):
        for i in range(count):
            times = run.time[flag.among(run.status[0, :, i])]
            heights = np.full(len(times), row + 0.6 * ((i + 0.5) / count - 0.5))
            axes.plot(times, heights, "s", markersize=3, color=vehicle_colour(i))
    rows = len(WORDS)
    axes.set(yticks=range(rows), yticklabels=list(WORDS.values()), ylim=(rows - 0.5, -0.5))


def _by_vehicle(axes: Axes, run: Trajectory, values: Array, title: str) -> None:
    _time_series(axes, run.time, values, title)
    if len(run.names) <= MAX_NAMED:
        for i, line in enumerate(axes.lines[: len(run.names)]):
            line.set_color(vehicle_colour(i))


def _time_series(axes: Axes, time: Array, values: Array, title: str) -> None:
    axes.set_title(title, loc="left", size=10)
    if not np.isfinite(values).any():
        text = "none in this scenario"
        axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", color="#777777")
        axes.set_yticks([])
        return
    if values.shape[1] > MAX_NAMED:
        _range_and_median(axes, time, values)
    else:
        axes.plot(time, values, linewidth=1.1)
    axes.axhline(0, color="black", linewidth=0.6)
    axes.grid(alpha=0.25)


def _range_and_median(axes: Axes, time: Array, values: Array) -> None:
    is_known = ~np.isnan(values).all(1)
    time = time[is_known]
    values = values[is_known]
    least = np.nanmin(values, 1)
    most = np.nanmax(values, 1)
    axes.fill_between(time, least, most, color=_INK, alpha=0.25, linewidth=0, label="range")
    axes.plot(time, np.nanmedian(values, 1), color=_INK, linewidth=1.1, label="median")
    axes.legend(fontsize=8, frameon=False)
