"""What RViz draws."""

import array
import math
from collections import deque

import numpy as np
from geometry_msgs.msg import Point
from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from ..control.status import Status
from ..floor.grid_map import GridMap
from ..floor.shapes import Obstacle, outline
from ..report.palette import OBSTACLE, UNLISTED, rgb, vehicle_colour
from ..scenario.model import Scenario
from ..support.arrays import Array, length, rotate

_TRAIL_POINTS = 100
_LABELS = {
    Status.BLOCKED: "blocked",
    Status.STUCK: "stuck",
    Status.NO_SAFE_FORCE: "no safe force",
    Status.FILTERED: "filter",
    Status.PAUSED: "paused",
}


class Scene:
    """Every array holds the whole scene, so that an RViz that starts late misses nothing."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._size = scenario, float(scenario.each("radius").mean())
        self._trails: list[deque[Point]] = [deque(maxlen=_TRAIL_POINTS) for _ in scenario.vehicles]
        self._obstacles = [self._shape("obstacles", k, shape, OBSTACLE) for k, shape in enumerate(scenario.obstacles)]
        self._unlisted = [
            self._shape("unlisted", k, t.shape, UNLISTED) for k, t in enumerate(scenario.simulation.unlisted)
        ]

    def draw(
        self, position: Array, heading: Array, goal: Array, status: Array, note: str, seconds: float | None = None
    ) -> MarkerArray:
        """Return the scene. A vehicle whose position is NaN is not drawn. A simulation gives `seconds` under way."""
        markers, line = list(self._obstacles), (self._size / 8, 1, 1)
        for thing, marker in zip(self._scenario.simulation.unlisted, self._unlisted):
            if seconds is not None and thing.is_there(seconds):
                marker.pose.position.x, marker.pose.position.y = thing.shift(seconds).tolist()
                markers.append(marker)
        known = np.isfinite(position.sum(1))
        for i, (vehicle, trail) in enumerate(zip(self._scenario.vehicles, self._trails)):
            colour, width = vehicle_colour(i), 2 * vehicle.radius
            markers.append(self._marker("goals", i, Marker.CYLINDER, colour, (width, width, 0.01), goal[i], alpha=0.25))
            if not known[i]:
                continue
            if not trail or length(position[i] - (trail[-1].x, trail[-1].y)) > self._scenario.length_scale / 50:
                trail.extend(_points(position[[i]]))
            markers.append(self._marker("vehicles", i, Marker.CYLINDER, colour, (width, width, 0.1), position[i]))
            markers.append(self._marker("trails", i, Marker.LINE_STRIP, colour, line, alpha=0.7))
            markers[-1].points = [*trail, *_points(position[[i]])]
            label = next((f"\n{text}" for flag, text in _LABELS.items() if int(status[i]) & flag.value), "")
            markers.append(self._text("names", i, vehicle.name + label, position[i] + (0, width)))
            if not vehicle.takes_force:
                nose = position[i] + rotate(np.array([0.7 * vehicle.radius, 0]), heading[i])
                markers.append(
                    self._marker("headings", i, Marker.CYLINDER, "#ffffff", (width / 5, width / 5, 0.12), nose)
                )
        if ends := [end for link in self._scenario.links if known[list(link)].all() for end in link]:
            markers.append(self._marker("links", 0, Marker.LINE_LIST, "#555555", line, alpha=0.5))
            markers[-1].points = _points(position[ends])
        if note:
            markers.append(self._text("notes", 0, note, goal.mean(0)))
        return MarkerArray(markers=markers)

    def _shape(self, group: str, number: int, shape: Obstacle, colour: str) -> Marker:
        corners = outline(shape, 32)
        fan = np.stack([corners, np.roll(corners, -1, 0), np.broadcast_to(corners.mean(0), corners.shape)], 1)
        marker = self._marker(group, number, Marker.TRIANGLE_LIST, colour, (1, 1, 1))
        marker.points = _points(fan.reshape(-1, 2))
        return marker

    def _text(self, group: str, number: int, text: str, place: Array) -> Marker:
        marker = self._marker(group, number, Marker.TEXT_VIEW_FACING, "#222222", (0, 0, self._size), place)
        marker.text, marker.pose.position.z = text, 0.2
        return marker

    def _marker(
        self,
        group: str,
        number: int,
        kind: int,
        colour: str,
        scale: tuple[float, ...],
        place: Array | None = None,
        alpha: float = 1.0,
    ) -> Marker:
        red, green, blue = rgb(colour)
        marker = Marker(ns=group, id=number, type=kind, color=ColorRGBA(r=red, g=green, b=blue, a=alpha))
        marker.header.frame_id, marker.lifetime.sec = self._scenario.frame, 2
        marker.scale.x, marker.scale.y, marker.scale.z = map(float, scale)
        if place is not None:
            marker.pose.position.x, marker.pose.position.y = place.tolist()
        return marker


def map_message(grid: GridMap, frame: str) -> OccupancyGrid:
    """Return a map as the fleet sees it, with unknown space as wall."""
    message = OccupancyGrid(data=array.array("b", np.where(grid.free.T, 0, 100).astype(np.int8).tobytes()))
    message.header.frame_id, info = frame, message.info
    info.resolution, (info.width, info.height) = float(grid.resolution), grid.free.shape
    info.origin.position.x, info.origin.position.y = grid.origin
    info.origin.position.z = -0.01  # Below the markers.
    info.origin.orientation.z, info.origin.orientation.w = math.sin(grid.yaw / 2), math.cos(grid.yaw / 2)
    return message


def _points(places: Array) -> list[Point]:
    return [Point(x=x, y=y) for x, y in places.tolist()]
