"""A scenario as an SVG, which stage.js sets in motion.

The report and the live view both draw with these two.
"""

import base64
import io
import math
from html import escape
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from ..floor.grid_map import GridMap
from ..floor.shapes import outline
from ..scenario.model import Region, Scenario, Vehicle
from ..support.arrays import Array
from ..support.palette import NOSE, OBSTACLE, UNLISTED, vehicle_colour
from .framing import MAX_NAMED, fineness, map_picture
from .headings import goal_tick, nose


def filled(page: str, **parts: str) -> str:
    """Return one of our HTML files with these parts, its script, and the stage's own files."""

    def read(name: str) -> str:
        return (Path(__file__).parent / name).read_text(encoding="utf-8")

    script = read("stage.js") + read(f"{page}.js")
    return Template(read(f"{page}.html")).substitute(parts, style=read("stage.css"), script=script)


def stage(scenario: Scenario, low: Array, high: Array, named: bool) -> str:
    """Return the SVG of a view.

    Its y axis points down, so every y is negated. Vehicles may be `named` in it.
    """
    width, height = high - low
    count = len(scenario.vehicles)
    lettering = f"scale({max(width, height) / 45 / 12})"
    parts = [f'<g class="ground">{_ground(scenario, lettering)}</g>']
    parts += [f'<polyline class="link" data-ends="{i} {j}"/>' for i, j in scenario.links]
    for i, vehicle in enumerate(scenario.vehicles):
        colour = vehicle_colour(i)
        parts.append(f'<circle class="goal" r="{vehicle.radius}" stroke="{colour}"/>')
        tick = _points(goal_tick(np.zeros(2), 0.0, vehicle.radius))
        parts.append(f'<polyline class="goal-heading" points="{tick}" stroke="{colour}"/>')
        parts.append(f'<polyline class="trail" stroke="{colour}"/>')
    for i, vehicle in enumerate(scenario.vehicles):
        body = f'<circle r="{vehicle.radius}" fill="{vehicle_colour(i)}"/>'
        name = _name(vehicle, lettering) if named and count <= MAX_NAMED else ""
        parts.append(f'<g class="vehicle">{body}{_nose(vehicle)}{name}</g>')

    style = f"--fine: {fineness(count) ** 2:.2f}"
    if scenario.map:
        style += f"; --beyond: {OBSTACLE}"
    view = f'viewBox="{low[0]} {-high[1]} {width} {height}"'
    role = 'role="img" aria-label="The fleet from above"'
    return f'<svg {view} style="{style}" {role}>{"".join(parts)}</svg>'


def unlisted_at(scenario: Scenario, seconds: float) -> Array:
    """Return for each unlisted obstacle how far it has moved, and 1 if it is there."""
    unlisted = scenario.simulation.unlisted
    return np.array([[*thing.shift(seconds), thing.is_there(seconds)] for thing in unlisted])


def listed(values: Array) -> list[Any]:
    """Return numbers as JSON takes them: short, and with null for NaN."""
    return np.where(np.isnan(values), np.array(None), values.round(3)).tolist()


def png_uri(picture: bytes) -> str:
    """Return a picture as an address that holds it."""
    return "data:image/png;base64," + base64.b64encode(picture).decode()


def _ground(scenario: Scenario, lettering: str) -> str:
    parts = [_map_image(scenario.map)] if scenario.map else []
    for shape in scenario.obstacles:
        parts.append(f'<polygon points="{_points(outline(shape))}" fill="{OBSTACLE}"/>')
    parts += [_region(region, lettering) for region in scenario.regions]
    for thing in scenario.simulation.unlisted:
        points = _points(outline(thing.shape))
        parts.append(f'<polygon class="unlisted" points="{points}" fill="{UNLISTED}"/>')
    return "".join(parts)


def _nose(vehicle: Vehicle) -> str:
    if vehicle.drive.takes_force:
        return ""
    (x, _), size = nose(np.zeros(2), 0.0, vehicle.radius)
    return f'<circle class="nose" cx="{x:.4g}" r="{size:.4g}" fill="{NOSE}"/>'


def _name(vehicle: Vehicle, lettering: str) -> str:
    placing = f"translate(0 {-1.3 * vehicle.radius}) {lettering}"
    return f'<text transform="{placing}">{escape(vehicle.name)}</text>'


def _region(region: Region, lettering: str) -> str:
    x, y = region.corners.mean(0)
    placing = f"translate({x} {-y}) {lettering}"
    name = f'<text class="region-name" y="3" transform="{placing}">{escape(region.name)}</text>'
    return f'<polygon class="region" points="{_points(region.corners)}"/>{name}'


def _map_image(grid: GridMap) -> str:
    buffer = io.BytesIO()
    map_picture(grid).save(buffer, "png")
    width, height = grid.free.shape
    source = f'href="{png_uri(buffer.getvalue())}" width="{width}" height="{height}"'
    x, y = grid.origin
    size = grid.resolution
    placing = f"translate({x} {-y}) rotate({-math.degrees(grid.yaw)}) scale({size} {-size})"
    return f'<image {source} transform="{placing}" style="image-rendering: pixelated"/>'


def _points(corners: Array) -> str:
    return " ".join(f"{x:.3f},{-y:.3f}" for x, y in corners)
