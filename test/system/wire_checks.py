"""Our readers and writers of messages, against rclpy's own serialization.

They need our messages, so a system test runs them.
"""

import struct

import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from distneursls_ros.msg import ControllerSignal, FleetRoster, MapFindings, VehicleState
from geometry_msgs.msg import PoseStamped
from hypothesis import given
from hypothesis import strategies as st
from nav_msgs.msg import Odometry
from rclpy.serialization import deserialize_message, serialize_message
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan
from tf2_msgs.msg import TFMessage

from distneursls_ros.nodes.ros import cdr, wire
from distneursls_ros.nodes.ros.status import read_status, status_message, status_type
from distneursls_ros.nodes.ros.tf import tf_message
from distneursls_ros.nodes.ros.timing import to_stamp
from distneursls_ros.nodes.vehicle.status_publisher import diagnostics
from distneursls_ros.onboard.messages import Findings, Reading, Signal, State
from distneursls_ros.onboard.position.rigid import Rigid
from distneursls_ros.onboard.position.transforms import Transform
from distneursls_ros.onboard.status import (
    Goals,
    GoAnswer,
    LidarStatus,
    OrderState,
    RouteState,
    VehicleStatus,
)
from distneursls_ros.onboard.supervisor import Mode

frames = st.text("map/é_", max_size=12)
numbers = st.floats(-1e6, 1e6)
READERS = {
    VehicleState: wire.read_state,
    ControllerSignal: wire.read_signal,
    FleetRoster: wire.read_roster,
    MapFindings: wire.read_findings,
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


def test_findings_are_read_as_they_were_told():
    told = Findings(2**63 + 1, 2, 3, [0.5, 1.0], [2.0, 3.0], [0.0, 4.0], [True, False])
    heard = read(MapFindings, serialize_message(MapFindings(**told._asdict())))
    assert (*heard[:3], *map(list, heard[3:])) == told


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
    written = []
    plain = []
    for k, (parent, child) in enumerate(names):
        rigid = Rigid((k, 2, 3), (4, 5, 6, 7))
        written.append(Transform(parent, child, rigid, k + 0.5))
        plain.append(Transform(parent.lstrip("/"), child.lstrip("/"), rigid, k + 0.5))
    assert read(TFMessage, serialize_message(tf_message(written))) == plain


@given(frames, st.lists(st.floats(0, 30, width=32), max_size=9))
def test_a_scan_is_read_with_any_number_of_rays(frame, ranges):
    message = LaserScan(
        angle_min=1.0,
        angle_increment=2.0,
        range_min=3.0,
        range_max=4.0,
        time_increment=5.0,
        angle_max=6.0,
        scan_time=7.0,
        ranges=ranges,
        intensities=[9.0],
    )
    message.header.stamp = to_stamp(7.5)
    message.header.frame_id = frame
    scan = read(LaserScan, serialize_message(message))
    assert (scan.ranges.tolist(), *scan[1:]) == (ranges, 1, 2, 3, 4, 5, 7.5, frame.lstrip("/"))


def sent(status):
    return deserialize_message(serialize_message(status_message(status, "map")), status_type())


def test_every_field_of_a_status_is_sent_and_read():
    plain = {
        name: type(default)(k + 1.25)
        for k, (name, default) in enumerate(VehicleStatus._field_defaults.items())
        if type(default) in (bool, int, float, str)
    }
    status = VehicleStatus(
        mode=Mode.HALTED,
        route=RouteState.READY,
        order_state=OrderState.FAILED,
        goals=Goals((-1.0, -2.0), -3.0, (-4.0, -5.0), -8.0),
        lidar=LidarStatus(-6.0, True),
        go_answer=GoAnswer(-7.0, "no"),
        **plain,
    )
    message = sent(status)
    assert read_status(message) == status
    assert all(getattr(message, name) for name in message.get_fields_and_field_types())
    assert (message.goal_x, message.own_goal_y, message.scan_age) == (-1, -5, -6)


def test_a_status_with_nothing_known_yet_is_sent_and_read():
    assert repr(read_status(sent(VehicleStatus()))) == repr(VehicleStatus())


def test_a_status_has_the_constants_of_its_message_and_is_dropped_with_others():
    for mode in Mode:
        assert sent(VehicleStatus(mode=mode)).mode == getattr(status_type(), mode.name)
    for route in RouteState:
        constant = getattr(status_type(), f"ROUTE_{route.name}")
        assert sent(VehicleStatus(route=route)).route == constant
    assert read_status(status_type()(mode=len(Mode))) is None
    assert read_status(status_type()(route=len(RouteState))) is None


def test_the_diagnostics_have_a_level_and_a_summary():
    running = VehicleStatus(mode=Mode.RUNNING)
    paused = VehicleStatus(mode=Mode.PAUSED, cause="b is silent", warning="stuck")
    for status, level, summary in (
        (running._replace(arrived=True), DiagnosticStatus.OK, "arrived"),
        (running._replace(warning="stuck"), DiagnosticStatus.WARN, "running: stuck"),
        (paused, DiagnosticStatus.ERROR, "paused: b is silent: stuck"),
    ):
        (entry,) = diagnostics("a", status, to_stamp(1)).status
        assert (entry.level, entry.message) == (level, summary)
        assert (entry.name, entry.hardware_id) == ("distneursls: a", "a")


def test_another_byte_order_is_read_too():
    assert read(Clock, b"\0\0\0\0" + struct.pack(">iI", 3, 250_000_000)) == 3.25


@pytest.mark.parametrize("kind", READERS)
def test_a_message_that_is_cut_short_is_dropped(kind):
    data = serialize_message(kind())
    assert read(kind, data) is not None and read(kind, data[:7]) is None
