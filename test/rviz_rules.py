"""What RViz 2 asks of markers, and a listener in its place."""

import math

from visualization_msgs.msg import Marker, MarkerArray

LEAST_POINTS = {
    Marker.LINE_STRIP: 2,
    Marker.LINE_LIST: 2,
    Marker.TRIANGLE_LIST: 3,
    Marker.POINTS: 1,
}


def shown(markers, frame="map"):
    """Hold an array to the rules, and return what it adds by namespace and id."""
    assert len({(marker.ns, marker.id) for marker in markers}) == len(markers)
    for marker in markers:
        label = (marker.ns, marker.id)
        scale = marker.scale
        colour = marker.color
        turn = marker.pose.orientation
        numbers = [
            value
            for p in (marker.pose.position, scale, *marker.points)
            for value in (p.x, p.y, p.z)
        ]
        assert all(map(math.isfinite, [*numbers, colour.r, colour.g, colour.b])), label
        assert min(scale.x, scale.y, scale.z) > 0 and 0 < colour.a <= 1, label
        assert (
            math.hypot(turn.x, turn.y, turn.z, turn.w) == 1 and marker.header.frame_id == frame
        ), label
        assert len(marker.points) >= LEAST_POINTS.get(marker.type, 0), label
        assert (
            len(marker.points) % {Marker.LINE_LIST: 2, Marker.TRIANGLE_LIST: 3}.get(marker.type, 1)
            == 0
        ), label
        if marker.type == Marker.TEXT_VIEW_FACING:
            assert (
                marker.text.strip() and marker.text.isascii() and 0.2 < scale.x / scale.z < 0.7
            ), label
    return {(marker.ns, marker.id): marker for marker in markers if marker.action == Marker.ADD}


def watch(remote, frame="map"):
    """Subscribe as RViz does, reliable and volatile.

    Return the list that each scene is checked and put into.
    """
    scenes = []
    remote.node.listen(
        MarkerArray,
        "/formation/markers",
        1,
        lambda message, _: scenes.append(shown(message.markers, frame)),
    )
    return scenes


def groups(scene):
    return {group for group, _ in scene}
