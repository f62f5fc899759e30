import math

import numpy as np
import pytest

from distneursls_ros import load_scenario
from distneursls_ros.control.position import Pose, PositionGate, heading_of

TURTLEBOTS = load_scenario("turtlebots")


class Source:
    """Odometry at 20 Hz from a robot whose clock is a year off, with one second of it already sent."""

    def __init__(self):
        self.gate, self.now = PositionGate(TURTLEBOTS, TURTLEBOTS.vehicles[0]), 100.0
        assert all(self.send(20))

    def send(self, count=1, x=5.0, y=5.0, heading=0.0, skew=0.0, stamp=None):
        answers = []
        for _ in range(count):
            self.now += 0.05
            given = self.now + 3e7 + skew if stamp is None else stamp
            answers.append(self.gate.offer(Pose(np.array([x, y]), heading), np.zeros(2), given, self.now))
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


def test_a_clock_that_is_set_stops_the_robot_for_a_second_at_most():
    source = Source()
    assert all(source.send(5, skew=1e6))
    answers = source.send(30, skew=-1e6)
    assert not any(answers[:19]) and all(answers[22:])
    assert all(source.send(5, stamp=0.0))


def test_a_robot_may_drive_on_while_unheard_but_its_odometry_may_not_start_again():
    driven, rebooted = Source(), Source()
    driven.now += 5
    rebooted.now += 60
    assert all(driven.send(x=6.0))
    assert not any(rebooted.send(20, x=0.0, y=0.0))


def test_a_frame_takes_any_odometry_to_the_start():
    start, reading = Pose(np.array([-1, -1.75]), math.pi / 2), Pose(np.array([3.0, 4]), math.pi)
    ahead = start.then(reading.inverse()).then(Pose(np.array([2.0, 4]), math.pi))
    assert ahead.position == pytest.approx([-1, -0.75]) and ahead.heading == pytest.approx(math.pi / 2)
