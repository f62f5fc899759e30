"""The quick readers against rclpy's own serialization.

They need our messages, so a system test runs them.
"""

import struct

import pytest
from distneursls_ros.msg import ControllerSignal, FleetRoster, VehicleState
from geometry_msgs.msg import PoseStamped
from hypothesis import given
from hypothesis import strategies as st
from nav_msgs.msg import Odometry
from rclpy.serialization import deserialize_message, serialize_message
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan
from tf2_msgs.msg import TFMessage

from distneursls_ros.nodes import cdr, wire
from distneursls_ros.nodes.ros.tf import tf_message
from distneursls_ros.nodes.ros.timing import to_stamp
from distneursls_ros.onboard.messages import Reading, Signal, State
from distneursls_ros.onboard.position.transforms import Rigid, Transform

frames = st.text("map/é_", max_size=12)
numbers = st.floats(-1e6, 1e6)
READERS = {
    VehicleState: wire.read_state,
    ControllerSignal: wire.read_signal,
    FleetRoster: wire.read_roster,
    PoseStamped: cdr.read_pose,
    Odometry: cdr.read_odometry,
    Clock: cdr.read_time,
    LaserScan: cdr.read_scan,
    TFMessage: cdr.read_transforms,
}


def read(kind, data):
    return cdr.read(kind, READERS[kind], data)


@given(frames)
def test_every_field_of_a_state_is_written_and_read_as_rclpy_does(frame):
    state = State._make(type(default)(k + 1.25) for k, default in enumerate(State()))
    message = deserialize_message(wire.state_bytes(state, frame), VehicleState)
    assert (message.header.frame_id, message.header.stamp) == (frame, to_stamp(1.25))
    assert [getattr(message, name) for name in State._fields[1:]] == list(state[1:])
    assert read(VehicleState, serialize_message(message)) == state


@given(st.lists(numbers, max_size=5), st.lists(st.integers(0, 1023), max_size=7))
def test_a_signal_is_read_with_any_lengths(z, listeners):
    signal = Signal(2**63 + 1, 2, 3, tuple(z), tuple(listeners))
    assert read(ControllerSignal, serialize_message(ControllerSignal(**signal._asdict()))) == signal


@given(frames, frames)
def test_poses_are_read_behind_frames_of_any_length(frame, child):
    odometry = Odometry(child_frame_id=child)
    odometry.header.stamp = to_stamp(7.5)
    odometry.header.frame_id = frame
    at = odometry.pose.pose.position
    turn = odometry.pose.pose.orientation
    speed = odometry.twist.twist.linear
    at.x, at.y, at.z, turn.x, turn.y, turn.z, turn.w, speed.x, speed.y = map(float, range(1, 10))
    reading = Reading((1, 2, 3), (4, 5, 6, 7), (8, 9), 7.5, frame)
    pose = odometry.pose.pose
    assert read(Odometry, serialize_message(odometry)) == reading
    seen = read(PoseStamped, serialize_message(PoseStamped(header=odometry.header, pose=pose)))
    assert seen == reading._replace(velocity=(0, 0))


@given(st.lists(st.tuples(frames, frames), max_size=4))
def test_transforms_are_read_behind_frames_of_any_length(names):
    sent = [
        Transform(*pair, Rigid((k, 2, 3), (4, 5, 6, 7)), k + 0.5) for k, pair in enumerate(names)
    ]
    plain = [
        each._replace(parent=each.parent.lstrip("/"), child=each.child.lstrip("/")) for each in sent
    ]
    assert read(TFMessage, serialize_message(tf_message(sent))) == plain


@given(frames, st.lists(st.floats(0, 30, width=32), max_size=9))
def test_a_scan_is_read_with_any_number_of_rays(frame, ranges):
    fields = (
        "angle_min",
        "angle_increment",
        "range_min",
        "range_max",
        "time_increment",
        "angle_max",
        "scan_time",
    )
    message = LaserScan(
        ranges=ranges, intensities=[9.0], **{name: k + 1.0 for k, name in enumerate(fields)}
    )
    message.header.stamp = to_stamp(7.5)
    message.header.frame_id = frame
    scan = read(LaserScan, serialize_message(message))
    assert (scan.ranges.tolist(), *scan[1:]) == (ranges, 1, 2, 3, 4, 5, 7.5, frame.lstrip("/"))


def test_another_byte_order_is_read_too():
    assert read(Clock, b"\0\0\0\0" + struct.pack(">iI", 3, 250_000_000)) == 3.25


@pytest.mark.parametrize("kind", READERS)
def test_a_message_that_is_cut_short_is_dropped(kind):
    data = serialize_message(kind())
    assert read(kind, data) is not None and read(kind, data[:7]) is None
