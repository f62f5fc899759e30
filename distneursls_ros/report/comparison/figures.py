"""The figures of a comparison, by the names of their files."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ...control.laws.law import GOLDEN
from ...scenario.model import Scenario
from ...simulation.comparison import Contender, SideBySide
from ...simulation.scores import Measure
from ...simulation.trajectory import Trajectory
from ...support.arrays import Array, length
from ...support.palette import vehicle_colour
from ..framing import evenly_spread, extent, fineness, thinned
from ..scene import draw_floor
from .tables import shown_unit

_STYLES = ("-", "--", "-.", ":")
# Of a recording, so many paths are drawn together, with so many points each.
_MOST_PATHS = 600
_POINTS = 200
_MOST_DOTS = 500


def overlays(scenario: Scenario, runs: dict[str, Trajectory]) -> dict[str, Figure]:
    """Return one run of each recording, on the floor and over time."""
    paths = _floor(scenario, list(runs.values()), (7, 5))
    distances = Figure((7, 2.8), layout="constrained").subplots()
    for k, (name, run) in enumerate(runs.items()):
        colour = vehicle_colour(k)
        style: dict[str, Any] = {"color": colour, "linestyle": _STYLES[k % len(_STYLES)]}
        position = run.position[0, thinned(len(run.time), len(run.names))]
        width = 1.3 * fineness(len(run.names)) ** 2
        lines = [*position.swapaxes(0, 1)]
        paths.add_collection(LineCollection(lines, linewidth=width, label=_plain(name), **style))
        x, y = position[0].T
        paths.scatter(x, y, s=14 * width, c="white", edgecolors=colour, zorder=3)
        x, y = run.goal[0, -1].T
        paths.scatter(x, y, s=40 * width, c="black", marker="*", linewidths=0, zorder=4)
        furthest = length(run.position[0] - run.goal[0]).max(1)
        distances.plot(run.time - run.time[0], furthest, label=_plain(name), **style)
    paths.legend(loc="lower left", bbox_to_anchor=(0, 1), ncol=3, frameon=False)
    distances.set(xlabel="Time (s)", ylabel="Largest distance to a goal (m)")
    distances.set_ylim(bottom=0)
    distances.grid(alpha=0.25)
    distances.legend(frameon=False)
    return {"paths": _figure_of(paths), "distance": _figure_of(distances)}


def bundles(scenario: Scenario, found: SideBySide) -> dict[str, Figure]:
    """Return the paths of many runs, for each recording that has more than one."""
    most = max(_MOST_PATHS // len(scenario.vehicles), 1)
    shown = [list(each.runs.values())[:most] for each in found.contenders]
    figures = {}
    for k, (contender, runs) in enumerate(zip(found.contenders, shown)):
        if len(runs) > 1:
            axes = _floor(scenario, [run for each in shown for run in each], (4, 3.4))
            lines = [line for run in runs for line in _sparse(run).swapaxes(0, 1)]
            colour = vehicle_colour(k)
            axes.add_collection(LineCollection(lines, colors=colour, linewidths=0.5, alpha=0.25))
            axes.set_title(f"{_plain(contender.name)}, {len(runs)} runs", loc="left")
            figures[f"paths_{k + 1}"] = _figure_of(axes)
    return figures


def spreads(found: SideBySide) -> dict[str, Figure]:
    """Return for each figure a dot for every run, with the median and the quartiles."""
    figures = {}
    for measure in found.measures:
        factor, unit = shown_unit(measure)
        of_runs = " of runs" * measure.is_flag
        names = [each.name for each in found.contenders]
        axes = _rows(names, f"{measure.label} ({unit}{of_runs})")
        for row, contender in enumerate(found.contenders):
            _draw_spread(axes, row, factor * _known(contender, measure), measure.is_flag)
        figures[f"spread_{measure.name}"] = _figure_of(axes)
    return figures


def differences(found: SideBySide) -> dict[str, Figure]:
    """Return for each figure the paired differences with their intervals."""
    names = [each.name for each in found.contenders]
    figures = {}
    for measure in found.measures if found.pairs else ():
        factor, unit = shown_unit(measure, is_difference=True)
        label = f"{measure.label},\nless that of {_plain(names[0])} ({unit})"
        axes = _rows(list(found.pairs), label)
        axes.axvline(0, color="black", linewidth=0.8)
        for row, (name, each) in enumerate(found.differences(measure).items()):
            colour = vehicle_colour(names.index(name))
            axes.plot([factor * each.low, factor * each.high], [row, row], "-|", color=colour)
            fill = colour if each.is_clear else "white"
            axes.plot(factor * each.mean, row, "o", color=colour, markerfacecolor=fill)
        figures[f"difference_{measure.name}"] = _figure_of(axes)
    return figures


def _draw_spread(axes: Axes, row: int, values: Array, is_flag: bool) -> None:
    colour = vehicle_colour(row)
    if not len(values):
        axes.text(0.5, row, "no run has one", ha="center", transform=axes.get_yaxis_transform())
    elif is_flag:
        axes.barh(row, values.mean(), 0.5, color=colour)
        axes.set_xlim(0, 100)
    else:
        low, median, high = np.percentile(values, [25, 50, 75])
        dots = np.sort(values)[evenly_spread(len(values), _MOST_DOTS)]
        offsets = 0.5 * ((GOLDEN * np.arange(len(dots)) + 0.5) % 1 - 0.5)
        axes.scatter(dots, row + offsets, s=10, color=colour, alpha=0.6, linewidths=0)
        axes.plot([low, high], [row, row], color="black", linewidth=1.5)
        axes.plot(median, row, "|", color="black", markersize=12)


def _known(contender: Contender, measure: Measure) -> Array:
    values = contender.values(measure)
    return values[~np.isnan(values)]


def _rows(names: list[str], label: str) -> Axes:
    """Return axes that have a row for each name."""
    height = 0.8 + 0.2 * label.count("\n") + 0.4 * len(names)
    axes = Figure((4, height), layout="constrained").subplots()
    axes.set_yticks(range(len(names)), list(map(_plain, names)))
    axes.set(xlabel=label, ylim=(len(names) - 0.5, -0.5))
    axes.locator_params(axis="x", nbins=4)
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.grid(axis="x", alpha=0.25)
    return axes


def _floor(scenario: Scenario, runs: list[Trajectory], size: tuple[float, float]) -> Axes:
    """Return axes that show the floor about some runs, and are no higher than that needs."""
    low, high = extent(scenario, *map(_sparse, runs), *(run.goal[0, -1] for run in runs))
    width, most = size
    across, up = high - low
    height = min(most, 0.9 + 0.85 * width * up / across)
    axes = Figure((width, height), layout="constrained").subplots()
    draw_floor(axes, scenario.floor)
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    axes.set(xlabel="x (m)", ylabel="y (m)")
    return axes


def _sparse(run: Trajectory) -> Array:
    return run.position[0, evenly_spread(len(run.time), _POINTS)]


def _figure_of(axes: Axes) -> Figure:
    return axes.figure  # type: ignore[return-value]


def _plain(name: str) -> str:
    """matplotlib takes dollars for mathematics, and hides a label that begins with a line."""
    return name.replace("$", r"\$").replace("_", "\u200b_", name.startswith("_"))
