"""How a trip ends: on the goal, at its heading, and with exactly zero command."""

import math
from dataclasses import replace

import numpy as np
import pytest
from fleets import crowd, scenario_of

from benchmarks.simulation.off_motors import run_with_motors
from distneursls_ros import load_policy, simulate
from distneursls_ros.control.laws.routes import law
from distneursls_ros.control.status import Status
from distneursls_ros.simulation.metrics import measure
from distneursls_ros.simulation.played_lab import PlayedLab
from distneursls_ros.support.arrays import length, rotate, wrapped

GENERAL = load_policy("general")
BURGER = {"robot": "turtlebot3_burger", "position": "mocap"}
DISC = {"drive": "holonomic", "radius": 0.2, "max_speed": 0.5, "position": "mocap"}
FAST = {"drive": "differential", "radius": 0.1, "max_speed": 2, "position": "mocap"}
FIVE_DEGREES = math.radians(5)


def across_the_range(data, seconds, policy=GENERAL):
    """Run one robot on the corners of the certified range."""
    scenario = scenario_of(**data).piloted
    lag, late, speed = np.reshape(np.meshgrid([0, 0.4], [0, 1], [0.9, 1.1]), (3, -1, 1))
    return scenario, run_with_motors(
        scenario, policy, lag, late.astype(int), speed, seconds=seconds
    )


def assert_parked(scenario, run, heading):
    assert measure(scenario, run).success.all() and not run.command[:, -20:].any()
    assert abs(wrapped(run.heading[:, -1] - heading)).max() < FIVE_DEGREES
    assert not run.status[:, -1].any()


@pytest.mark.parametrize("robot", [BURGER, DISC, FAST], ids=["burger", "holonomic", "fast"])
def test_it_parks_on_its_goal_at_its_heading_on_any_motors_of_the_range(robot):
    data = crowd([(0, 0)], [(1, 1)], defaults=robot | {"goal_heading": -2.5})
    scenario, run = across_the_range(data, seconds=35)
    assert_parked(scenario, run, -2.5)
    last_command = run.time[np.flatnonzero(run.command.any((0, 2, 3)))[-1]]
    assert measure(scenario, run).settling_time.max() > last_command


def test_a_heading_counts_as_right_only_once_the_base_has_stood():
    scenario = scenario_of(**crowd([(0, 0)], [(0, 0)], defaults=BURGER | {"goal_heading": 0}))
    run = simulate(scenario, GENERAL, steps=40)
    turning = Status.TURNING.among(run.status[0, :, 0])
    assert turning[:10].all() and not turning[-1] and not run.command.any()


@pytest.mark.parametrize("robot", [BURGER, DISC], ids=["burger", "holonomic"])
def test_a_robot_whose_law_circles_its_goal_for_ever_hops_there(robot, monkeypatch):
    def circling(body, view):
        inward = view.to_go - 0.09 * view.ahead
        return body.friction * (inward + rotate(0.05 * view.ahead, np.pi / 2)), 0 * view.to_go

    monkeypatch.setattr(law, "base_force", circling)
    mute = replace(GENERAL.shared, scales=0 * GENERAL.shared.scales)
    data = crowd([(0, 0)], [(0.15, 0)], defaults=robot | {"goal_heading": 1}, tolerance=0.05)
    scenario, run = across_the_range(data, seconds=55, policy=replace(GENERAL, shared=mute))
    assert length(run.position - run.goal)[:, :120].min() > 0.05
    assert_parked(scenario, run, 1)


def test_a_robot_that_cannot_get_within_its_tolerance_stands_and_says_so():
    wall = {"capsule": {"from": [1.21, -2], "to": [1.21, 2], "radius": 0.1}}
    data = crowd([(0.3, 0)], [(1, 0)], defaults=BURGER, obstacles=[wall], tolerance=0.03)
    run = simulate(scenario_of(**data, safety={"margin": 0.08}), GENERAL, steps=450)
    assert Status.STUCK.among(run.status[0, -1, 0]) and abs(run.command[0, -30:]).max() < 1e-3


def test_a_parked_robot_makes_room_and_parks_again():
    walls = [{"capsule": {"from": [-3, y], "to": [3, y], "radius": 0.05}} for y in (-0.35, 0.35)]
    defaults = BURGER | {"goal_heading": 2}
    data = crowd([(0, 0), (-1.5, 0)], [(0, 0), (1.5, 0)], defaults=defaults, obstacles=walls)
    scenario = scenario_of(**data).piloted
    run = simulate(scenario, GENERAL, steps=450)
    assert length(run.position[0, :, 0]).max() > 0.05
    assert_parked(scenario, run, 2)


def lab_of(**flaws):
    data = crowd([(0, 0), (0, 1), (0, 2)], [(0.5, 0), (0.5, 1), (0.5, 2)], defaults=BURGER)
    data["vehicles"]["r1"] |= {"goal_heading": 1}
    data["vehicles"]["r2"] |= DISC
    lab = PlayedLab(scenario_of(**data), GENERAL)
    lab.flaws[0] = replace(lab.flaws[0], **flaws)
    assert not any(lab.go())
    return lab


def headings_on_arrival(lab):
    assert lab.run(40, lab.has_arrived) < 40
    return lab.physics.truth.heading[0]


def test_the_arrow_of_a_goal_turns_the_robots_but_a_holonomic_one_without_a_goal_heading():
    lab = lab_of()
    assert headings_on_arrival(lab)[1] == pytest.approx(1, abs=FIVE_DEGREES)
    for robot in lab.robots:
        robot.control_loop.goal.request(np.array([0.5, 1]), "map", 0.6)
    assert abs(wrapped(headings_on_arrival(lab) - [0.6, 1.6, 0])).max() < FIVE_DEGREES


def test_a_goal_of_its_own_turns_a_robot_on_the_spot_and_the_others_learn_its_heading():
    lab = lab_of()
    headings_on_arrival(lab)
    lab.robots[0].control_loop.goal.request_own(np.array([0.5, 0]), "map", -2.0)
    assert headings_on_arrival(lab)[0] == pytest.approx(-2, abs=FIVE_DEGREES)
    assert lab.robots[1].control_loop.goal.own[0].heading == -2


def test_noise_and_a_dead_band_do_not_keep_a_robot_from_standing():
    lab = lab_of(noise=0.005, dead_band=0.03)
    lab.run(45)
    assert lab.has_arrived() and lab.run(10, lambda: lab.commands.any()) == math.inf


def test_a_robot_whose_pose_freezes_does_not_spin_for_ever():
    lab = PlayedLab(scenario_of(**crowd([(0, 0)], [(-3, 0)], defaults=BURGER)), GENERAL)
    assert not any(lab.go())
    lab.flaws[0].frozen = True
    assert lab.run(5, lambda: lab.says(0, "mode") == "halted") < 5
