"""The text of a new scenario: the commented template, or a fleet placed on a user's map."""

import json
import os
from pathlib import Path
from string import Template

import numpy as np

from ..floor.planner import Planner
from ..floor.walls import Floor
from ..support.arrays import Array, length
from ..support.errors import InputError
from ..support.files import CONFIG
from .files.map_file import read_map

# The fleet's places about its centre, in radii.
_TRIANGLE = {"left": (-1.25, 2.0), "right": (-1.25, -2.0), "lead": (2.5, 0.0)}
# The radii that are tried, in m.
_RADII = (0.2, 0.1)
_MOST_CENTRES = 20_000


def new_scenario(path: Path, map_file: Path | None = None) -> str:
    """Return what to write to a new scenario at this path."""
    if map_file is None:
        return (CONFIG / "scenario.template").read_text(encoding="utf-8")
    floor = Floor(map=read_map(map_file))
    for radius in _RADII:
        if trip := _long_trip(floor, radius):
            vehicles = dict(zip(_TRIANGLE, map(_vehicle_entry, *trip)))
            template = Template((CONFIG / "map.template").read_text(encoding="utf-8"))
            return template.substitute(vehicles, map=_map_entry(path, map_file), radius=radius)
    raise InputError(
        f"{map_file}: three robots with a radius of {_RADII[-1]} m find no room on it. "
        "Check its `resolution`, `negate` and thresholds, or write the scenario by hand."
    )


def _vehicle_entry(start: Array, goal: Array) -> str:
    return f"{{start: {start.round(2).tolist()}, goal: {goal.round(2).tolist()}}}"


def _map_entry(scenario_file: Path, map_file: Path) -> str:
    place = map_file.parent.resolve() / map_file.name
    home = scenario_file.resolve().parent
    # The folder may be moved as a whole, so a map within it is named from there.
    if place.is_relative_to(home):
        place = place.relative_to(home)
    return json.dumps(os.fspath(place), ensure_ascii=False)


def _long_trip(floor: Floor, radius: float) -> tuple[Array, Array] | None:
    """Return two roomy places for the fleet that are far apart, in the largest hall."""
    # The doors on the way leave room to spare, also for a TurtleBot3 in place of these robots.
    planner = Planner(floor, np.array([radius]), radius / 2, floor.corners())
    offsets = radius * np.array([*_TRIANGLE.values()])
    hall = planner.space(planner.clearance[0]).largest_region()
    centres = hall[:: 1 + len(hall) // _MOST_CENTRES]
    room = floor.distance(centres[:, None] + offsets).min(1)
    is_clear_within = (floor.distance(centres[:, None] + offsets / 2) > radius).all(1)
    fits = (room > 1.75 * radius) & is_clear_within
    if fits.sum() < 2:
        return None
    centres = centres[fits & (room >= min(np.median(room[fits]), 3 * radius))]
    start = centres[length(centres - centres.mean(0)).argmax()]
    goal = centres[length(centres - start).argmax()]
    return start + offsets, goal + offsets
