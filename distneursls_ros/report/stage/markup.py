"""A scenario as an SVG, which the scripts beside this file set in motion."""

import base64
import io
import math
from html import escape
from pathlib import Path
from string import Template

import numpy as np
from PIL import Image

from ...floor.grid_map import GridMap
from ...floor.shapes import outline
from ...scenario.model import Region, Scenario, Vehicle
from ...support.arrays import Array
from ...support.palette import ALARM, NOSE, OBSTACLE, SEEN, WIND, unlisted_colour, vehicle_colour
from ..framing import fineness, map_picture
from ..headings import goal_tick, nose

_SCRIPTS = ("stage/drawing.js", "stage/labels.js", "stage/camera.js")
_TOOLS = """
<svg class="labels"></svg>
<span class="pointer"></span>
<div class="zoom">
  <button type="button" class="zoom-in" aria-label="Zoom in">+</button>
  <button type="button" class="zoom-out" aria-label="Zoom out">−</button>
  <button type="button" class="zoom-fit" aria-label="Show everything">Fit</button>
</div>
"""


def filled(page: str, **parts: str) -> str:
    """Return one of our HTML files with these parts, our styles, and its script if it has one."""
    folder = Path(__file__).parents[1]

    def read(name: str) -> str:
        return (folder / name).read_text(encoding="utf-8")

    if (folder / f"{page}.js").exists():
        parts["script"] = "\n".join(map(read, [*_SCRIPTS, f"{page}.js"]))
    style = Template(read("stage/stage.css")).substitute(seen=SEEN, wind=WIND, alarm=ALARM)
    return Template(read(f"{page}.html")).substitute(
        parts, style=style, text_style=read("text.css")
    )


def stage(scenario: Scenario) -> str:
    """Return the drawing and its tools. Its y axis points down, so every y is negated."""
    parts = [_ground(scenario), '<path class="arrows"/>', '<path class="seen"/>']
    parts += [f'<polyline class="link" data-ends="{i} {j}"/>' for i, j in scenario.links]
    for i, vehicle in enumerate(scenario.vehicles):
        colour = vehicle_colour(i)
        parts.append(f'<polyline class="route" stroke="{colour}"/>')
        parts.append(f'<polyline class="trail" stroke="{colour}"/>')
        parts.append(_goal(vehicle, colour))
    for i, vehicle in enumerate(scenario.vehicles):
        body = f'<circle r="{vehicle.radius}" fill="{vehicle_colour(i)}"/>'
        parts.append(f'<g class="vehicle">{body}{_nose(vehicle)}</g>')
    parts.append('<path class="movers"/>')

    style = f"--fine: {fineness(len(scenario.vehicles)) ** 2:.2f}"
    if scenario.floor.map:
        style += f"; --beyond: {OBSTACLE}"
    role = 'role="img" tabindex="0" aria-label="The fleet from above"'
    drawing = f'<svg class="floor" {role}>{"".join(parts)}</svg>'
    return f'<div class="stage" style="{style}">{drawing}{_TOOLS}</div>'


def view_box(low: Array, high: Array) -> Array:
    """Return the `viewBox` that has these corners on the floor."""
    return np.array([low[0], -high[1], *(high - low)])


def unlisted_at(scenario: Scenario, seconds: float) -> Array:
    """Return for each unlisted obstacle how far it has moved, and 1 if it is there."""
    unlisted = scenario.simulation.unlisted
    return np.array([[*thing.shift(seconds), thing.is_there(seconds)] for thing in unlisted])


def png_uri(picture: Image.Image) -> str:
    """Return a picture as an address that holds it."""
    buffer = io.BytesIO()
    picture.save(buffer, "png")
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()


def inlined(picture: Image.Image, title: str) -> str:
    """Return a figure that holds its picture."""
    return f'<figure><img src="{png_uri(picture)}" alt="{escape(title)}"></figure>'


def _ground(scenario: Scenario) -> str:
    parts = [_map_image(scenario.floor.map)] if scenario.floor.map else []
    for shape in scenario.obstacles:
        parts.append(f'<polygon points="{_points(outline(shape))}" fill="{OBSTACLE}"/>')
    parts += map(_region, scenario.regions)
    for thing in scenario.simulation.unlisted:
        points = _points(outline(thing.shape))
        colour = unlisted_colour(thing.walks)
        parts.append(f'<polygon class="unlisted" points="{points}" fill="{colour}"/>')
    return "".join(parts)


def _goal(vehicle: Vehicle, colour: str) -> str:
    tick = _points(goal_tick(np.zeros(2), 0.0, vehicle.radius))
    parts = f'<circle r="{vehicle.radius}"/><polyline class="goal-heading" points="{tick}"/>'
    return f'<g class="goal" stroke="{colour}">{parts}</g>'


def _nose(vehicle: Vehicle) -> str:
    if vehicle.drive.takes_force:
        return ""
    (x, _), size = nose(np.zeros(2), 0.0, vehicle.radius)
    return f'<circle class="nose" cx="{x:.4g}" r="{size:.4g}" fill="{NOSE}"/>'


def _region(region: Region) -> str:
    name = f'data-name="{escape(region.name)}"'
    return f'<polygon class="region" {name} points="{_points(region.corners)}"/>'


def _map_image(grid: GridMap) -> str:
    width, height = grid.free.shape
    source = f'href="{png_uri(map_picture(grid))}" width="{width}" height="{height}"'
    x, y = grid.origin
    size = grid.resolution
    placing = f"translate({x} {-y}) rotate({-math.degrees(grid.yaw)}) scale({size} {-size})"
    return f'<image {source} transform="{placing}" style="image-rendering: pixelated"/>'


def _points(corners: Array) -> str:
    return " ".join(f"{x:.3f},{-y:.3f}" for x, y in corners)
