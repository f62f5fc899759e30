"""What a simulation adds, and no controller is told of: flawed senses, obstacles and wind."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..drives.differential import Differential
from ..floor.shapes import Obstacle, Point, bounds, make_obstacle
from ..support.arrays import Array, polar
from ..support.errors import suggest
from .files.document import Document, Key
from .settings.disturbances import Gust, Push, WeakMotor
from .settings.rules import attributes, with_defaults
from .settings.shapes import SHAPES
from .settings.simulation import MAX_SCAN_TIME, SimulationSettings, UnlistedSettings
from .vehicle import Vehicle


@dataclass(frozen=True, kw_only=True)
class Unlisted(UnlistedSettings):
    """A shape that is there for a time, and goes to and fro along `walk`.

    Times count from the fleet's first move.
    """

    shape: Obstacle
    walk: Point

    @property
    def walks(self) -> bool:
        """Whether it moves, as a person does."""
        return any(self.walk)

    def is_there(self, seconds: float | Array) -> Array:
        """Return whether it is on the floor."""
        return np.asarray((self.appears <= seconds) & (seconds < self.leaves))

    def shift(self, seconds: float | Array) -> Array:
        """Return how far it has moved from where its shape is given."""
        way, direction = polar(np.array(self.walk))
        walked = self.speed * np.maximum(seconds - self.appears, 0) % np.maximum(2 * way, 1e-9)
        return np.multiply.outer(way - abs(walked - way), direction)

    def separation(self, points: Array, seconds: Array) -> tuple[Array, Array]:
        """Return each point's distance at its time, and the outward normal.

        The distance is infinite while the shape is away.
        """
        distance, normal = self.shape.separation(points - self.shift(seconds))
        return np.where(self.is_there(seconds), distance, np.inf), normal


@dataclass(frozen=True, kw_only=True)
class Rehearsal(SimulationSettings):
    """A scenario's `simulation`."""

    unlisted: tuple[Unlisted, ...]
    gusts: tuple[Gust, ...]
    pushes: tuple[Push, ...]
    weak_motors: tuple[WeakMotor, ...]

    @property
    def carries(self) -> bool:
        """Whether anything but their own motors moves the vehicles."""
        return any(self.wind) or bool(self.gusts or self.pushes)

    @property
    def disturbs(self) -> bool:
        """Whether it `carries` them, or weakens a motor."""
        return self.carries or bool(self.weak_motors)

    @property
    def scan_angles(self) -> Array:
        """The angle of each ray from the lidar's heading. Those of a full circle begin there."""
        view = min(self.scan_view, math.tau)
        first = 0.0 if view > math.tau - 0.01 else -view / 2 * (1 - 1 / self.scan_rays)
        return first + view * np.arange(self.scan_rays) / self.scan_rays


def is_due(rate: float, step: int, period: float) -> bool:
    """Return whether a simulated sensor of this rate speaks at a step. All do at the first."""
    return math.floor(step * period * rate + 1e-9) > math.floor((step - 1) * period * rate + 1e-9)


def read_rehearsal(
    document: Document, given: dict[str, Any], vehicles: Sequence[Vehicle]
) -> Rehearsal:
    """Check and resolve the settings of that section."""
    settings = with_defaults(SimulationSettings, given)
    nearest, farthest = settings["scan_range"]
    if nearest >= farthest:
        message = "it is empty. Give the nearest range first."
        raise document.error(("simulation", "scan_range"), message)
    noise = settings["localiser_noise"]
    settings.setdefault("localiser_wander", (2 * noise, 5 * noise))
    period = 1 / settings["scan_rate"]
    if settings.setdefault("scan_time", min(period, MAX_SCAN_TIME)) > period:
        message = f"the next scan would begin before it ends. Give at most {period:g}."
        raise document.error(("simulation", "scan_time"), message)

    def entries(name: str) -> list[tuple[Key, dict[str, Any]]]:
        return [(("simulation", name, number), each) for number, each in enumerate(settings[name])]

    by_name = {vehicle.name: vehicle for vehicle in vehicles}
    for key, entry in entries("pushes") + entries("weak_motors"):
        _check_vehicle(document, key, entry, by_name)
    return Rehearsal(
        **attributes(SimulationSettings, settings),
        unlisted=tuple(_unlisted(document, *each) for each in entries("unlisted")),
        gusts=tuple(_gust(document, *each) for each in entries("gusts")),
        pushes=tuple(Push(**attributes(Push, each)) for each in settings["pushes"]),
        weak_motors=tuple(
            WeakMotor(**attributes(WeakMotor, each)) for each in settings["weak_motors"]
        ),
    )


def _check_vehicle(
    document: Document, key: Key, entry: dict[str, Any], vehicles: dict[str, Vehicle]
) -> None:
    name = entry["vehicle"]
    if name not in vehicles:
        message = f"there is no vehicle '{name}'. {suggest(name, vehicles)}"
        raise document.error((*key, "vehicle"), message)
    drive = vehicles[name].drive
    if entry.get("wheel", "both") != "both" and not isinstance(drive, Differential):
        message = f"{name} has a {drive.name} drive, which is weak as a whole. Remove this."
        raise document.error((*key, "wheel"), message)


def _gust(document: Document, key: Key, entry: dict[str, Any]) -> Gust:
    x, y = entry["wind"]
    gust = Gust(**attributes(Gust, {"heading": math.atan2(y, x)} | entry))
    for name in ("at", "every"):
        if name in entry and not gust.speed:
            message = "a gust that stands is always there. Give it a `speed`, or remove this."
            raise document.error((*key, name), message)
    if "every" in entry and gust.every * gust.speed < gust.width:
        least = gust.width / gust.speed
        message = f"the next would come before this one has passed. Give at least {least:g}."
        raise document.error((*key, "every"), message)
    return gust


def _unlisted(document: Document, key: Key, entry: dict[str, Any]) -> Unlisted:
    shapes = {kind: entry[kind] for kind in SHAPES if kind in entry}
    if len(shapes) != 1:
        raise document.error(key, f"has {len(shapes)} shapes. Give one of: {', '.join(SHAPES)}.")
    shape = make_obstacle(shapes)
    centre = np.mean(bounds(shape), 0)
    x, y = (entry.get("walks_to", centre) - centre).tolist()
    unlisted = Unlisted(**attributes(UnlistedSettings, entry), shape=shape, walk=(x, y))
    if unlisted.leaves <= unlisted.appears:
        message = f"it would leave before it appears. Give more than {unlisted.appears:g}."
        raise document.error((*key, "leaves"), message)
    if "speed" in entry and "walks_to" not in entry:
        message = "it has nowhere to go. Add `walks_to`, or remove this."
        raise document.error((*key, "speed"), message)
    return unlisted
