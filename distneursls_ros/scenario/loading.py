"""From a scenario file to a checked `Scenario`."""

import itertools
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..floor.grid_map import GridMap
from ..floor.shapes import make_obstacle
from ..floor.walls import Floor
from ..support.errors import InputError, suggest
from ..support.files import CONFIG, policy_path
from . import derived
from .design import Design
from .digest import settings_digest
from .files.document import Document, read_document
from .files.map_file import read_map_and_files, read_mask_and_files
from .files.validation import validate
from .keepout import with_zones
from .links import read_links
from .misplaced import MisplacedError, Misplacement
from .model import Region, Scenario
from .orders.reading import read_orders
from .placement import find_overlap
from .rehearsal import read_rehearsal
from .settings.control import ControllerSettings, NetworkSettings, Safety
from .settings.orders import FormationSettings
from .settings.rules import attributes, with_defaults
from .settings.schema import most_entries, schema
from .settings.top_level import FORMAT, TopLevelSettings
from .settings.training import CostWeights, Training, Variation
from .stability.base_loop import BaseLoop
from .stability.checks import checked_coverage, checked_timeout
from .stability.gains import derive_gains
from .stability.guarantee import shortfall
from .vehicle import Vehicle
from .vehicle_loading import make_vehicle


def shipped_scenarios() -> list[str]:
    """Return the names that stand for a scenario of the package."""
    return sorted(path.stem for path in CONFIG.glob("*.yaml"))


def load_scenario(source: str | Path, *, safety: bool | None = None) -> Scenario:
    """Read a scenario file, or a shipped scenario by name.

    `safety` overrides whether the filter runs.
    """
    document = read_document(_locate(source), most_entries())
    data = _settings(document)

    # The layout
    vehicles = [make_vehicle(document, data, name) for name in data["vehicles"]]
    obstacles = tuple(make_obstacle(entry) for entry in data["obstacles"])
    grid, map_files = _map(document, data)
    zoned_map, mask_files = _zoned_map(document, data, grid, vehicles)
    floor = Floor(obstacles, zoned_map or grid)
    orders, path_files = read_orders(document, data.get("orders", []))
    map_files += mask_files + path_files
    written_digest = settings_digest(data, grid, zoned_map, orders)
    _check_places(document, vehicles, floor, map_files)
    _check_topics(document, vehicles)
    links = read_links(document, data["links"], list(data["vehicles"]))
    missions = _missions(document, data)

    # The gains that the file leaves open
    model_error = with_defaults(Variation, data.get("variation", {}))["model_error"]
    written = BaseLoop(vehicles, links, data.get("link_gain", 1.0), data["step"], model_error)
    loop = derive_gains(written, free_links="link_gain" not in data)
    coverage = checked_coverage(document, loop)

    # The defaults that follow from both
    scale = derived.length_scale(loop.vehicles, obstacles, missions)
    route_margin = _route_margin(data, vehicles, floor)
    stated = derived.stated_settings(data, loop.vehicles, floor, scale)
    data = derived.with_derived_settings(data, loop.vehicles, floor, scale)
    if safety is not None:
        data["safety"]["enabled"] = safety
    controller = with_defaults(ControllerSettings, data["controller"])
    network = with_defaults(NetworkSettings, data.get("network", {}))

    scenario = Scenario(
        **attributes(TopLevelSettings, data),
        **attributes(ControllerSettings, controller),
        **attributes(NetworkSettings, network),
        **attributes(FormationSettings, data.get("formation", {})),
        path=document.path,
        policy=policy_path(data.get("policy", f"{document.path.stem}.npz"), document.path.parent),
        vehicles=derived.with_input_limits(loop.vehicles, scale, controller["limit_input"]),
        links=links,
        link_gain=loop.link_gain,
        derived_links=loop.link_gain != written.link_gain,
        coverage=coverage,
        obstacles=obstacles,
        missions=missions,
        length_scale=scale,
        design=_design(controller),
        safety=Safety(**attributes(Safety, data["safety"])),
        timeout=checked_timeout(document, loop, written, network.get("timeout")),
        halt_on_timeout=network["on_timeout"] == "halt",
        variation=Variation(**attributes(Variation, data["variation"])),
        cost=CostWeights(**attributes(CostWeights, data["cost"])),
        training=Training(**attributes(Training, data["training"])),
        simulation=read_rehearsal(document, data.get("simulation", {}), vehicles),
        map=grid,
        zoned_map=zoned_map,
        orders=orders,
        stated=stated,
        policy_stated="policy" in data,
        map_files=map_files,
        route_margin=route_margin,
        digest=written_digest,
    )
    if coverage.share < 1:
        warnings.warn(f"{document.path}: {shortfall(scenario)}", stacklevel=2)
    return scenario


def _locate(source: str | Path) -> Path:
    path = Path(source)
    shipped = shipped_scenarios()
    if str(source) in shipped and not path.is_file():
        return CONFIG / f"{source}.yaml"
    if not path.exists():
        names = ", ".join(shipped)
        raise InputError(f"{source}: no such file, and no shipped scenario of that name ({names}).")
    return path


def _settings(document: Document) -> dict[str, Any]:
    """Return the file's valid settings, with the defaults of its top level."""
    if not isinstance(document.data, dict):
        raise document.error((), "not a scenario. `distneursls new FILE` writes one to start from.")
    version = document.data.get("format")
    if isinstance(version, int | float) and version > FORMAT:
        message = f"{version} is newer than this release reads. Upgrade the package."
        raise document.error(("format",), message)
    return with_defaults(TopLevelSettings, validate(document, schema()))


def _map(document: Document, data: dict[str, Any]) -> tuple[GridMap | None, tuple[Path, ...]]:
    if "map" not in data:
        return None, ()
    return read_map_and_files(document.named_file(("map",), data["map"]))


def _zoned_map(
    document: Document, data: dict[str, Any], grid: GridMap | None, vehicles: Sequence[Vehicle]
) -> tuple[GridMap | None, tuple[Path, ...]]:
    if "keepout" not in data:
        return None, ()
    mask, files = read_mask_and_files(document.named_file(("keepout",), data["keepout"]))
    places = np.array([place for vehicle in vehicles for place in (vehicle.start, vehicle.goal)])
    try:
        return with_zones(grid, mask, places), files
    except InputError as error:
        raise document.error(("keepout",), str(error)) from None


def _check_places(
    document: Document, vehicles: Sequence[Vehicle], floor: Floor, map_files: tuple[Path, ...]
) -> None:
    names = tuple(vehicle.name for vehicle in vehicles)
    radii = np.array([vehicle.radius for vehicle in vehicles])
    for kind in ("start", "goal"):
        places = np.array([getattr(vehicle, kind) for vehicle in vehicles])
        if overlap := find_overlap(vehicles, floor, places[None], radii):
            found = Misplacement(floor, names, places, radii, overlap.vehicle, kind)
            name = names[overlap.vehicle]
            cause = f"with its radius of {radii[overlap.vehicle]:g} m, {name} {overlap.what}"
            error = document.error(("vehicles", name, kind), f"{cause}. {found.remedy()}")
            raise MisplacedError(str(error), found, (document.path, *map_files))


def _route_margin(data: dict[str, Any], vehicles: Sequence[Vehicle], floor: Floor) -> float | None:
    if "margin" in data.get("safety", {}) or not any(each.look_ahead for each in vehicles):
        return None
    goals = np.array([vehicle.goal for vehicle in vehicles])
    return derived.safety_margin(goals, np.array([vehicle.radius for vehicle in vehicles]), floor)


def _check_topics(document: Document, vehicles: Sequence[Vehicle]) -> None:
    owners: dict[str, str] = {}
    for vehicle in vehicles:
        for topic in _unshared_topics(vehicle):
            if topic in owners:
                cause = f"{owners[topic]} uses the topic {topic} too"
                remedy = "Give each its own, or put {name} in it."
                raise document.error(("vehicles", vehicle.name), f"{cause}. {remedy}")
            owners[topic] = vehicle.name


def _unshared_topics(vehicle: Vehicle) -> list[str]:
    topics = [] if vehicle.position == "tf" else [vehicle.position_topic]
    topics.append(vehicle.command_topic)
    if vehicle.scan_topic:
        topics.append(vehicle.scan_topic)
    return topics


def _missions(document: Document, data: dict[str, Any]) -> tuple[tuple[Region, Region], ...]:
    regions = {name: _region(name, box) for name, box in data["regions"].items()}
    pairs = data.get("missions") or _every_mission(list(regions))
    for number, pair in enumerate(pairs):
        for name in pair:
            if name not in regions:
                remedy = suggest(name, regions) if regions else "Add it under `regions`."
                raise document.error(("missions", number), f"unknown region '{name}'. {remedy}")
    return tuple((regions[start], regions[goal]) for start, goal in pairs)


def _every_mission(regions: list[str]) -> list[tuple[str, str]]:
    """Return every region to every other, or a single region to itself."""
    return list(itertools.permutations(regions, 2)) or [(name, name) for name in regions]


def _region(name: str, box: dict[str, Any]) -> Region:
    left, right = sorted(box["x"])
    bottom, top = sorted(box["y"])
    return Region(name, (left, bottom), (right, top))


def _design(controller: dict[str, Any]) -> Design:
    return Design(
        controller["gain"], controller["network"], controller["coupling"], controller["gate_units"]
    )
