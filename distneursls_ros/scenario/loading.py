"""From a scenario file to a checked `Scenario`."""

import itertools
import math
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..floor.grid_map import GridMap
from ..floor.shapes import make_obstacle
from ..floor.walls import Floor
from ..support.errors import InputError, suggest
from ..support.files import CONFIG, policy_path
from . import derived
from .files.document import Document, read_document
from .files.map_file import read_map_and_files
from .files.schema import most_entries, section, validate
from .model import CostWeights, Design, Region, Safety, Scenario, Training, Variation, Vehicle
from .placement import find_overlap
from .rehearsal import read_rehearsal
from .stability.base_loop import BaseLoop
from .stability.gains import derive_gains
from .stability.guarantee import shortfall
from .stability.robustness import coverage
from .vehicles import make_vehicle

MAX_NEIGHBOURS = 64


def shipped_scenarios() -> list[str]:
    """Return the names that stand for a scenario of the package."""
    return sorted(path.stem for path in CONFIG.glob("*.yaml"))


def load_scenario(source: str | Path, *, safety: bool | None = None) -> Scenario:
    """Read a scenario file, or a shipped scenario by name.

    `safety` overrides whether the filter runs.
    """
    document = read_document(_locate(source), most_entries())
    data = section("", validate(document))
    vehicles = [make_vehicle(document, data, name) for name in data["vehicles"]]
    obstacles = tuple(make_obstacle(entry) for entry in data["obstacles"])
    grid, map_files = _map(document, data)
    floor = Floor(obstacles, grid)
    _check_places(document, vehicles, floor)
    _check_topics(document, vehicles)
    links = _links(document, data)
    missions = _missions(document, data)

    model_error = section("variation", data.get("variation", {}))["model_error"]
    written = BaseLoop(vehicles, links, data.get("link_gain", 1.0), data["step"], model_error)
    loop = derive_gains(written, free_links="link_gain" not in data)
    if not (covered := coverage(loop)).share:
        _check_base_loop(document, loop)
    vehicles = list(loop.vehicles)

    scale = derived.length_scale(vehicles, obstacles, missions)
    steps = data.get("training", {}).get("horizon") or derived.horizon(
        vehicles, scale, data["step"]
    )
    defaults = derived.derived_settings(vehicles, floor, scale, steps, data.get("cost", {}))
    given = {name: section(name, values | data.get(name, {})) for name, values in defaults.items()}
    controller = given["controller"]
    network = section("network", data.get("network", {}))
    limit_input = controller.pop("limit_input")
    restarts = controller.pop("restarts")
    for i, vehicle in enumerate(vehicles):
        limit = (
            vehicle.max_input
            if math.isfinite(vehicle.max_input)
            else 1.2 * vehicle.goal_gain * scale
        )
        vehicles[i] = replace(vehicle, max_input=limit if limit_input else math.inf)

    scenario = Scenario(
        path=document.path,
        description=data["description"],
        policy=policy_path(data.get("policy", f"{document.path.stem}.npz"), document.path.parent),
        frame=data["frame"],
        step=data["step"],
        tolerance=data["tolerance"],
        vehicles=tuple(vehicles),
        links=links,
        link_gain=loop.link_gain,
        derived_links=loop.link_gain != written.link_gain,
        coverage=covered,
        obstacles=obstacles,
        missions=missions,
        length_scale=scale,
        design=Design(**controller),
        restarts=restarts,
        safety=Safety(**given["safety"] | ({} if safety is None else {"enabled": safety})),
        timeout=_timeout(document, loop, written, network.get("timeout")),
        halt_on_timeout=network["on_timeout"] == "halt",
        variation=Variation(**given["variation"]),
        cost=CostWeights(**given["cost"]),
        training=Training(**given["training"]),
        simulation=read_rehearsal(document, section("simulation", data.get("simulation", {}))),
        map=floor.map,
        policy_stated="policy" in data,
        map_files=map_files,
    )
    if covered.share < 1:
        warnings.warn(f"{document.path}: {shortfall(scenario)}", stacklevel=2)
    return scenario


def _locate(source: str | Path) -> Path:
    path = Path(source)
    shipped = shipped_scenarios()
    if str(source) in shipped and not path.is_file():
        return CONFIG / f"{source}.yaml"
    if not path.exists():
        raise InputError(
            f"{source}: no such file, and no shipped scenario of that name ({', '.join(shipped)})."
        )
    return path


def _map(document: Document, data: dict[str, Any]) -> tuple[GridMap | None, tuple[Path, ...]]:
    if "map" not in data:
        return None, ()
    if not (path := document.path.parent / _expanded(data["map"])).is_file():
        raise document.error(
            ("map",), f"there is no file {path}. A relative path starts at the scenario."
        )
    return read_map_and_files(path)


def _expanded(path: str) -> Path:
    return Path.home() / path[2:] if path.startswith("~/") else Path(path)


def _check_places(document: Document, vehicles: Sequence[Vehicle], floor: Floor) -> None:
    # A differential drive starts with its centre on the start, and ends with its steered point on
    # the goal.
    for place, size in (("start", "radius"), ("goal", "reach")):
        positions, radii = (
            np.array([getattr(v, name) for v in vehicles]) for name in (place, size)
        )
        if overlap := find_overlap(vehicles, floor, positions[None], radii):
            _, i, what = overlap
            message = f"with its radius of {radii[i]:g} m, {vehicles[i].name} {what}. Move it, or lower `radius`."
            raise document.error(("vehicles", vehicles[i].name, place), message)


def _check_topics(document: Document, vehicles: Sequence[Vehicle]) -> None:
    owners: dict[str, str] = {}
    for vehicle in vehicles:
        position = vehicle.position_topic * (vehicle.position != "tf")
        for topic in filter(None, (position, vehicle.command_topic, vehicle.scan_topic)):
            if topic in owners:
                message = f"{owners[topic]} uses the topic {topic} too. Give each its own, or put {{name}} in it."
                raise document.error(("vehicles", vehicle.name), message)
            owners[topic] = vehicle.name


def _links(document: Document, data: dict[str, Any]) -> tuple[tuple[int, int], ...]:
    index = {name: i for i, name in enumerate(data["vehicles"])}
    given = data["links"]
    links: dict[tuple[int, int], None] = {}
    if isinstance(given, str):
        line = list(itertools.pairwise(index.values()))
        ring = [*line, (0, len(index) - 1)] if len(index) > 2 else line
        shapes: dict[str, Any] = {
            "line": line,
            "ring": ring,
            "complete": itertools.combinations(index.values(), 2),
        }
        if given not in shapes:
            raise document.error(("links",), f"'{given}' is not known. {suggest(given, shapes)}")
        links = dict.fromkeys(shapes[given])
        given = []
    for number, pair in enumerate(given):
        for name in pair:
            if name not in index:
                raise document.error(
                    ("links", number), f"unknown vehicle '{name}'. {suggest(name, index)}"
                )
        i, j = sorted(index[name] for name in pair)
        if i == j or (i, j) in links:
            fault = (
                "links a vehicle to itself"
                if i == j
                else "is a duplicate, since a link goes both ways"
            )
            raise document.error(("links", number), f"this {fault}. Remove it.")
        links[i, j] = None
    if links and np.bincount(np.ravel(list(links))).max() > MAX_NEIGHBOURS:
        raise document.error(
            ("links",),
            f"a vehicle is past the limit of {MAX_NEIGHBOURS} neighbours. Use fewer links.",
        )
    return tuple(sorted(links))


def _missions(document: Document, data: dict[str, Any]) -> tuple[tuple[Region, Region], ...]:
    regions = {}
    for name, box in data["regions"].items():
        (left, right) = sorted(box["x"])
        (bottom, top) = sorted(box["y"])
        regions[name] = Region(name, (left, bottom), (right, top))
    pairs = (
        data.get("missions")
        or list(itertools.permutations(regions, 2))
        or [(name, name) for name in regions]
    )
    for number, pair in enumerate(pairs):
        for name in pair:
            if name not in regions:
                remedy = suggest(name, regions) if regions else "Add it under `regions`."
                raise document.error(("missions", number), f"unknown region '{name}'. {remedy}")
    return tuple((regions[start], regions[goal]) for start, goal in pairs)


def _check_base_loop(document: Document, loop: BaseLoop) -> None:
    if not loop.is_stable():
        remedy = "Shorten `step` or lower `goal_gain` and `link_gain`"
        raise document.error(
            ("step",),
            f"the base loop is unstable at the goal (spectral radius {loop.spectral_radius():.4f}). {remedy}: "
            "it needs step × stiffness < friction, and step × friction < 2 × mass.",
        )


def _timeout(document: Document, loop: BaseLoop, written: BaseLoop, given: float | None) -> float:
    """Return the longest age of a neighbour's data, checked against the loop with that delay."""
    wanted = max(0.4, 5 * loop.step) if given is None else given
    if wanted < 2 * loop.step:
        raise document.error(
            ("network", "timeout"), f"under two steps. Give at least {2 * loop.step:g}."
        )
    # The check's cost is cubic in the delay. A coarser step only lowers Euler's damping, so it errs
    # on the safe side.
    coarse = replace(loop, step=max(loop.step, wanted / 20))
    longest = int(wanted / coarse.step + 1e-9)
    stable = max(2, next((steps for steps in range(longest, 0, -1) if coarse.is_stable(steps)), 0))
    if given is not None and stable < longest:
        message = f"the base loop is unstable on data this old. Give at most {stable * coarse.step:g}, or add friction."
        error = document.error(("network", "timeout"), message)
        # Gains that we derived must not make a file unreadable that is sound as it is written.
        if not replace(written, step=coarse.step).is_stable(longest):
            raise error
        warnings.warn(str(error), stacklevel=3)
    return given or round(stable * coarse.step, 9)
