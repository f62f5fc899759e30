"""What RViz 2 asks of markers, and a listener in its place."""

import math

from visualization_msgs.msg import Marker, MarkerArray

LEAST_POINTS = {
    Marker.LINE_STRIP: 2,
    Marker.LINE_LIST: 2,
    Marker.TRIANGLE_LIST: 3,
    Marker.POINTS: 1,
}
POINTS_PER_PIECE = {Marker.LINE_LIST: 2, Marker.TRIANGLE_LIST: 3}


def check(marker, frame):
    label = (marker.ns, marker.id)
    scale = marker.scale
    colour = marker.color
    turn = marker.pose.orientation
    vectors = (marker.pose.position, scale, *marker.points)
    numbers = [value for vector in vectors for value in (vector.x, vector.y, vector.z)]
    assert all(map(math.isfinite, [*numbers, colour.r, colour.g, colour.b])), label
    assert min(scale.x, scale.y, scale.z) > 0 and 0 < colour.a <= 1, label
    assert math.hypot(turn.x, turn.y, turn.z, turn.w) == 1, label
    assert marker.header.frame_id == frame, label
    assert len(marker.points) >= LEAST_POINTS.get(marker.type, 0), label
    assert len(marker.points) % POINTS_PER_PIECE.get(marker.type, 1) == 0, label
    if marker.type == Marker.TEXT_VIEW_FACING:
        assert marker.text.strip() and marker.text.isascii(), label
        assert 0.2 < scale.x / scale.z < 0.7, label


def shown(markers, frame="map"):
    """Hold an array to the rules, and return what it adds by namespace and id."""
    assert len({(marker.ns, marker.id) for marker in markers}) == len(markers)
    for marker in markers:
        check(marker, frame)
    return {(marker.ns, marker.id): marker for marker in markers if marker.action == Marker.ADD}


def watch(remote, frame="map"):
    """Subscribe as RViz does, reliable and volatile.

    Return the list that each scene is checked and put into.
    """
    scenes = []

    def keep(message, _):
        scenes.append(shown(message.markers, frame))

    remote.node.listen(MarkerArray, "/formation/markers", 1, keep)
    return scenes


def groups(scene):
    return {group for group, _ in scene}
