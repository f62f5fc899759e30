"""RViz's markers for discs, lines, dots, shapes and text."""

from collections.abc import Sequence

import numpy as np
from geometry_msgs.msg import Point
from visualization_msgs.msg import Marker, MarkerArray

from ...floor.shapes import Obstacle, outline
from ...report.live.labels import Label
from ...report.live.view import View
from ...support.arrays import Array
from ...support.palette import rgb

Key = tuple[str, int]
"""A marker's group, which RViz calls its namespace, and its number there."""

# Seen from above, heights only say what covers what. In m.
LINES = 0.02
BODIES = 0.1
WRITING = 0.3


class MarkerPool:
    """Uses each key's marker again, since rclpy takes far longer to make one than to fill it.

    So a marker keeps the colour and the size that it was first given.
    """

    def __init__(self, frame: str, view: View) -> None:
        self._frame = frame
        self._view = view
        self._markers: dict[Key, Marker] = {}
        self._points: dict[Key, list[Point]] = {}
        self._shown: set[Key] = set()

    def array(self, markers: list[Marker]) -> MarkerArray:
        """Return these markers, and the deletion of those that only the last array had."""
        shown = {(marker.ns, marker.id) for marker in markers}
        gone = [self._markers[key] for key in sorted(self._shown - shown)]
        self._shown = shown
        for marker in markers:
            marker.action = Marker.ADD
        for marker in gone:
            marker.action = Marker.DELETE
        return MarkerArray(markers=markers + gone)

    def disc(
        self, key: Key, place: Array, radius: float, height: float, colour: str, alpha: float = 1.0
    ) -> Marker:
        """Return a cylinder that stands on the floor."""
        scale = (2 * radius, 2 * radius, height)
        return self._marker(key, Marker.CYLINDER, colour, scale, (*place, height / 2), alpha)

    def line(self, key: Key, places: Array, colour: str, pixels: float, alpha: float) -> Marker:
        """Return a line through the places."""
        scale = (pixels * self._view.pixel, 1, 1)
        marker = self._marker(key, Marker.LINE_STRIP, colour, scale, (0, 0, LINES), alpha)
        return self._lay_out(marker, places)

    def segments(self, key: Key, ends: Array, colour: str, alpha: float) -> Marker:
        """Return a thin line between each two of the ends."""
        scale = (self._view.pixel, 1, 1)
        marker = self._marker(key, Marker.LINE_LIST, colour, scale, (0, 0, LINES), alpha)
        return self._lay_out(marker, ends)

    def dots(self, key: Key, places: Array, colour: str, pixels: float) -> Marker:
        """Return a dot on each place."""
        size = pixels * self._view.pixel
        marker = self._marker(key, Marker.POINTS, colour, (size, size, size), (0, 0, LINES))
        return self._lay_out(marker, places)

    def shape(self, key: Key, shape: Obstacle, colour: str) -> Marker:
        """Return an obstacle, filled with a fan of triangles."""
        corners = outline(shape, 32)
        centre = np.broadcast_to(corners.mean(0), corners.shape)
        fan = np.stack([corners, np.roll(corners, -1, 0), centre], 1)
        marker = self._marker(key, Marker.TRIANGLE_LIST, colour, (1, 1, 1), (0, 0, LINES / 2))
        return self._lay_out(marker, fan.reshape(-1, 2))

    def text(self, key: Key, label: Label, colour: str) -> Marker:
        """Return a label that faces the viewer."""
        height = self._view.text_height
        # RViz draws a space half as wide as `scale.x`, and about a metre wide if that is zero.
        scale = (0.55 * height, height, height)
        marker = self._marker(key, Marker.TEXT_VIEW_FACING, colour, scale, (*label.centre, WRITING))
        marker.text = label.text
        return marker

    def _marker(
        self,
        key: Key,
        kind: int,
        colour: str,
        scale: Sequence[float],
        place: Sequence[float],
        alpha: float = 1.0,
    ) -> Marker:
        if key not in self._markers:
            self._markers[key] = self._new_marker(key, kind, colour, scale, alpha)
        marker = self._markers[key]
        position = marker.pose.position
        position.x, position.y, position.z = map(float, place)
        return marker

    def _new_marker(
        self, key: Key, kind: int, colour: str, scale: Sequence[float], alpha: float
    ) -> Marker:
        group, number = key
        marker = Marker(ns=group, id=number, type=kind)
        marker.header.frame_id = self._frame
        marker.lifetime.sec = 2  # It outlives a monitor that has ended only briefly.
        marker.color.r, marker.color.g, marker.color.b = rgb(colour)
        marker.color.a = alpha
        marker.scale.x, marker.scale.y, marker.scale.z = map(float, scale)
        return marker

    def _lay_out(self, marker: Marker, places: Array) -> Marker:
        points = self._points.setdefault((marker.ns, marker.id), [])
        points += [Point() for _ in range(len(places) - len(points))]
        for point, (x, y) in zip(points, places.tolist()):
            point.x = x
            point.y = y
        marker.points = points[: len(places)]
        return marker
