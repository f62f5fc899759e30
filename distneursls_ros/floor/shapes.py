"""Convex obstacles. Everything else knows a shape only by the methods of `Obstacle`."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ..support.arrays import Array, dot, from_segment, length, polar, rotate

Point = tuple[float, float]


class Obstacle(Protocol):
    """A convex shape in the plane."""

    def separation(self, points: Array) -> tuple[Array, Array]:
        """Return the distance of each point, negative inside, and the outward unit normal."""

    def extreme(self, directions: Array) -> Array:
        """Return the point of the shape that lies farthest in each unit direction."""


@dataclass(frozen=True)
class Capsule:
    """All points within a radius of a segment. A circle is a capsule of no length."""

    start: Point
    end: Point
    radius: float

    def separation(self, points: Array) -> tuple[Array, Array]:
        distance, normal = polar(from_segment(points, np.array(self.start), np.array(self.end)))
        return distance - self.radius, normal

    def extreme(self, directions: Array) -> Array:
        ahead = dot(directions, np.subtract(self.end, self.start)) > 0
        return np.where(ahead[..., None], self.end, self.start) + self.radius * directions


@dataclass(frozen=True)
class Ellipse:
    """An ellipse whose first half axis points along `angle`."""

    center: Point
    radii: Point
    angle: float = 0.0

    def separation(self, points: Array) -> tuple[Array, Array]:
        local = rotate(points - self.center, -self.angle)
        a, b = self.radii
        cos, sin = self._foot(np.abs(local[..., 0]), np.abs(local[..., 1]))
        normal = polar(np.copysign(np.stack([b * cos, a * sin], -1), local))[1]
        # The distance to a tangent is never more than the true one, however rough the foot is.
        return dot(normal, local) - length(normal * self.radii), rotate(normal, self.angle)

    def extreme(self, directions: Array) -> Array:
        stretched = polar(rotate(directions, -self.angle) * self.radii)[1]
        return rotate(stretched * self.radii, self.angle) + self.center

    def _foot(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Return cos and sin of the point (a cos, b sin) nearest to (x, y), for x, y ≥ 0."""
        a, b = self.radii
        cos = sin = np.full(x.shape, 0.5**0.5)
        for _ in range(5):
            # Near (a cos, b sin) the ellipse is a circle about its centre of curvature: step to
            # that circle's foot.
            centre_x = (a - b * b / a) * cos * cos * cos
            centre_y = (b - a * a / b) * sin * sin * sin
            curvature_radius = np.sqrt((a * cos - centre_x) ** 2 + (b * sin - centre_y) ** 2)
            share = curvature_radius / np.sqrt((x - centre_x) ** 2 + (y - centre_y) ** 2 + 1e-24)
            cos = np.clip((centre_x + share * (x - centre_x)) / a, 1e-12, 1)
            sin = np.clip((centre_y + share * (y - centre_y)) / b, 1e-12, 1)
            size = np.sqrt(cos * cos + sin * sin)
            cos = cos / size
            sin = sin / size
        return cos, sin


def make_obstacle(entry: dict[str, Any]) -> Obstacle:
    """Build the shape that one entry of a scenario's `obstacles` describes."""
    ((kind, shape),) = entry.items()
    if kind == "ellipse":
        return Ellipse(tuple(shape["center"]), tuple(shape["radii"]), shape.get("angle", 0.0))
    if kind == "circle":
        return Capsule(tuple(shape["center"]), tuple(shape["center"]), shape["radius"])
    return Capsule(tuple(shape["from"]), tuple(shape["to"]), shape["radius"])


def outline(obstacle: Obstacle, corners: int = 96) -> Array:
    """Return points around the boundary, anticlockwise."""
    angles = (np.arange(corners) + 0.5) * 2 * np.pi / corners
    return obstacle.extreme(np.stack([np.cos(angles), np.sin(angles)], -1))


def bounds(obstacle: Obstacle) -> tuple[Array, Array]:
    """Return the lowest and the highest corner of the bounding box."""
    return obstacle.extreme(-np.eye(2)).diagonal(), obstacle.extreme(np.eye(2)).diagonal()
