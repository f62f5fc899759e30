"""A run's figures over time. Each is small enough to be read on a phone."""

import re
import textwrap
from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..control.status import WORDS
from ..scenario.model import Scenario
from ..simulation.metrics import formation_error, gaps, unlisted_gaps
from ..simulation.trajectory import Trajectory
from ..support.arrays import Array, length, wrapped
from ..support.palette import vehicle_colour
from .framing import MAX_NAMED

# The left, bottom, width and height of the axes in every figure, so that their times line up.
PLOT_BOX = (0.16, 0.18, 0.81, 0.70)
_PRINTED_BOX = (0.26, 0.18, 0.71, 0.74)
_SIZE = (4, 2.7)
_TEXT_SIZE = 11
_MAX_LEGEND = 12
_INK = "#44506b"
_LINKS = "Error in each link's length (m)"
_STATUS = "Safety filter and status"


def plots(scenario: Scenario, run: Trajectory, is_busy: Array) -> dict[str, Figure]:
    """Return by title those that have anything to show. Where it is not busy, they are grey."""
    waits = ~is_busy[: len(run.time)]
    panels = {}
    for title, values in _series(scenario, run):
        if np.isfinite(values).any():
            panels[title] = _panel(title, run.time, waits)
            _draw_curves(panels[title], run.time, values, by_vehicle=title != _LINKS)
    if len(run.names) <= _MAX_LEGEND:
        first = next(iter(panels.values()))
        columns = 1 + len(run.names) // 5
        lines = first.lines[: len(run.names)]
        first.legend(lines, run.names, ncol=columns, handlelength=1, columnspacing=0.8)
    if run.status.any():
        panels[_STATUS] = _panel(_STATUS, run.time, waits)
        draw = _status_counts if len(run.names) > MAX_NAMED else _status_marks
        draw(panels[_STATUS], run)
    return {title: axes.figure for title, axes in panels.items()}  # type: ignore[misc]


def for_print(figures: dict[str, Figure]) -> dict[str, Figure]:
    """Make the titles of `plots` the labels of their axes. Return them by their files' names."""
    for title, figure in figures.items():
        (axes,) = figure.axes
        axes.set_title("", loc="left")
        axes.set_ylabel(textwrap.fill(title, 24), size=_TEXT_SIZE)
        axes.set_position(_PRINTED_BOX)
    return {file_name(title): figure for title, figure in figures.items()}


def file_name(title: str) -> str:
    """Return the words of a title up to its unit or its time, as in `distance_to_the_goal`."""
    words = re.split("[(,]", title)[0].replace("'", "").lower().split()
    return "_".join(words)


def _series(scenario: Scenario, run: Trajectory) -> Iterator[tuple[str, Array]]:
    """Yield each title, and its values (samples, curves)."""
    position = run.position[0]
    yield "Distance to the goal (m)", length(position - run.goal[0])
    to_vehicles, to_walls = gaps(scenario, position)
    yield "Gap to the nearest vehicle (m)", to_vehicles
    to_unlisted, _ = unlisted_gaps(scenario, run)
    yield "Gap to the nearest obstacle (m)", np.minimum(to_walls, to_unlisted[0])
    yield "Speed (m/s)", length(run.velocity[0])
    heading = np.where(scenario.drives.takes_force, np.nan, wrapped(run.heading[0]))
    turns = np.diff(heading, axis=0, prepend=np.nan)
    yield "Turning (rad/s)", wrapped(turns) / np.diff(run.time, prepend=np.nan)[:, None]
    # A line is broken where it would cross from π to −π.
    yield "Heading (rad)", np.where(abs(turns) > np.pi, np.nan, heading)
    yield _LINKS, formation_error(scenario, run)[0]
    yield "Total force (N)", length(run.force[0])
    fit = run.scan_fit[0]
    yield "Scan returns on the map's walls (%)", np.where(fit >= 0, 100 * fit, np.nan)


def _panel(title: str, time: Array, waits: Array) -> Axes:
    axes = Figure(_SIZE).add_axes(PLOT_BOX)
    axes.set_title(title, loc="left", size=_TEXT_SIZE + 1)
    axes.set_xlabel("Time (s)", size=_TEXT_SIZE, labelpad=1)
    axes.set_xlim(time[0], max(time[-1], time[0] + 1e-3))
    axes.tick_params(labelsize=_TEXT_SIZE, pad=2)
    axes.locator_params(nbins=5)
    whole_height = axes.get_xaxis_transform()
    axes.fill_between(time, 0, 1, waits.tolist(), color="#e9ebee", transform=whole_height)
    return axes


def _draw_curves(axes: Axes, time: Array, values: Array, by_vehicle: bool) -> None:
    if values.shape[1] > MAX_NAMED:
        _range_and_median(axes, time, values)
    else:
        for i, curve in enumerate(values.T):
            axes.plot(time, curve, linewidth=1.1, color=vehicle_colour(i) if by_vehicle else _INK)
    axes.axhline(0, color="black", linewidth=0.6)
    axes.grid(alpha=0.25)
    # Longer numbers have no room beside the axes.
    axes.ticklabel_format(axis="y", scilimits=(-3, 4), useOffset=False)
    axes.yaxis.offsetText.set(x=1, horizontalalignment="right")


def _range_and_median(axes: Axes, time: Array, values: Array) -> None:
    is_known = ~np.isnan(values).all(1)
    time = time[is_known]
    values = values[is_known]
    least = np.nanmin(values, 1)
    most = np.nanmax(values, 1)
    axes.fill_between(time, least, most, color=_INK, alpha=0.25, linewidth=0, label="range")
    axes.plot(time, np.nanmedian(values, 1), color=_INK, linewidth=1.1, label="median")
    axes.legend(frameon=False)


def _flagged(run: Trajectory) -> dict[str, Array]:
    """Return who had which status when, by its word, for those that occurred."""
    each = {word: flag.among(run.status[0]) for flag, word in WORDS.items()}
    return {word: has_it for word, has_it in each.items() if has_it.any()}


def _status_counts(axes: Axes, run: Trajectory) -> None:
    for word, has_it in _flagged(run).items():
        axes.plot(run.time, has_it.sum(1), linewidth=1.1, label=word)
    axes.legend(title="Vehicles", frameon=False)


def _status_marks(axes: Axes, run: Trajectory) -> None:
    """Give each status a row, with its word above a line of marks for each vehicle."""
    flagged = _flagged(run)
    count = len(run.names)
    for row, (word, has_it) in enumerate(flagged.items()):
        axes.text(0.01, row, word, va="top", transform=axes.get_yaxis_transform(), size=_TEXT_SIZE)
        axes.axhline(row, color="#cfd3d8", linewidth=0.6)
        for i in range(count):
            times = run.time[has_it[:, i]]
            heights = np.full(len(times), row + 0.4 + 0.55 * (i + 0.5) / count)
            axes.plot(times, heights, "s", markersize=3, color=vehicle_colour(i))
    axes.set(yticks=[], ylim=(max(len(flagged), 1), -0.05))
