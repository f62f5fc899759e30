"""The report of a run: one HTML page that needs no other file."""

import base64
import io
import json
import math
import re
from html import escape
from pathlib import Path
from string import Template

import numpy as np
from matplotlib.figure import Figure

from ..control.certificate import Certificate
from ..control.policy import Policy
from ..control.route_law import physical_gain
from ..floor.grid_map import GridMap
from ..floor.shapes import outline
from ..scenario.guarantee import guarantee_facts
from ..scenario.model import Scenario
from ..simulation.metrics import Outcome, measure, time_under_way
from ..simulation.trajectory import Trajectory
from ..support.arrays import Array
from ..support.files import atomic_write
from .figures import history_figure, save_figure, snapshots_figure
from .palette import OBSTACLE, UNLISTED, vehicle_colour
from .scene import MAX_NAMED, extent, fineness, map_picture, thinned


def write_report(
    scenario: Scenario,
    run: Trajectory,
    certified: tuple[Policy, Certificate] | None,
    motors: dict[str, str],
    directory: Path,
) -> Outcome:
    """Write report.html and its two figures, and return the outcome. `motors` are the `motor_findings`."""
    outcome = measure(scenario, run)
    figures = {"snapshots": snapshots_figure(scenario, run), "history": history_figure(scenario, run)}
    for name, figure in figures.items():
        save_figure(figure, directory / f"{name}.png")
    frames = thinned(len(run.time), len(run.names))
    # Only numbers go into the script. All text goes into the markup, escaped.
    motion = {"time": run.time[frames] - run.time[0], "position": run.position[0, frames], "goal": run.goal[0, frames]}
    seconds = time_under_way(scenario, run)[0, frames]
    motion["unlisted"] = np.array(
        [np.column_stack([t.shift(seconds), t.is_there(seconds)]) for t in scenario.simulation.unlisted]
    )
    here = Path(__file__).parent
    page = Template((here / "page.html").read_text(encoding="utf-8")).substitute(
        name=escape(scenario.name),
        description=escape(scenario.description),
        verdict=escape(outcome.verdict()),
        verdict_class="good" if outcome.success[0] else "bad",
        outcome=_table(outcome.figures()),
        certificate=_table(
            _certificate(certified) | guarantee_facts(scenario, certified and physical_gain(scenario, certified[0]))
        ),
        motors=f'<h2>Motors, as this run shows them</h2><table id="motors">{_table(motors)}</table>' if motors else "",
        stage=_stage(scenario, run),
        motion=json.dumps(
            {key: values.round(3).tolist() for key, values in motion.items()} | {"links": scenario.links}
        ),
        script=(here / "page.js").read_text(encoding="utf-8"),
        **{name: _data_uri(figure) for name, figure in figures.items()},
    )
    with atomic_write(directory / "report.html") as file:
        file.write(page)
    return outcome


def _certificate(certified: tuple[Policy, Certificate] | None) -> dict[str, str]:
    if certified is None:
        return {"Certificate": "none: there is no policy file. Give --policy to see one."}
    policy, certificate = certified
    layout, epochs, seed = map(policy.record.get, ("scenario", "epochs_done", "seed"))
    if policy.shared and layout == "general":
        layout = "generated floors"
    return {
        "Certificate": "holds" if certificate.holds else str(certificate),
        "Bound": f"‖u‖ ≤ {certificate.gain:.4g} ‖ŵ‖",
        "Smallest REN margin": f"{certificate.ren_margin:.2g} (must be positive)",
        "Largest network load": f"{certificate.network_load:.6f} (at most 1)",
        "Policy": f"{policy.identity:016x}",
        "Trained": f"on {layout} for {epochs} epochs with seed {seed}",
    }


def _table(rows: dict[str, str]) -> str:
    markup = "\n".join(f"<tr><th>{escape(label)}</th><td>{escape(value)}</td></tr>" for label, value in rows.items())
    return re.sub("`([^`<]*)`", r"<code>\1</code>", markup)


def _stage(scenario: Scenario, run: Trajectory) -> str:
    """Return the SVG that the script animates. Its y axis points down, so every y is negated."""
    low, high = extent(scenario, run.position[0], run.goal[0])
    width, height = high - low
    beyond = f'<rect x="{low[0]}" y="{-high[1]}" width="{width}" height="{height}" fill="{OBSTACLE}"/>'
    parts = [beyond, _map_image(scenario.map)] if scenario.map else []
    parts += [f'<polygon points="{_points(outline(obstacle))}" fill="{OBSTACLE}"/>' for obstacle in scenario.obstacles]
    for thing in scenario.simulation.unlisted:
        parts.append(f'<polygon class="unlisted" points="{_points(outline(thing.shape))}" fill="{UNLISTED}"/>')
    parts += ['<line class="link"/>'] * len(scenario.links)
    for i, vehicle in enumerate(scenario.vehicles):
        colour, radius, size = vehicle_colour(i), vehicle.radius, max(width, height) / 45
        label = f'<text transform="translate(0 {-1.3 * radius}) scale({size / 12})">{escape(vehicle.name)}</text>'
        label *= len(scenario.vehicles) <= MAX_NAMED
        parts.append(
            f'<circle class="goal" r="{radius}" stroke="{colour}"/><polyline class="trail" stroke="{colour}"/>'
        )
        parts.append(f'<g class="vehicle"><circle r="{radius}" fill="{colour}"/>{label}</g>')
    view = f'viewBox="{low[0]} {-high[1]} {width} {height}" style="--fine: {fineness(len(run.names)) ** 2:.2f}"'
    return f'<svg {view} role="img" aria-label="The run from above">{"".join(parts)}</svg>'


def _map_image(grid: GridMap) -> str:
    buffer, (x, y), size = io.BytesIO(), grid.origin, grid.resolution
    map_picture(grid).save(buffer, "png")
    placing = f"translate({x} {-y}) rotate({-math.degrees(grid.yaw)}) scale({size} {-size})"
    shape = 'width="{}" height="{}"'.format(*grid.free.shape)
    return f'<image href="{_png_uri(buffer)}" {shape} transform="{placing}" style="image-rendering: pixelated"/>'


def _points(corners: Array) -> str:
    return " ".join(f"{x:.3f},{-y:.3f}" for x, y in corners)


def _data_uri(figure: Figure) -> str:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=140)
    return _png_uri(buffer)


def _png_uri(buffer: io.BytesIO) -> str:
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()
