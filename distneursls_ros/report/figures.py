"""The figures of a scenario and of a training job, a run's snapshots, and saving them."""

import itertools
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image
from PIL.PngImagePlugin import PngInfo

from ..scenario.model import Scenario
from ..simulation.trajectory import Trajectory
from ..support.arrays import Array, length
from ..support.errors import InputError
from ..support.files import atomic_write
from ..support.palette import vehicle_colour
from .scene import draw_layout, draw_moment

_SHEET_COLUMNS = 3


def save_figure(figure: Figure, path: Path, origin: str) -> None:
    """Write a figure atomically, in the format of the file's suffix. It says what made it."""
    kind = path.suffix[1:].lower()
    metadata: dict[str, dict[str, Any]] = {
        "png": {"Description": origin},
        "svg": {"Description": origin, "Date": None},
        "pdf": {"Subject": origin, "CreationDate": None},
    }
    if kind not in metadata:
        cause = "figures are written as .png, .svg or .pdf"
        raise InputError(f"{path}: {cause}. Use one of these suffixes.")
    # An SVG would get random names for its parts. Publishers refuse a PDF's usual fonts of Type 3.
    settings = rc_context({"svg.hashsalt": "fixed", "pdf.fonttype": 42})
    with settings, atomic_write(path, "wb") as file:
        figure.savefig(file, format=kind, dpi=120, metadata=metadata[kind])


def save_figures(
    figures: dict[str, Figure], directory: Path, formats: Sequence[str], origin: str
) -> None:
    """Write each by its name into the `figures` of a report's directory."""
    for name, kind in itertools.product(figures, formats):
        save_figure(figures[name], directory / "figures" / f"{name}.{kind}", origin)


def rendered(figure: Figure) -> Image.Image:
    """Return a figure's pixels, about twice as many as a page shows it with."""
    figure.set_dpi(160)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def save_sheet(pictures: list[Image.Image], path: Path, origin: str) -> None:
    """Write pictures of one size side by side, as a PNG file."""
    width, height = pictures[0].size
    rows = math.ceil(len(pictures) / _SHEET_COLUMNS)
    sheet = Image.new("RGB", (_SHEET_COLUMNS * width, rows * height), "white")
    for number, picture in enumerate(pictures):
        row, column = divmod(number, _SHEET_COLUMNS)
        sheet.paste(picture, (column * width, row * height))
    notes = PngInfo()
    notes.add_text("Description", origin)
    with atomic_write(path, "wb") as file:
        sheet.save(file, "png", pnginfo=notes)


def layout_figure(scenario: Scenario, routed: bool = False) -> Figure:
    """Return the scenario from above, with its routes if it is `routed`."""
    figure = Figure((7, 7), layout="constrained")
    draw_layout(figure.subplots(), scenario, routed)
    return figure


def snapshots(scenario: Scenario, run: Trajectory, goal_headings: Array) -> dict[str, Figure]:
    """Return the paper's three snapshots by their titles: setting off, half way, and the end."""
    position = run.position[0]
    strides = [length(after - before).mean() for before, after in itertools.pairwise(position)]
    way = np.cumsum([0, *strides])
    setting_off, half_way = np.searchsorted(way, [0.05 * way[-1], 0.5 * way[-1]]).tolist()
    figures = {}
    samples = {"Setting off": setting_off, "Half way": half_way, "The end": len(way) - 1}
    for when, sample in samples.items():
        title = f"{when}, at {run.time[sample]:.1f} s"
        figures[title] = Figure((4, 3.4), layout="constrained")
        axes = figures[title].subplots()
        draw_moment(axes, scenario, run, sample, goal_headings=goal_headings[sample])
        axes.set(title=title, xlabel="x (m)", ylabel="y (m)")
    return figures


def loss_figure(curves: dict[str, list[float]]) -> Figure:
    """Return each loss term over the epochs, from a policy's record."""
    figure = Figure((8, 4), layout="constrained")
    axes = figure.subplots()
    terms = [name for name in curves if name != "epoch"]
    for k, name in enumerate(terms):
        label = name.replace("$", r"\$")
        colour = vehicle_colour(k)
        is_repeated = colour in map(vehicle_colour, range(k))
        style = "--" if is_repeated else "-"
        axes.plot(curves["epoch"], curves[name], style, label=label, color=colour, linewidth=1.2)
    axes.set(xlabel="Epoch", ylabel="Loss per run")
    axes.set_yscale("symlog", linthresh=0.01)
    axes.grid(alpha=0.25)
    axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return figure
