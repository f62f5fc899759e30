"""The pose from tf: finding the path, and what a localiser may and may not do."""

import math

import numpy as np
import pytest
from fleets import PAIR, burgers, scenario_of
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from distneursls_ros import load_cases, load_policy
from distneursls_ros.control.laws.choice import choose_law
from distneursls_ros.onboard.network.impairment import Impairment
from distneursls_ros.onboard.position.rigid import Rigid
from distneursls_ros.onboard.position.transforms import Transform, TransformTree
from distneursls_ros.onboard.real_time_robot import RealTimeRobot
from distneursls_ros.simulation.played_lab import PlayedLab

GENERAL = load_policy("general")


def link(parent, child, x=0.0, y=0.0, yaw=0.0, z=0.0, roll=0.0):
    orientation = tuple(Rotation.from_euler("xz", [roll, yaw]).as_quat())
    return Transform(parent, child, Rigid((x, y, z), orientation), 0.0)


def robot_hearing(moving, static=(), **defaults):
    scenario = scenario_of(**burgers(PAIR, "line", defaults={"position": "tf"} | defaults))
    law = choose_law(scenario, GENERAL)
    robot = RealTimeRobot(law, 0, load_cases(None, scenario), Impairment(), 0)
    robot.sense_transforms(static, 0.0, static=True)
    for now in (0.05, 0.1, 0.15, 0.2):
        robot.sense_transforms(moving, now)
    return robot


@given(st.integers(0, 1000))
def test_a_pose_between_any_two_frames_is_the_product_of_matrices(seed):
    rng = np.random.default_rng(seed)
    tree = TransformTree()
    in_root = [np.eye(4)]
    for child in range(1, 7):
        parent = rng.integers(child)
        turn = Rotation.from_quat(rng.normal(size=4))
        matrix = np.eye(4)
        matrix[:3, :3] = turn.as_matrix()
        matrix[:3, 3] = rng.normal(size=3)
        pose = Rigid(matrix[:3, 3], turn.as_quat())
        tree.offer([Transform(f"f{parent}", f"f{child}", pose, 0)], 0, static=False)
        in_root.append(in_root[parent] @ matrix)
    outer, inner = rng.integers(7, size=2)
    found = tree.pose(tree.path(f"f{outer}", f"f{inner}"))
    wanted = np.linalg.inv(in_root[outer]) @ in_root[inner]
    assert found.position == pytest.approx(wanted[:3, 3])
    assert Rotation.from_quat(found.orientation).as_matrix() == pytest.approx(wanted[:3, :3])


QUARTER = math.pi / 2
LAYOUTS = {
    "Nav2": ([link("map", "odom", 1, 0, QUARTER), link("odom", "base_footprint", 2)], [], {}),
    "TurtleBot3": (
        [
            link("map", "r1/odom", 1, 0, QUARTER),
            link("r1/odom", "r1/base_footprint", 2),
            link("map", "r2/odom"),
            link("r2/odom", "r2/base_footprint", 7),
        ],
        [],
        {"tf_topic": "/tf"},
    ),
    "the base below a static link": (
        [link("map", "odom", 1, 0, QUARTER), link("odom", "base_link", 1.5, z=0.1)],
        [link("base_link", "base_footprint", 0.5, z=-0.1)],
        {},
    ),
    "a link that is repeated, though it never changes": (
        [
            link("map", "odom", 1, 0, QUARTER),
            link("odom", "base_link", 1.5),
            link("base_link", "base_footprint", 0.5),
        ],
        [],
        {},
    ),
    "a tracker with y up, which is the map's parent": (
        [link("tracker", "r1", 1, z=-2)._replace(pose=Rigid((1, 0, -2), (-0.5, 0.5, 0.5, 0.5)))],
        [link("tracker", "map", roll=-QUARTER)],
        {"tf_topic": "/tf", "base_frame": "{name}"},
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_pose_is_found_in_each_layout(layout):
    moving, static, defaults = LAYOUTS[layout]
    position_source = robot_hearing(moving, static, **defaults).position_source
    assert position_source.problem(0.2) is None
    pose = position_source.fix().pose
    assert [*pose.position, pose.heading] == pytest.approx([1, 2, QUARTER])


ODOMETRY = link("odom", "base_footprint")


@pytest.mark.parametrize(
    ("moving", "static", "defaults", "cause"),
    [
        ([], [], {}, "no transforms on /r1/tf"),
        ([ODOMETRY], [], {}, "no transform map → odom on /r1/tf: start the localiser"),
        ([link("world", "odom"), ODOMETRY], [], {}, "no transform map → world"),
        (
            [link("map", "odom")],
            [link("base_footprint", "base_link")],
            {},
            "no transform map → base_footprint",
        ),
        (
            [link("map", "odom"), link("odom", "base_link")],
            [],
            {},
            "no frame base_footprint or r1/base_footprint",
        ),
        (
            [link("map", "odom"), ODOMETRY],
            [],
            {"tf_topic": "/tf"},
            "no frame r1/base_footprint on /tf, which has base",
        ),
        ([], [link("map", "base_footprint")], {}, "only static transforms"),
        ([link("base_footprint", "odom"), ODOMETRY], [], {}, "no transform map → odom"),
        ([link("map", "odom", math.nan), ODOMETRY], [], {}, "is not finite"),
        (
            [link("map", "odom")._replace(pose=Rigid((0, 0, 0), (0, 0, 0, 0))), ODOMETRY],
            [],
            {},
            "no valid orientation",
        ),
    ],
)
def test_what_is_missing_is_named(moving, static, defaults, cause):
    assert cause in robot_hearing(moving, static, **defaults).position_source.problem(0.2)


def lab_under_way(way=30, **simulation):
    simulation = {"localiser_noise": 0} | simulation
    settings = burgers(PAIR, "line", way, {"position": "tf"}, simulation=simulation)
    lab = PlayedLab(scenario_of(**settings), GENERAL)
    assert not any(lab.go())
    lab.run(3)
    return lab


def localiser(change):
    return lambda transform: change(transform) if transform.parent == "map" else transform


def shifted(x=0.0, yaw=0.0):
    return localiser(lambda t: t._replace(pose=link("", "", x, yaw=yaw).pose.then(t.pose)))


def test_corrections_neither_jerk_the_robot_nor_raise_an_alarm_and_are_taken_whole():
    lab = lab_under_way()
    commands = []
    modes = set()

    def note():
        commands.append(lab.commands[0].copy())
        modes.add(lab.says(0, "mode"))

    for shift in (0.3, 0, -0.3, 0, 0.3, 0.3):
        lab.flaws[0].distort_transform = shifted(shift)
        lab.run(2.5, note)
    assert modes == {"running"} and lab.says(0, "rejected measurements") == "0"
    # The velocity of a point 8 cm ahead changes by under a fifth of the speed limit in a step.
    assert np.linalg.norm(np.diff(commands, axis=0) * (1, 1, 0.08), axis=1).max() < 0.22 / 5
    believed = lab.robots[0].position_source.fix().pose.position
    assert believed - lab.physics.truth.position[0, 0] == pytest.approx([0.3, 0], abs=0.005)


@pytest.mark.parametrize("jump", [{"x": -0.7}, {"yaw": 0.6}])
def test_a_far_jump_halts_the_robot_until_go(jump):
    lab = lab_under_way()
    lab.flaws[0].distort_transform = shifted(**jump)
    assert lab.run(0.6, lambda: lab.says(0, "mode") == "halted" and not lab.commands[0].any()) < 0.6
    lab.run(2)
    assert "the localiser on /r1/tf has jumped by" in lab.says(0, "cause")
    assert not lab.commands.any()
    assert not any(lab.go())
    assert lab.run(3, lambda: lab.says(0, "mode") == "halted") == math.inf and lab.commands[0].any()


@pytest.mark.parametrize(
    ("fault", "seconds", "cause"),
    [
        (localiser(lambda _: None), 2.2, "the transform map → odom on /r1/tf is silent"),
        (
            localiser(lambda t: t._replace(stamp=5.0)),
            2.7,
            "the transform map → odom on /r1/tf is silent",
        ),
        (
            lambda t: t if t.parent == "map" else None,
            0.5,
            "no transform odom → base_footprint on /r1/tf",
        ),
        (shifted(math.nan), 2.2, "map → odom on /r1/tf is not finite"),
        (
            lambda t: t if t.parent == "map" else t._replace(pose=Rigid((math.nan, 0, 0))),
            0.5,
            "odom → base_footprint on /r1/tf is not finite",
        ),
    ],
    ids=["silent localiser", "localiser without scans", "silent base", "lost localiser", "no base"],
)
def test_a_link_that_fails_stops_the_robot_until_it_is_back(fault, seconds, cause):
    lab = lab_under_way()
    lab.flaws[0].distort_transform = fault
    assert lab.run(seconds, lambda: not lab.commands[0].any()) < seconds
    assert cause in lab.says(0, "cause")
    lab.flaws[0].distort_transform = lambda transform: transform
    assert lab.run(2, lambda: lab.commands.any(1).all()) < 2


@pytest.mark.parametrize(
    ("rival", "static", "cause"),
    [
        (link("map", "odom", 0.4), False, "the frame odom different poses in map"),
        (link("world", "odom"), False, "the frame odom different parents, map and world"),
        (link("map", "odom", 0.4), True, "odom different poses in map, and one is static"),
        (link("base_link", "base_footprint"), True, "different parents, base_link and odom"),
    ],
)
def test_two_publishers_of_one_frame_are_named(rival, static, cause):
    lab = lab_under_way()
    robot = lab.robots[0]
    for _ in range(1 if static else 15):
        robot.sense_transforms([rival], lab.now, static)
        lab.run(0.2)
    lab.run(0.6)
    assert lab.says(0, "mode") == "halted" and not lab.commands[0].any()
    assert "two publishers" in lab.says(0, "cause") and cause in lab.says(0, "cause")
    robot.stop()
    lab.run(1)
    assert not any(lab.go())


def conflicts_far_from_the_start(errors):
    """Count those of a robot 20 m from its odometry's origin, whose localiser errs so at 2 Hz."""
    tree = TransformTree()
    by_odometry = link("odom", "base_footprint", 20)
    count = 0
    for step, (x, y, turn) in enumerate(errors.tolist()):
        localised = Rigid((20 + x, y, 0), (0, 0, math.sin(turn / 2), math.cos(turn / 2)))
        correction = Transform("map", "odom", localised.then(by_odometry.pose.inverse()), 0)
        tree.offer([by_odometry, correction], step / 2, static=False)
        count += bool(tree.conflict(["base_footprint"], step / 2))
    return count


@pytest.mark.parametrize("noise", [(0.02, 0.02, 0.02), (0.05, 0.05, 0.08)])
def test_one_noisy_localiser_is_not_taken_for_two_but_two_are_still_named(noise):
    errors = np.random.default_rng(0).normal(0, noise, (2000, 3))
    assert not conflicts_far_from_the_start(errors)
    errors[::2, 0] += 0.6
    assert conflicts_far_from_the_start(errors[:40])


@pytest.mark.parametrize("bad", [{"stamp": 4.0}, {"pose": Rigid((math.nan, 0, 0))}])
def test_an_older_or_invalid_transform_is_dropped(bad):
    tree = TransformTree()
    sound = link("map", "odom", 1)._replace(stamp=5.0)
    tree.offer([sound], 0, static=False)
    assert not tree.offer([link("map", "odom", 2)._replace(stamp=6.0)._replace(**bad)], 0, False)
    assert tree.pose(tree.path("map", "odom")).position == (1, 0, 0)


def test_a_clock_that_was_set_back_is_followed():
    tree = TransformTree()
    for x, stamp in enumerate([50, 1.0, 1.1, 1.2, 1.3]):
        tree.offer([link("map", "odom", x / 100)._replace(stamp=stamp)], 0, static=False)
    assert tree.pose(tree.path("map", "odom")).position == (0.04, 0, 0)


def test_dead_motors_are_still_noticed():
    lab = lab_under_way()
    lab.flaws[0].motors_off = True
    assert lab.run(5, lambda: lab.says(0, "mode") == "halted") < 5
    assert "does not move" in lab.says(0, "cause")


def test_a_drifting_fleet_arrives_where_it_should():
    lab = lab_under_way(3, odometry_error=0.08, localiser_noise=0.01)
    assert lab.run(30, lab.has_arrived) < 30
    true = lab.physics.truth.position
    assert np.linalg.norm(true[0] - lab.scenario.each("goal"), axis=1).max() < 0.15
    assert np.linalg.norm(lab.senses.odometry.position - true, axis=-1).min() > 0.2


def test_localisers_that_were_all_left_at_the_origin_are_refused():
    lab = PlayedLab(scenario_of(**burgers(PAIR, "line", defaults={"position": "tf"})), GENERAL)
    for flaws in lab.flaws:
        flaws.distort_transform = localiser(lambda transform: transform._replace(pose=Rigid()))
    assert all("See that its localiser was given its true pose" in refusal for refusal in lab.go())
