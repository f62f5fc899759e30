"""What RViz draws."""

import array
import math
from collections.abc import Sequence

import numpy as np
from geometry_msgs.msg import Point
from nav_msgs.msg import OccupancyGrid
from visualization_msgs.msg import Marker, MarkerArray

from ...floor.grid_map import GridMap
from ...floor.shapes import Obstacle, outline
from ...report.live.labels import Label
from ...report.live.moment import Moment, region_labels
from ...report.live.view import View
from ...report.palette import OBSTACLE, SEEN, UNLISTED, rgb, vehicle_colour
from ...scenario.model import Scenario
from ...support.arrays import Array, rotate

_TEXT = "#222222"
_FAINT = "#555555"
_NOTE = "#9c1f28"
# Seen from above, heights only say what covers what. In m.
_LINES = 0.02
_BODIES = 0.1
_WRITING = 0.3


class Scene:
    """Every array holds the whole scene, so that an RViz that starts late misses nothing.

    Its markers are used again for the next, since rclpy takes far longer to make one than to fill
    it.
    """

    def __init__(self, scenario: Scenario, view: View) -> None:
        self._scenario = scenario
        self._view = view
        self._markers: dict[tuple[str, int], Marker] = {}
        self._points: dict[tuple[str, int], list[Point]] = {}
        self._shown: set[tuple[str, int]] = set()
        self._floor = [
            self._shape("obstacles", k, shape, OBSTACLE)
            for k, shape in enumerate(scenario.obstacles)
        ]
        for k, (region, label) in enumerate(zip(scenario.regions, region_labels(scenario, view))):
            self._floor.append(
                self._line("regions", k, region.corners[[0, 1, 2, 3, 0]], _FAINT, 1, alpha=0.6)
            )
            self._floor.append(self._text("region names", k, label, _FAINT))
        things = scenario.simulation.unlisted
        self._unlisted = [
            self._shape("unlisted", k, thing.shape, UNLISTED) for k, thing in enumerate(things)
        ]

    def draw(self, moment: Moment) -> MarkerArray:
        """Return the scene, and the deletion of what has left it since the last."""
        markers = [*self._floor, *self._surroundings(moment)]
        for i in range(len(self._scenario.vehicles)):
            markers += self._vehicle(i, moment)
        markers += [self._text("names", i, label, _TEXT) for i, label in moment.names.items()]
        known = np.isfinite(moment.position.sum(1))
        if ends := [
            end for link in self._scenario.links if known[list(link)].all() for end in link
        ]:
            markers.append(
                self._line("links", 0, moment.position[ends], _FAINT, 1, 0.5, Marker.LINE_LIST)
            )
        if moment.note:
            markers.append(self._text("notes", 0, moment.note, _NOTE))
            markers.append(
                self._disc("clicks", 0, moment.click, 4 * self._view.pixel, _WRITING, _NOTE)
            )

        shown = {(marker.ns, marker.id) for marker in markers}
        gone = [self._markers[key] for key in sorted(self._shown - shown)]
        self._shown = shown
        for action, some in ((Marker.ADD, markers), (Marker.DELETE, gone)):
            for marker in some:
                marker.action = action
        return MarkerArray(markers=markers + gone)

    def _surroundings(self, moment: Moment) -> list[Marker]:
        markers = []
        for thing, marker in zip(self._scenario.simulation.unlisted, self._unlisted):
            if moment.seconds is not None and thing.is_there(moment.seconds):
                marker.pose.position.x, marker.pose.position.y = thing.shift(
                    moment.seconds
                ).tolist()
                markers.append(marker)
        if len(moment.seen):
            size = 5 * self._view.pixel
            markers.append(
                self._marker("lidar", 0, Marker.POINTS, SEEN, (size, size, size), (0, 0, _LINES))
            )
            self._lay_out(markers[-1], moment.seen)
        return markers

    def _vehicle(self, i: int, moment: Moment) -> list[Marker]:
        vehicle = self._scenario.vehicles[i]
        colour = vehicle_colour(i)
        place = moment.position[i]
        markers = [
            self._disc("goals", i, moment.goal[i], vehicle.radius, _LINES, colour, alpha=0.25)
        ]
        if not np.isfinite(place).all():
            return markers
        markers.append(self._disc("vehicles", i, place, vehicle.radius, _BODIES, colour))
        if moment.filtered[i]:
            halo = vehicle.radius + 4 * self._view.pixel
            markers.append(self._disc("filter", i, place, halo, _BODIES / 2, _TEXT, alpha=0.3))
        if not vehicle.drive.takes_force:
            nose = place + rotate(np.array([0.65 * vehicle.radius, 0]), moment.heading[i])
            markers.append(
                self._disc("headings", i, nose, vehicle.radius / 4, 1.2 * _BODIES, "#ffffff")
            )
        for group, way, pixels, alpha in (
            ("trails", moment.trails[i], 2, 0.8),
            ("routes", moment.routes[i], 4, 0.25),
        ):
            if len(way) > 1:
                markers.append(self._line(group, i, way, colour, pixels, alpha))
        return markers

    def _disc(
        self,
        group: str,
        number: int,
        place: Array,
        radius: float,
        height: float,
        colour: str,
        alpha: float = 1.0,
    ) -> Marker:
        scale = 2 * radius, 2 * radius, height
        return self._marker(
            group, number, Marker.CYLINDER, colour, scale, (*place, height / 2), alpha
        )

    def _line(
        self,
        group: str,
        number: int,
        places: Array,
        colour: str,
        pixels: float,
        alpha: float,
        kind: int = Marker.LINE_STRIP,
    ) -> Marker:
        marker = self._marker(
            group, number, kind, colour, (pixels * self._view.pixel, 1, 1), (0, 0, _LINES), alpha
        )
        return self._lay_out(marker, places)

    def _shape(self, group: str, number: int, shape: Obstacle, colour: str) -> Marker:
        corners = outline(shape, 32)
        fan = np.stack(
            [corners, np.roll(corners, -1, 0), np.broadcast_to(corners.mean(0), corners.shape)], 1
        )
        marker = self._marker(
            group, number, Marker.TRIANGLE_LIST, colour, (1, 1, 1), (0, 0, _LINES / 2)
        )
        return self._lay_out(marker, fan.reshape(-1, 2))

    def _text(self, group: str, number: int, label: Label, colour: str) -> Marker:
        # RViz draws a space half as wide as `scale.x`, and about a metre wide if that is zero.
        scale = np.multiply(self._view.text_height, (0.55, 1, 1)).tolist()
        marker = self._marker(
            group, number, Marker.TEXT_VIEW_FACING, colour, scale, (*label.centre, _WRITING)
        )
        marker.text = label.text
        return marker

    def _marker(
        self,
        group: str,
        number: int,
        kind: int,
        colour: str,
        scale: Sequence[float],
        place: Sequence[float],
        alpha: float = 1.0,
    ) -> Marker:
        """Return a marker at a place. Its looks are those that it was first given."""
        if not (marker := self._markers.get((group, number))):
            marker = self._markers[group, number] = Marker(ns=group, id=number, type=kind)
            # It outlives a monitor that has ended only briefly.
            marker.header.frame_id = self._scenario.frame
            marker.lifetime.sec = 2
            marker.color.r, marker.color.g, marker.color.b, marker.color.a = *rgb(colour), alpha
            marker.scale.x, marker.scale.y, marker.scale.z = map(float, scale)
        at = marker.pose.position
        at.x, at.y, at.z = map(float, place)
        return marker

    def _lay_out(self, marker: Marker, places: Array) -> Marker:
        points = self._points.setdefault((marker.ns, marker.id), [])
        points += [Point() for _ in range(len(places) - len(points))]
        for point, (x, y) in zip(points, places.tolist()):
            point.x = x
            point.y = y
        marker.points = points[: len(places)]
        return marker


def map_message(grid: GridMap, frame: str) -> OccupancyGrid:
    """Return a map as the fleet sees it, with unknown space as wall."""
    message = OccupancyGrid(
        data=array.array("b", np.where(grid.free.T, 0, 100).astype(np.int8).tobytes())
    )
    message.header.frame_id = frame
    info = message.info
    info.resolution = float(grid.resolution)
    (info.width, info.height) = grid.free.shape
    info.origin.position.x, info.origin.position.y = grid.origin
    info.origin.position.z = -0.01  # Below the markers.
    info.origin.orientation.z = math.sin(grid.yaw / 2)
    info.origin.orientation.w = math.cos(grid.yaw / 2)
    return message
