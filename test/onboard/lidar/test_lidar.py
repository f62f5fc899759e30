"""A robot with a lidar: what it keeps clear of, what it drives round, and what it ignores."""

import itertools
import math

import numpy as np
import pytest
from fleets import PAIR, base_only, burgers, peers_at, scenario_of
from lidars import (
    GENERAL,
    are_blocked,
    first_robot,
    lab_with,
    lone_robot,
    obstacle_memory,
    run_clear,
    scan_of,
    seen,
    stand,
    standing_robot,
)
from scipy.spatial.transform import Rotation

from distneursls_ros.onboard.position.rigid import Rigid
from distneursls_ros.onboard.position.transforms import Transform
from distneursls_ros.simulation.played_lab import PlayedLab

POST = dict.fromkeys((29, 30, 31), 1.0)
COS = math.cos(math.pi / 6)
SIN = 0.5


@pytest.mark.parametrize(
    "layout", [{}, {"count": 241}, {"count": 720, "first": -math.pi}, {"first": 3, "sense": -1}]
)
def test_angles_come_from_each_scan(layout):
    points = seen(standing_robot(), scan_of(POST, **layout))
    assert points.mean(0) == pytest.approx([COS - 0.032, SIN], abs=0.02)


@pytest.mark.parametrize(
    ("defaults", "turn", "place", "source"),
    [
        ({"robot": "turtlebot4"}, None, [-SIN - 0.04, COS], "scenario"),
        ({"scan_pose": [0.1, 0.2, math.pi]}, None, [0.1 - COS, 0.2 - SIN], "scenario"),
        ({}, ("z", 90), [0.1 - SIN, COS], "tf"),
        ({}, ("x", 180), [0.1 + COS, -SIN], "tf"),
    ],
)
def test_the_sensors_pose_comes_from_tf_or_else_the_scenario(defaults, turn, place, source):
    robot = standing_robot(**defaults)
    if turn:
        mount = Rigid((0.1, 0, 0.2), tuple(Rotation.from_euler(*turn, degrees=True).as_quat()))
        transform = Transform("r1/base_footprint", "r1/laser", mount, 0)
        robot.sense_transforms([transform], 0, static=True)
    assert seen(robot, scan_of(POST)).mean(0) == pytest.approx(place, abs=0.02)
    assert robot.lidar.mounted_by == source


@pytest.mark.parametrize(
    ("stamp", "arrived"),
    [(1e6 + 0.6, 0.95), (1e6 + 0.8, 0.85), (77.0, 0.8), (2e6, 0.8)],
    ids=["stamped at the first ray", "at the last", "by an earlier clock", "by a later one"],
)
def test_a_robot_that_turns_places_a_scan_by_its_time(stamp, arrived):
    robot = lone_robot(scan_pose=[0, 0, 0])
    for now in np.arange(0, 1.01, 0.05):
        stand(robot, now, heading=2 * now, clock=1e6)
    behind = dict.fromkeys((179, 180, 181), 1.0)
    points = seen(robot, scan_of(behind, stamp=stamp, ray_time=0.2 / 360), arrived)
    assert math.atan2(*-points.mean(0)[::-1]) == pytest.approx(2 * 0.7, abs=0.03)


@pytest.mark.parametrize("order", [1, -1])
def test_what_stands_does_not_seem_to_move_while_the_robot_spins(order):
    robot = lone_robot(scan_pose=[0, 0, 0])
    posts = np.exp(1j * np.array([0.3, 2, 4])) * (0.6, 1.2, 1.8)
    for turn in range(80):
        now = 0.05 * turn
        stand(robot, now, heading=1.9 * now)
        if turn and turn % 4 == 0:
            ray_times = now - 0.1 + order * np.linspace(-0.1, 0.1, 360)
            ray_angles = 1.9 * ray_times + np.radians(np.arange(360))
            seen_from = posts[:, None] * np.exp(-1j * ray_angles)
            is_hit = (abs(seen_from.imag) < 0.1) & (seen_from.real > 0)
            ranges = np.where(is_hit, seen_from.real, 0).max(0)
            assert len(seen(robot, scan_of({}, ranges=ranges, ray_time=0.2 / 360), now))
            assert not len(robot.lidar.detections.movers)


def test_a_lidar_that_looks_only_ahead_keeps_what_it_has_turned_from():
    robot = standing_robot(scan_pose=[0, 0, 0])
    ahead = {"count": 180, "first": -math.pi / 2, "span": math.pi}
    seen(robot, scan_of(POST, **ahead))
    stand(robot, 1.2, heading=3)
    assert seen(robot, scan_of({}, **ahead), 1.2).mean(0) == pytest.approx([COS, SIN], abs=0.02)
    stand(robot, 1.4)
    assert not len(seen(robot, scan_of({}, **ahead), 1.4))


def test_invalid_rays_strays_and_the_robots_own_posts_are_nothing():
    robot = standing_robot(robot="turtlebot4")
    ranges = [0, math.nan, math.inf, 0.05, 3.5, -1, 0.125]
    junk = {k + 10 * n: value for n, value in enumerate(ranges) for k in range(9)}
    assert not len(seen(robot, scan_of(junk | {100: 0.3, 200: 0.4, 201: 1.5})))


def test_what_has_come_too_near_to_be_seen_is_kept_until_the_lidar_sees_behind_it():
    robot = standing_robot()
    behind = range(175, 186)
    assert len(seen(robot, scan_of(dict.fromkeys(behind, 0.13))))
    assert len(seen(robot, scan_of({}), 1.2))
    points = seen(robot, scan_of(dict.fromkeys(range(170, 190), 1.0)), 1.4)
    assert np.linalg.norm(points, axis=1).min() > 1


def test_a_fleet_members_body_is_no_wall_but_what_stands_beside_it_is():
    robot = first_robot([(0, 0), (1, 0)], scan_pose=[0, 0, 0])
    scan = scan_of(dict.fromkeys([*range(354, 360), *range(7)], 0.9) | POST)
    for now in np.arange(1, 3, 0.2):
        stand(robot, now)
        points = seen(robot, scan, now, peers_at([1], [[1, 0]]))
    for found in (points, robot.control_loop.obstacle_memory.take()):
        assert len(found) and abs(found - [COS, SIN]).max() < 0.05


DOOR_SHUT = {"capsule": {"from": [4, 2.7], "to": [4, 4.3], "radius": 0.15}}


def test_a_shut_door_is_reported_and_the_fleet_goes_on_when_it_opens():
    lab = lab_with([DOOR_SHUT | {"leaves": 10}])
    assert run_clear(lab, 8, lambda: are_blocked(lab)) < 8
    run_clear(lab, 9 - lab.senses.seconds[0], lambda: False)
    assert abs(lab.commands).max() < 0.05 and lab.physics.truth.position[0, :, 0].max() < 3.6
    assert run_clear(lab, 25, lab.has_arrived) < 25
    assert not len(obstacle_memory(lab))
    assert not any(robot.control_loop.state.status for robot in lab.robots)


def test_the_last_way_is_taken_though_it_is_hardly_wide_enough():
    half_shut = {"capsule": {"from": [4, 2.7], "to": [4, 3.53], "radius": 0.1}}
    lab = lab_with([half_shut], [(1, 2.5)], way=(3.5, 0))
    assert run_clear(lab, 20, lab.has_arrived) < 20


def test_a_goal_that_is_taken_is_reported_too():
    on_the_goal = {"circle": {"center": [3, 1], "radius": 0.15}, "leaves": 8}
    lab = lab_with([on_the_goal], [(0, 0)], way=(2, 0))
    assert run_clear(lab, 7, lambda: are_blocked(lab)) < 7
    assert run_clear(lab, 15, lab.has_arrived) < 15


def test_it_drives_out_of_a_trap_on_an_open_floor_with_a_bad_lidar():
    corners = [[2, 0], [3, 0], [3, 2], [2, 2]]
    rng = np.random.default_rng(0)
    trap = [
        {"capsule": {"from": a, "to": b, "radius": 0.05}} for a, b in itertools.pairwise(corners)
    ]
    lab = lab_with(trap, [(0, 0)], way=(3.5, 0), obstacles=[])

    def spoil(scan):
        has_failed = rng.random(360) < 0.3
        ranges = np.where(has_failed, rng.choice([0, math.nan, math.inf], 360), scan.ranges)
        ranges[rng.integers(360)] = 0.3
        return scan._replace(ranges=ranges)

    lab.flaws[0].distort_scan = spoil
    assert run_clear(lab, 30, lab.has_arrived) < 30


def test_walls_and_the_fleet_cause_no_stop_and_no_new_route():
    square = np.array([(0, 0), (0.6, 0), (0.6, 0.6), (0, 0.6)])
    lab = lab_with([], places=square + np.array([1.2, 1.2]), way=(3, 0))
    found = []
    routes = [robot.control_loop.reference_generator.take().route for robot in lab.robots]

    def note():
        found.extend(len(robot.lidar.detections.movers) for robot in lab.robots)
        return lab.has_arrived()

    assert lab.run(25, note) < 25 and not any(found)
    assert routes == [robot.control_loop.reference_generator.take().route for robot in lab.robots]


def test_a_policy_without_routes_stops_before_a_box_that_it_backs_towards():
    box = {"capsule": {"from": [-1, 1], "to": [1, 1], "radius": 0.1}}
    defaults = {"scan_topic": "scan", "heading": -1.5708}
    settings = burgers([(0, 0)], [], defaults=defaults, simulation={"unlisted": [box]})
    scenario = scenario_of(**settings)
    lab = PlayedLab(scenario, base_only(scenario))
    assert not any(lab.go())
    run_clear(lab, 25, lambda: False)
    assert lab.physics.truth.position[0, 0, 1] > 0.6


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (lambda _: None, "no scan on /r1/scan"),
        (lambda scan: scan._replace(stamp=3.0), "the scan on /r1/scan is stale"),
        (lambda scan: scan._replace(ranges=scan.ranges[:0]), "has no rays"),
        (lambda scan: scan._replace(increment=math.nan), "no valid angles"),
    ],
)
def test_a_lidar_that_fails_stops_the_robot_until_it_is_back(fault, cause):
    lab = PlayedLab(scenario_of(**burgers(PAIR, "line", 30, {"scan_topic": "scan"})), GENERAL)
    assert not any(lab.go())
    lab.run(2)
    lab.flaws[0].distort_scan = fault
    assert lab.run(1, lambda: not lab.commands[0].any()) < 1 and cause in lab.says(0, "cause")
    lab.flaws[0].distort_scan = lambda scan: scan
    assert lab.run(2, lambda: lab.commands[0].any()) < 2
