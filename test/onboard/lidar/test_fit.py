"""A robot that has only its wheels, its lidar and the map."""

import json
import math
import time

import numpy as np
import pytest
from fleets import crossing, scenario_of, two_rooms, write_map
from lidars import GENERAL, SEEING, goal_errors, scan_of

from distneursls_ros import simulate
from distneursls_ros.control.status import Status
from distneursls_ros.onboard.lidar.fit.walls import Sample, Walls
from distneursls_ros.onboard.lidar.mount import Mount
from distneursls_ros.onboard.lidar.rays import Rays
from distneursls_ros.onboard.position.anchor import Anchor, Record
from distneursls_ros.onboard.position.stance import Stance
from distneursls_ros.scenario.files.map_file import read_map
from distneursls_ros.simulation.metrics import measure
from distneursls_ros.simulation.played_lab import PlayedLab

ON_WHEELS = SEEING | {"position": "odometry"}


def drifting(way=(5, 0), unlisted=(), **robot):
    simulation = {"odometry_error": 0.08, "unlisted": list(unlisted)}
    return scenario_of(**crossing([(0, 0)], way, ON_WHEELS | robot, simulation=simulation))


@pytest.mark.parametrize("fit_scans", [True, False])
def test_the_fit_takes_the_place_of_a_localiser_unless_it_is_switched_off(fit_scans):
    two_rooms()
    scenario = drifting(fit_scans=fit_scans)
    outcome = measure(scenario, simulate(scenario, GENERAL, steps=200))
    assert outcome.success[0] == fit_scans and not outcome.lost[0]
    assert 0.9 < outcome.scan_fit[0] <= 1 if fit_scans else outcome.scan_fit[0] == math.inf


def test_a_box_in_a_bare_hall_is_not_taken_for_the_wall_behind_it():
    write_map(np.full((100, 300), 254))
    boxes = [{"capsule": {"from": [x, 0.4], "to": [x + 0.6, 0.4], "radius": 0.1}} for x in (4, 7)]
    scenario = drifting((8, 0), boxes)
    run = simulate(scenario, GENERAL, steps=220)
    assert abs(run.position[0, :, 0, 1] - 1).max() < 0.6
    assert abs(run.position[0, -1, 0, 1] - 1) < 0.06 and not Status.LOST.among(run.status).any()


def test_a_box_beside_the_only_pillar_does_not_draw_the_pose_to_it():
    pixels = np.full((200, 200), 254)
    pixels[100:120, 130:140] = 0
    walls = Walls(read_map(write_map(pixels, origin=[-5, -5, 0])))
    pillar = {degree % 360: 1.5 / math.cos(math.radians(degree)) for degree in range(-30, -6)}
    box = {degree: 1.45 / math.cos(math.radians(degree)) for degree in range(2, 40)}
    sample = Sample.of(Rays(scan_of(pillar | box), Mount(0j, 0.0), 0.1), [Stance()])
    pose = np.zeros((1, 3))
    for _ in range(10):
        pose, _ = walls.aligned(sample, pose, 0.03**2 * np.eye(3))
    assert abs(pose).max() < 0.02


def test_boxes_steady_the_pose_where_no_wall_is_in_range():
    write_map(np.full((200, 300), 254), origin=[-4, -4, 0])
    boxes = [
        {"capsule": {"from": [x, y], "to": [x + 0.5, y + 0.3], "radius": 0.2}}
        for x, y in ((1.2, 1.8), (2.4, -0.2), (3.8, 1.8), (5, -0.2))
    ]
    errors = []
    for unlisted in (boxes, []):
        scenario = drifting((4, 0), unlisted)
        errors.append(measure(scenario, simulate(scenario, GENERAL, steps=130)).goal_error[0])
    assert errors[0] < errors[1] / 2


def test_two_whose_poses_have_drifted_apart_keep_clear_of_where_they_see_each_other():
    ends = {"a": ([0, 0], [3, 0]), "b": ([3, 0.1], [0, 0.1])}
    vehicles = {name: {"start": start, "goal": goal} for name, (start, goal) in ends.items()}
    vehicles["b"]["heading"] = math.pi
    burger = {"robot": "turtlebot3_burger", "scan_topic": "scan"}
    scenario = scenario_of(
        step=0.1, defaults=burger, vehicles=vehicles, links=[], simulation={"odometry_error": 0.001}
    )
    lab = PlayedLab(scenario, GENERAL)
    assert not any(lab.go())
    truth = lab.physics.truth
    lab.physics.truth = truth._replace(position=truth.position + np.array([[0, 0], [-0.2, -0.2]]))
    apart = []
    lab.run(14, lambda: apart.append(math.dist(*lab.physics.truth.position[0])))
    assert min(apart) > 2 * 0.105


def test_it_finds_its_heading_again_after_a_skid():
    two_rooms()
    lab = PlayedLab(drifting(), GENERAL)
    assert not any(lab.go())
    for _ in range(3):
        lab.run(2)
        odometry = lab.senses.odometry
        lab.senses.odometry = odometry._replace(heading=odometry.heading + 0.45)
    assert lab.run(20, lab.has_arrived) < 20, lab.says(0, "cause")
    assert goal_errors(lab).max() < 0.15


def test_a_fit_that_has_lost_hold_by_a_little_finds_it_again():
    two_rooms()
    lab = PlayedLab(drifting(), GENERAL)
    assert not any(lab.go())
    lab.run(1.5)
    odometry = lab.senses.odometry
    lab.senses.odometry = odometry._replace(position=odometry.position + np.array([0.28, 0]))
    assert lab.run(20, lab.has_arrived) < 20, lab.says(0, "cause")
    assert goal_errors(lab).max() < 0.15


def test_a_tracker_is_not_corrected():
    two_rooms()
    lab = PlayedLab(drifting(position="mocap"), GENERAL)
    assert not any(lab.go())
    lab.run(3)
    estimate = lab.robots[0].position_source.estimate()
    assert estimate.position == pytest.approx(lab.physics.truth.position[0, 0], abs=1e-9)
    assert float(lab.says(0, "scan fit")) > 0.9


def test_a_node_that_restarts_keeps_the_corrected_pose(tmp_path):
    two_rooms()
    lab = PlayedLab(drifting(), GENERAL)
    source = lab.robots[0].position_source
    start = source.anchor.to_world(None)
    record = Record(tmp_path / "r0.json", time.time, 0.0)
    source.anchor = Anchor(start, record)
    assert not any(lab.go())
    lab.run(20, lab.has_arrived)
    lab.run(2)
    recalled = Anchor(start, record)
    truth = lab.physics.truth.position[0, 0]
    assert math.dist(recalled.to_world(recalled.last_fix.pose).position, truth) < 0.05
    assert math.dist(json.loads(record.path.read_text())["odometry"][:2], truth) > 0.2


def test_simulate_halts_a_robot_that_is_lost_and_says_why():
    two_rooms()
    simulation = {"scan_dropped": 1.0}
    scenario = scenario_of(**crossing([(0, 0)], (2, 0), ON_WHEELS, simulation=simulation))
    with pytest.warns(UserWarning, match="run 0: r0 halts at .* s, since the lidar on /r0/scan"):
        run = simulate(scenario, GENERAL, steps=30)
    assert measure(scenario, run).figures()["A vehicle was lost"] == "yes"
    assert not run.command[0, 10:].any()
