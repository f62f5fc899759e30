"""The simulator's odometry, localiser, lidars and unlisted obstacles."""

import math

import numpy as np
import pytest
from fleets import PAIR, burgers, crossing, scenario_of, two_rooms
from resting import run_to_rest, simulate_to_rest

from distneursls_ros import InputError, load_cases, load_policy, simulate
from distneursls_ros.simulation.metrics import measure
from distneursls_ros.simulation.physics.choice import make_physics
from distneursls_ros.support.arrays import rotate

GENERAL = load_policy("general")
HOLONOMIC = {"drive": "holonomic", "radius": 0.2, "max_speed": 0.5}
SEEING = {"position": "tf", "scan_topic": "scan"}
BOX = {"ellipse": {"center": [2.2, 1.9], "radii": [0.4, 0.2], "angle": 0.5}}


@pytest.mark.filterwarnings("ignore:.*its origin is turned")
@pytest.mark.parametrize("physics", ["model", pytest.param("mujoco", marks=pytest.mark.mujoco)])
def test_a_ray_ends_on_the_first_thing_in_its_way(physics):
    two_rooms(origin=[0.3, -0.2, 0.2])
    robots = {"robot": "turtlebot4", "heading": 0.7} | SEEING
    wall = {"capsule": {"from": [0.5, 3], "to": [2, 3.4], "radius": 0.1}}
    gone = {"circle": {"center": [1, 2], "radius": 0.2}, "appears": 5}
    settings = crossing([(0, 0), (1.5, 0)], (0, 0), robots, simulation={"unlisted": [BOX, gone]})
    scenario = scenario_of(**settings | {"obstacles": [wall]})
    ranges = make_physics(physics, scenario, load_cases(None, scenario)).ranges(0, [0])[0]

    origin, turret = scenario.each("start") + rotate(np.array([-0.04, 0]), 0.7)
    steps = np.arange(0, 3.4, 0.002)
    rays = rotate(np.array([1, 0]), 0.7 + math.pi / 2 + np.radians(np.arange(360)))
    points = origin + steps[:, None, None] * rays
    inside = scenario.floor.distance(points) <= 1e-9
    inside |= np.linalg.norm(points - turret, axis=-1) < 0.035
    inside |= scenario.simulation.unlisted[0].shape.separation(points)[0] < 0
    wanted = np.where(inside.any(0), steps[inside.argmax(0)], 3.4)
    # A few rays graze a corner.
    assert (abs(np.minimum(ranges, 3.4) - wanted) > 0.01).sum() <= 3


def test_a_localiser_brings_a_fleet_home_that_odometry_alone_does_not():
    two_rooms()
    outcomes = {}
    for source in ("tf", "odometry"):
        robots = HOLONOMIC | {"position": source}
        scenario = scenario_of(**crossing(defaults=robots, simulation={"odometry_error": 0.08}))
        outcomes[source] = measure(scenario, simulate(scenario, GENERAL, steps=300))
    assert outcomes["tf"].success.all() and outcomes["odometry"].goal_error[0] > 0.4


def test_a_runs_errors_follow_from_the_seed_and_its_number_whatever_the_batch():
    two_rooms()
    simulation = {"odometry_error": 0.08, "unlisted": [BOX]}
    scenario = scenario_of(**crossing([(0, 0)], defaults=HOLONOMIC | SEEING, simulation=simulation))
    cases = load_cases(None, scenario).select([0, 0])._replace(runs=np.array([4, 9]))
    both = simulate(scenario, GENERAL, cases, steps=40).position
    second = simulate(scenario, GENERAL, cases.select([1]), steps=40).position
    assert both[1] == pytest.approx(second[0], abs=1e-6) and abs(both[0] - both[1]).max() > 0.001


@pytest.mark.parametrize("lidar", ["scan", ""])
@pytest.mark.mujoco
def test_turtlebots_in_mujoco_drive_round_a_box_only_if_their_rangefinders_see_it(lidar):
    unlisted = [{"circle": {"center": [0.55, 1], "radius": 0.2}}]
    robots = {"position": "tf", "scan_topic": lidar}
    simulation = {"odometry_error": 0.08, "unlisted": unlisted}
    scenario = scenario_of(**burgers(PAIR, "line", 2, robots, simulation=simulation))
    physics = make_physics("mujoco", scenario, load_cases(None, scenario))
    outcome = measure(scenario, run_to_rest(scenario, GENERAL, physics, 300 if lidar else 80))
    assert physics.touched[0] != bool(lidar) and outcome.success[0] == bool(lidar)


@pytest.mark.parametrize("lidar", ["scan", ""])
def test_only_a_robot_without_a_lidar_is_moving_towards_a_walker_when_they_touch(lidar):
    walker = {"circle": {"center": [3.4, -1], "radius": 0.25}, "walks_to": [3.4, 9]}
    robot = HOLONOMIC | {"position": "mocap", "scan_topic": lidar}
    data = crossing([(0, 0)], (4, 0), robot, obstacles=[], simulation={"unlisted": [walker]})
    scenario = scenario_of(**data)
    starts = np.array([[(3.4 - ahead, 1)] for ahead in (1.2, 1.6, 2.0, 2.4)])
    cases = load_cases(None, scenario).select([0] * 4)
    cases = cases._replace(start=starts, goal=np.add(starts, (4, 0)))
    outcome = measure(scenario, simulate_to_rest(scenario, GENERAL, cases, steps=160))
    assert outcome.arrived.all()
    if lidar:
        assert outcome.approach.max() < 0.01
    else:
        assert outcome.approach.max() > 0.2


def test_an_unlisted_obstacle_comes_walks_to_and_fro_and_leaves():
    walker = {
        "circle": {"center": [3, 3], "radius": 0.2},
        "walks_to": [3, 5],
        "speed": 1,
        "appears": 1,
        "leaves": 5,
    }
    scenario = scenario_of(**burgers(PAIR, "line", simulation={"unlisted": [walker]}))
    (thing,) = scenario.simulation.unlisted
    distances = thing.separation(np.array([3.0, 0.0]), np.array([0.5, 1, 2, 3, 4.5, 5]))[0]
    assert distances == pytest.approx([math.inf, 2.8, 3.8, 4.8, 3.3, math.inf])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"simulation": {"unlisted": [{"appears": 1}]}}, "has 0 shapes"),
        (
            {"simulation": {"unlisted": [BOX | {"circle": {"center": [5, 5], "radius": 1}}]}},
            "has 2 shapes",
        ),
        (
            {"simulation": {"unlisted": [BOX | {"appears": 3, "leaves": 2}]}},
            "would leave before it appears",
        ),
        ({"simulation": {"unlisted": [BOX | {"speed": 1}]}}, "Add `walks_to`"),
        ({"simulation": {"unlisted": [BOX | {"walk_to": [1, 1]}]}}, "walks_to"),
        ({"simulation": {"scan_range": [3, 1]}}, "nearest range first"),
        ({"defaults": {"scan_topic": "/scan"}}, "uses the topic /scan too"),
        ({"defaults": {"scan_topic": "my scan"}}, "ROS refuses the topic"),
        ({"defaults": {"base_frame": "base link"}}, "without spaces"),
        ({"defaults": {"drive": "force", "position": "tf"}}, "needs a measured velocity"),
    ],
)
def test_a_bad_setting_is_refused_with_its_cause(settings, message):
    with pytest.raises(InputError, match=message):
        scenario_of(**burgers(PAIR, "line", **settings))
