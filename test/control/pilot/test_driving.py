"""Bases on routes: how they turn and drive, from tight starts too."""

import itertools

import numpy as np
import pytest
from fleets import circle, crossing, crowd, scenario_of, two_rooms
from resting import run_to_rest, simulate_to_rest

from benchmarks.simulation import drawn_fleets
from distneursls_ros import InputError, load_cases, load_policy, simulate
from distneursls_ros.simulation.metrics import gaps, measure
from distneursls_ros.simulation.physics.choice import make_physics
from distneursls_ros.support.arrays import length, rotate

GENERAL = load_policy("general")
TURTLEBOT4 = {"robot": "turtlebot4", "position": "mocap"}
BURGER = {"robot": "turtlebot3_burger", "position": "mocap"}
DISC = {"drive": "holonomic", "radius": 0.105, "max_speed": 0.22, "position": "mocap"}


def driven(data, steps):
    scenario = scenario_of(**data).piloted
    run = simulate_to_rest(scenario, GENERAL, steps=steps)
    assert measure(scenario, run).success.all()
    return run


def test_for_a_goal_behind_it_a_robot_turns_and_then_drives_at_full_speed():
    run = driven(crowd([(0, 0)], [(-3, 0)], defaults=BURGER), 250)
    forward = run.command[0, :, 0, 0]
    assert forward.min() == 0 and forward.max() > 0.21
    assert run.position[0, :, 0, 0].max() < 0.01


@pytest.mark.parametrize("reverse", [False, True])
def test_a_crowd_keeps_every_limit_and_backs_up_only_a_little_and_where_it_may(reverse):
    run = driven(circle(12, defaults=TURTLEBOT4 | {"reverse": reverse}), 500)
    forward, sideways, turn = np.moveaxis(run.command[0], -1, 0)
    assert not sideways.any() and abs(turn).max() <= 1.9 + 1e-9
    assert (abs(forward) + abs(turn) * 0.233 / 2).max() <= 0.306 + 1e-9
    assert abs(np.diff(forward, axis=0)).max() <= 0.1 * 0.9 + 1e-6
    assert abs(np.diff(turn, axis=0)).max() <= 0.1 * 3.2 + 1e-6
    way = 0.1 * forward.cumsum(0)
    backed = (np.maximum.accumulate(way) - way).max()
    assert 0 < backed < 0.4 if reverse else backed == 0


def test_a_legged_robot_faces_its_way_and_keeps_its_sideways_limit():
    legged = DISC | {"max_speed": 1, "radius": 0.3, "max_sideways_speed": 0.2}
    run = driven(crowd([(0, 0)], [(0, 6)], defaults=legged), 200)
    half_way = np.argmax(run.position[0, :, 0, 1] > 3)
    assert run.heading[0, half_way, 0] == pytest.approx(np.pi / 2, abs=0.15)
    assert 0.1 < abs(run.command[..., 1]).max() <= 0.2


@pytest.mark.parametrize("step", [0.05, 0.1])
def test_a_slow_base_with_quick_motors_drives_straight_without_chattering(step):
    quick = DISC | {"drive": "differential", "radius": 0.3, "motor_lag": 0.05, "heading": 2}
    run = driven(crowd([(0, 0)], [(2, 0)], defaults=quick, step=step), round(15 / step))
    assert abs(np.diff(run.command[0, :, 0, 2])).sum() < 5


def test_a_fast_base_that_turns_slowly_does_not_circle_its_goal():
    sluggish = {"drive": "differential", "radius": 0.15, "max_speed": 2, "max_turn_rate": 1}
    run = driven(crowd([(0, 0)], [(0.5, 1)], defaults=DISC | sluggish, step=0.2), 100)
    assert abs(0.2 * run.command[0, :, 0, 2]).sum() < np.pi


def test_a_robot_that_cruises_several_radii_in_a_step_does_not_ring_about_its_goal():
    darting = {"drive": "force", "radius": 0.1, "max_speed": 1.9}
    run = driven(crowd([(0, 0)], [(1.5, 0.2)], defaults=darting, step=0.2), 100)
    assert length(run.position - run.goal)[0, 60:].max() < 0.1


@pytest.mark.parametrize("drive", ["holonomic", "differential"])
@pytest.mark.parametrize("radius, speed", [(0.3, 1), (0.1, 2)])
def test_a_gentle_base_keeps_its_acceleration_and_brakes_in_time_for_its_goal(drive, radius, speed):
    gentle = DISC | {"drive": drive, "radius": radius, "max_speed": speed, "max_acceleration": 0.5}
    run = driven(crowd([(0, 0)], [(5, 0)], defaults=gentle), 130)
    assert length(np.diff(run.command[0, :, 0, :2], axis=0)).max() <= 0.05 + 1e-9
    assert run.position[0, :, 0, 0].max() < 5.1


@pytest.mark.parametrize("angle", [0, 0.3, np.pi / 4])
@pytest.mark.parametrize("spare", [0.02, -0.01])
def test_a_robot_passes_a_door_of_its_width_and_two_margins_and_no_narrower(angle, spare):
    half = 0.175 + 0.05 + spare / 2 + 0.05
    corners = [(1, half), (1, 2), (-1, 2), (-1, -2), (1, -2), (1, -half)]
    corners = rotate(np.array(corners), angle).tolist()
    pen = [
        {"capsule": {"from": first, "to": second, "radius": 0.05}}
        for first, second in itertools.pairwise(corners)
    ]
    ends = rotate(np.array([[(0, 0.7)], [(2, -0.5)]]), angle)
    data = crowd(*ends, defaults=TURTLEBOT4, obstacles=pen, safety={"margin": 0.05})
    if spare > 0:
        driven(data, 400)
    else:
        with pytest.raises(InputError, match=r"is 0\.44 m wide, and it needs 0\.46 m"):
            simulate(scenario_of(**data), GENERAL)


@pytest.mark.mujoco
def test_turtlebot_4s_pass_a_door_of_60_cm_in_mujoco_on_their_odometry():
    two_rooms(door=0.6)
    defaults = {"robot": "turtlebot4", "heading": 3}
    scenario = scenario_of(**crossing([(2, 2), (2, 2.8)], (2, 0), defaults)).piloted
    physics = make_physics("mujoco", scenario, load_cases(None, scenario))
    assert measure(scenario, run_to_rest(scenario, GENERAL, physics, 400)).success.all()
    assert length(physics.odometry.position - physics.truth.position).max() < 0.03


@pytest.mark.parametrize("policy", [GENERAL, None], ids=["routes", "springs"])
@pytest.mark.parametrize("robot", [BURGER, DISC], ids=["wheels", "holonomic"])
@pytest.mark.parametrize("heading", [-1.57, 0.7, 1.57])
def test_tightly_parked_robots_come_no_closer_and_pull_out(policy, robot, heading):
    starts = [(0, 0.135), (0, 0.375), (0.24, 0.135), (0.24, 0.375)]
    wall = {"capsule": {"from": [-3, -0.1], "to": [3, -0.1], "radius": 0.1}}
    data = crowd(starts, [(-0.5, 1), (-0.5, 2), (1, 1), (1, 2)], obstacles=[wall])
    data |= {"defaults": robot | {"heading": heading}, "safety": {"margin": 0.06}}
    scenario = scenario_of(**data)
    run = simulate_to_rest(scenario, policy, steps=400, routes=bool(policy))
    assert min(gap.min() for gap in gaps(scenario, run.position)) > 0.03 - 0.003
    assert measure(scenario, run).arrived.all()


@pytest.mark.parametrize("robot", [BURGER, DISC], ids=["wheels", "holonomic"])
def test_robots_on_goals_inside_each_others_margin_are_not_driven_apart(robot):
    places = [(0, 0), (0.24, 0)]
    scenario = scenario_of(**crowd(places, places, defaults=robot, safety={"margin": 0.1}))
    assert not simulate(scenario, GENERAL, steps=30).command.any()


def test_a_follower_that_brakes_harder_than_its_leader_does_not_run_into_it():
    data = crowd([(0, 0), (1.5, 0)], [(30, 0), (31, 0)])
    del data["policy"]
    data["defaults"] = {"radius": 0.24, "mass": 1, "friction": 1, "goal_gain": 0.1}
    data["vehicles"]["r0"] |= {"drive": "force", "max_speed": 2}
    data["vehicles"]["r1"] |= {"drive": "holonomic", "max_speed": 1, "mass": 10, "max_force": 3}
    scenario = scenario_of(**data, safety={"margin": 0.06})
    outcome = measure(scenario, simulate(scenario, None, steps=150))
    assert 0.05 < outcome.vehicle_gap < 0.5


@pytest.mark.parametrize("seed", range(10))
def test_a_drawn_fleet_is_refused_or_touches_nothing_and_rests_or_says_that_it_is_stuck(seed):
    assert drawn_fleets.verdict(seed).word in drawn_fleets.SOUND
