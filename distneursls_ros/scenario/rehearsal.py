"""What a simulation adds to the world, and no controller is told of: the senses' flaws and unlisted obstacles."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..floor.shapes import Obstacle, Point, bounds, make_obstacle
from ..support.arrays import Array, polar
from .files.document import Document, Key
from .files.schema import schema

_SHAPES = ("circle", "ellipse", "capsule")


@dataclass(frozen=True)
class Unlisted:
    """A shape that is there for a time, and goes to and fro along `walk`.

    Times count from the fleet's first move.
    """

    shape: Obstacle
    appears: float
    leaves: float
    walk: Point
    speed: float

    def is_there(self, seconds: float | Array) -> Array:
        """Return whether it is on the floor."""
        return np.asarray((self.appears <= seconds) & (seconds < self.leaves))

    def shift(self, seconds: float | Array) -> Array:
        """Return how far it has moved from where its shape is given."""
        way, direction = polar(np.array(self.walk))
        walked = self.speed * np.maximum(seconds - self.appears, 0) % np.maximum(2 * way, 1e-9)
        return np.multiply.outer(way - abs(walked - way), direction)

    def separation(self, points: Array, seconds: Array) -> tuple[Array, Array]:
        """Return each point's distance at its time, which is infinite while it is away, and the outward normal."""
        distance, normal = self.shape.separation(points - self.shift(seconds))
        return np.where(self.is_there(seconds), distance, np.inf), normal


@dataclass(frozen=True)
class Rehearsal:
    """A scenario's `simulation`."""

    odometry_error: float
    localiser_rate: float
    localiser_noise: float
    scan_rate: float
    scan_rays: int
    scan_range: Point
    scan_noise: float
    unlisted: tuple[Unlisted, ...]


def is_due(rate: float, step: int, period: float) -> bool:
    """Return whether a simulated sensor of this rate speaks at a step. All do at the first."""
    return math.floor(step * period * rate + 1e-9) > math.floor((step - 1) * period * rate + 1e-9)


def read_rehearsal(document: Document, given: dict[str, Any]) -> Rehearsal:
    """Check and resolve the settings of that section."""
    nearest, farthest = given["scan_range"]
    if nearest >= farthest:
        raise document.error(
            ("simulation", "scan_range"), "it is empty. Give the nearest range first."
        )
    unlisted = (
        _unlisted(document, ("simulation", "unlisted", k), entry)
        for k, entry in enumerate(given["unlisted"])
    )
    settings: dict[str, Any] = given | {
        "scan_range": (nearest, farthest),
        "unlisted": tuple(unlisted),
    }
    return Rehearsal(**settings)


def _unlisted(document: Document, key: Key, entry: dict[str, Any]) -> Unlisted:
    shapes = {kind: entry[kind] for kind in _SHAPES if kind in entry}
    if len(shapes) != 1:
        raise document.error(key, f"has {len(shapes)} shapes. Give one of: {', '.join(_SHAPES)}.")
    rules = schema()["properties"]["simulation"]["properties"]["unlisted"]["items"]
    shape = make_obstacle(shapes)
    appears, speed = (
        entry.get(name, rules["properties"][name]["default"]) for name in ("appears", "speed")
    )
    if (leaves := entry.get("leaves", math.inf)) <= appears:
        raise document.error(
            (*key, "leaves"), f"it would leave before it appears. Give more than {appears:g}."
        )
    if "speed" in entry and "walks_to" not in entry:
        raise document.error(
            (*key, "speed"), "it has nowhere to go. Add `walks_to`, or remove this."
        )
    centre = np.mean(bounds(shape), 0)
    x, y = (entry.get("walks_to", centre) - centre).tolist()
    return Unlisted(shape, appears, leaves, (x, y), speed)
