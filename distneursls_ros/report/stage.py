"""A scenario as an SVG, which stage.js sets in motion.

The report and the live view both draw with these two.
"""

import base64
import io
import math
from html import escape
from pathlib import Path
from string import Template

import numpy as np

from ..floor.grid_map import GridMap
from ..floor.shapes import outline
from ..scenario.model import Region, Scenario
from ..support.arrays import Array
from .framing import MAX_NAMED, fineness, map_picture
from .palette import OBSTACLE, UNLISTED, vehicle_colour


def filled(page: str, **parts: str) -> str:
    """Return one of our HTML files with these parts, its own script, and the stage's style and script."""

    def read(name: str) -> str:
        return (Path(__file__).parent / name).read_text(encoding="utf-8")

    script = read("stage.js") + read(f"{page}.js")
    return Template(read(f"{page}.html")).substitute(parts, style=read("stage.css"), script=script)


def stage(scenario: Scenario, low: Array, high: Array, named: bool) -> str:
    """Return the SVG of a view.

    Its y axis points down, so every y is negated. Vehicles may be `named` in it.
    """
    (width, height) = high - low
    count = len(scenario.vehicles)
    lettering = f"scale({max(width, height) / 45 / 12})"
    ground = [_map_image(scenario.map)] if scenario.map else []
    ground += [
        f'<polygon points="{_points(outline(shape))}" fill="{OBSTACLE}"/>'
        for shape in scenario.obstacles
    ]
    ground += [_region(region, lettering) for region in scenario.regions]
    for thing in scenario.simulation.unlisted:
        ground.append(
            f'<polygon class="unlisted" points="{_points(outline(thing.shape))}" fill="{UNLISTED}"/>'
        )
    ways = [f'<polyline class="link" data-ends="{i} {j}"/>' for i, j in scenario.links]
    bodies = []
    for i, vehicle in enumerate(scenario.vehicles):
        colour = vehicle_colour(i)
        radius = vehicle.radius
        label = f'<text transform="translate(0 {-1.3 * radius}) {lettering}">{escape(vehicle.name)}</text>'
        label *= named and count <= MAX_NAMED
        ways.append(
            f'<circle class="goal" r="{radius}" stroke="{colour}"/><polyline class="trail" stroke="{colour}"/>'
        )
        bodies.append(f'<g class="vehicle"><circle r="{radius}" fill="{colour}"/>{label}</g>')
    style = f"--fine: {fineness(count) ** 2:.2f}" + (
        f"; --beyond: {OBSTACLE}" if scenario.map else ""
    )
    view = f'viewBox="{low[0]} {-high[1]} {width} {height}" style="{style}" role="img" aria-label="The fleet from above"'
    return f'<svg {view}><g class="ground">{"".join(ground)}</g>{"".join(ways + bodies)}</svg>'


def unlisted_at(scenario: Scenario, seconds: float) -> Array:
    """Return for each unlisted obstacle how far it has moved, and 1 if it is there."""
    return np.array(
        [[*thing.shift(seconds), thing.is_there(seconds)] for thing in scenario.simulation.unlisted]
    )


def png_uri(picture: bytes) -> str:
    """Return a picture as an address that holds it."""
    return "data:image/png;base64," + base64.b64encode(picture).decode()


def _region(region: Region, lettering: str) -> str:
    x, y = region.corners.mean(0)
    name = f'<text class="region-name" y="3" transform="translate({x} {-y}) {lettering}">{escape(region.name)}</text>'
    return f'<polygon class="region" points="{_points(region.corners)}"/>{name}'


def _map_image(grid: GridMap) -> str:
    buffer = io.BytesIO()
    (x, y) = grid.origin
    size = grid.resolution
    map_picture(grid).save(buffer, "png")
    placing = f"translate({x} {-y}) rotate({-math.degrees(grid.yaw)}) scale({size} {-size})"
    shape = 'width="{}" height="{}"'.format(*grid.free.shape)
    return f'<image href="{png_uri(buffer.getvalue())}" {shape} transform="{placing}" style="image-rendering: pixelated"/>'


def _points(corners: Array) -> str:
    return " ".join(f"{x:.3f},{-y:.3f}" for x, y in corners)
