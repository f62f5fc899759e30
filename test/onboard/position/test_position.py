import math

import numpy as np
import pytest

from distneursls_ros import load_scenario
from distneursls_ros.onboard.position.gate import Pose, PositionGate, heading_of

TURTLEBOTS = load_scenario("turtlebots")


class Source:
    """Odometry at 20 Hz from a robot whose clock is a year off. One second of it has been sent."""

    def __init__(self):
        self.gate = PositionGate(TURTLEBOTS, TURTLEBOTS.vehicles[0])
        self.now = 100.0
        assert all(self.send(20))

    def send(self, count=1, x=5.0, y=5.0, heading=0.0, skew=0.0, stamp=None):
        answers = []
        for _ in range(count):
            self.now += 0.05
            given = self.now + 3e7 + skew if stamp is None else stamp
            pose = Pose(np.array([x, y]), heading)
            answers.append(self.gate.offer(pose, np.zeros(2), given, self.now))
        return answers


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ({"x": math.nan}, "not finite"),
        ({"y": math.inf}, "not finite"),
        ({"heading": heading_of(0, 0, 0, 0)}, "orientation"),
        ({"x": 6.0}, "jumped"),
        ({"heading": 3.0}, "jumped"),
        ({"stamp": 101 + 3e7}, "stale"),
    ],
)
def test_unsound_measurements_never_pass_and_sound_ones_do_again(fault, reason):
    source = Source()
    assert not any(source.send(400, **fault))
    assert reason in source.gate.fault and not source.gate.is_sound(source.now)
    assert source.gate.fix.pose.position.tolist() == [5, 5]
    assert all(source.send(3)) and source.gate.is_sound(source.now)


def test_a_backlog_that_arrives_after_a_stall_is_stale():
    source = Source()
    source.now += 3
    assert not source.gate.is_sound(source.now)
    assert not any(source.send(40, skew=-3))
    assert all(source.send(3))


def test_a_delay_that_lasts_is_never_taken_for_drift():
    source = Source()
    source.now += 0.8
    assert not any(source.send(4000, skew=-0.8))


@pytest.mark.parametrize("back", [0.12, 0.31, 0.81, 30, 1e6])
def test_a_clock_that_is_set_stops_the_robot_for_a_second_at_most(back):
    source = Source()
    assert all(source.send(5, skew=1e3))
    assert all(source.send(30, skew=1e3 - back)[13:])
    assert source.now - source.gate.fix.time < 0.01
    assert all(source.send(5, stamp=0.0))


def test_messages_that_come_a_second_time_are_not_a_clock_that_was_set():
    source = Source()
    stamps = [source.now + 3e7 + 0.05 * k for k in range(1, 81)]
    assert all(source.send(stamp=stamp)[0] for stamp in stamps[:40])
    assert not any(source.send(stamp=stamp)[0] for stamp in stamps[20:])


def test_stray_outliers_and_corrections_are_no_flicker():
    source = Source()
    for _ in range(20):
        assert not any(source.send(x=7.0)) and all(source.send(10) + source.send(10, x=5.25))
        assert not source.gate.flickers(source.now)


def test_a_robot_may_drive_on_while_unheard_but_its_odometry_may_not_start_again():
    driven = Source()
    rebooted = Source()
    driven.now += 5
    rebooted.now += 60
    assert all(driven.send(x=6.0))
    assert not any(rebooted.send(20, x=0.0, y=0.0))


def test_a_frame_takes_any_odometry_to_the_start():
    start = Pose(np.array([-1, -1.75]), math.pi / 2)
    reading = Pose(np.array([3.0, 4]), math.pi)
    ahead = start.then(reading.inverse()).then(Pose(np.array([2.0, 4]), math.pi))
    assert ahead.position == pytest.approx([-1, -0.75])
    assert ahead.heading == pytest.approx(math.pi / 2)
