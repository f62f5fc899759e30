"""Clocks that step, computers that stall, slow sources and simulated time."""

import math

import pytest
from fleets import shipped

from benchmarks.onboard.faults import TROUBLES, cost_of, turtlebots
from distneursls_ros.onboard.checks.pace import Pace
from distneursls_ros.onboard.clock import SimulatedClock
from distneursls_ros.simulation.played_lab import PlayedLab


@pytest.fixture
def lab():
    lab = PlayedLab(turtlebots("odometry"), shipped("turtlebots")[1])
    assert not any(lab.go())
    lab.run(2)
    return lab


@pytest.mark.parametrize("trouble", TROUBLES)
def test_a_passing_trouble_costs_the_fleet_two_seconds_at_most(trouble):
    assert cost_of(trouble, seed=0) <= 2


def test_a_backlog_is_rejected_for_as_long_as_it_lasts(lab):
    lab.flaws[0].backlog = 0.8
    assert lab.run(1, lambda: not lab.commands[0].any()) <= 0.4
    assert lab.run(40, lab.commands[0].any) == math.inf and "stale" in lab.says(0, "cause")
    lab.flaws[0].backlog = 0.0
    assert lab.run(1, lambda: lab.commands.any(1).all()) < 1


@pytest.mark.parametrize("rate", [1, 3, 4])
def test_slow_odometry_is_named_and_gives_no_stop_and_go(lab, rate):
    lab.flaws[0].rate = rate
    causes = set()
    lab.run(3.2 / rate + 0.5)
    assert lab.run(4, lambda: causes.add(lab.says(0, "cause")) or lab.commands[0].any()) == math.inf
    assert causes == {
        f"the rate of the odometry on /robot1/odom is {rate} Hz: raise it to 5 Hz or more"
    }
    lab.flaws[0].silent = True
    assert lab.run(4, lambda: lab.says(0, "cause").startswith("no odometry")) < 4


def test_odometry_at_the_rate_that_is_asked_for_drives_smoothly(lab):
    lab.flaws[0].rate = 5
    assert lab.run(10, lambda: lab.says(0, "mode") != "running") == math.inf


def test_a_node_that_keeps_missing_steps_stops_until_it_is_on_time_again(lab):
    for turn in range(12):
        lab.flaws[0].stalled = turn % 2 == 0
        lab.run(0.3 if turn % 2 == 0 else 0.2)
        assert turn < 5 or not lab.commands[0].any()
    assert "runs late" in lab.says(0, "cause")
    assert lab.run(5, lambda: lab.commands.any(1).all()) < 4


@pytest.mark.parametrize(
    ("gaps", "late"), [([1.9, 0.1], False), ([1.6], True), ([1] * 39 + [50], False)]
)
def test_jitter_and_single_stalls_are_not_lateness_but_a_low_rate_is(gaps, late):
    pace = Pace(0.1)
    now = 0.0
    for gap in gaps * 80:
        now += 0.1 * gap
        pace.step(now)
    assert bool(pace.problem) == late


def test_simulated_time_is_missed_follows_waits_and_never_goes_back():
    clock = SimulatedClock("/clock", 0.1)
    assert "no time on /clock" in clock.problem(5) and clock.now(5) == 0
    for k in range(11):  # A quarter of real time.
        clock.offer(500 + 0.1 * k, 10 + 0.4 * k)
    assert clock.now(14.03) == pytest.approx(1.03)
    assert clock.epoch == 500 and not clock.problem(14.4)
    clock.offer(501.0, 16)  # A paused simulator may repeat its time.
    assert clock.now(17) == pytest.approx(1.1) and "paused" in clock.problem(17)
    clock.offer(0.0, 20)
    clock.offer(0.1, 20.4)
    assert clock.now(20.4) == pytest.approx(1.2)
    assert clock.now(20.4) + clock.epoch == pytest.approx(0.1)
