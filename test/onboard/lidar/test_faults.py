"""What goes wrong with real lidars and localisers: a robot copes, or stops and names the cause."""

import math
from collections import deque

import numpy as np
import pytest
from fleets import base_only, burgers, crossing, scenario_of, two_rooms, write_map
from lidars import (
    GENERAL,
    SEEING,
    goal_errors,
    run_clear,
    runs_in_another_room,
    scan_of,
    seen,
    stand,
    standing_robot,
)
from scipy.spatial.transform import Rotation

from distneursls_ros.control.status import Status
from distneursls_ros.onboard.position.rigid import Rigid
from distneursls_ros.onboard.position.transforms import Transform
from distneursls_ros.simulation.played_lab import PlayedLab

BURGER = {"robot": "turtlebot3_burger", "drive": "differential", "position": "odometry"}
BURGER |= {"radius": 0.105, "max_speed": 0.22, "scan_topic": "scan"}
BOX = {"circle": {"center": [2.2, 2.2], "radius": 0.2}}
either_robot = pytest.mark.parametrize("robot", [BURGER, SEEING], ids=["burger", "disc"])


def lab_of(robot, way=(2, 2), unlisted=(), **simulation):
    """One robot at (1, 1) in the first of two rooms, which has not been sent `go`."""
    two_rooms()
    simulation |= {"odometry_error": 0.08, "unlisted": list(unlisted)}
    return PlayedLab(scenario_of(**crossing([(0, 0)], way, robot, simulation=simulation)), GENERAL)


def changing_ranges(change):
    return lambda scan: scan._replace(ranges=np.asarray(change(scan.ranges.copy()), np.float32))


def has_halted(lab):
    return lambda: lab.says(0, "mode") == "halted"


def arrives(lab, seconds=40):
    assert not any(lab.go())
    assert run_clear(lab, seconds, lab.has_arrived) < seconds, lab.says(0, "cause")
    lab.run(1.5)
    return goal_errors(lab).max() < lab.scenario.tolerance


def refusal_or_halt(lab):
    if refusal := lab.go()[0]:
        return refusal
    assert run_clear(lab, 15, has_halted(lab)) < 15
    return lab.says(0, "cause")


@either_robot
@pytest.mark.parametrize("nothing", [math.inf, math.nan, 0])
def test_a_lidar_that_goes_blind_halts_its_robot_until_it_sees_again(robot, nothing):
    lab = lab_of(robot)
    assert not any(lab.go())
    lab.run(2)
    before = lab.driven[0]
    lab.flaws[0].distort_scan = changing_ranges(lambda ranges: np.full(360, nothing))
    lab.run(3)
    assert has_halted(lab)() and lab.driven[0] - before < 0.6
    assert Status.LOST.among(lab.robots[0].control_loop.state.status)
    assert "the lidar on /r0/scan has no returns" in lab.says(0, "cause")
    assert "has no returns" in lab.robots[0].go(lab.now)
    lab.flaws[0].distort_scan = lambda scan: scan
    assert arrives(lab)


WRONG_WAYS_ROUND = {
    "mirrored": lambda ranges: np.roll(ranges[::-1], 1),
    **{f"turned by {turn}°": lambda r, turn=turn: np.roll(r, turn) for turn in (40, 180, -120)},
}


@pytest.mark.parametrize("robot", [BURGER, SEEING, SEEING | {"position": "mocap"}])
@pytest.mark.parametrize("fault", WRONG_WAYS_ROUND)
def test_a_scan_that_is_mirrored_or_turned_does_not_fit(robot, fault):
    lab = lab_of(robot, unlisted=[BOX])
    lab.flaws[0].distort_scan = changing_ranges(WRONG_WAYS_ROUND[fault])
    assert "the scan on /r0/scan does not fit" in refusal_or_halt(lab)
    assert lab.driven[0] < 1


@pytest.mark.parametrize("fault", ["mirrored", "turned by 180°"])
def test_in_a_room_that_looks_alike_both_ways_the_motion_gives_it_away(fault):
    write_map(np.full((80, 100), 254))
    data = crossing([(1.5, 1)], (1, 1.2), BURGER | {"scan_pose": [0, 0, 0]})
    lab = PlayedLab(scenario_of(**data), GENERAL)
    lab.flaws[0].distort_scan = changing_ranges(WRONG_WAYS_ROUND[fault])
    assert not any(lab.go())
    assert lab.run(10, has_halted(lab)) < 10 and lab.driven[0] < 0.6
    assert "the scan on /r0/scan does not fit" in lab.says(0, "cause")


def misled(lab, x=0.0, y=0.0, turn=0.0):
    """Let the localiser be off by a shift, and by a turn about the robot's start."""
    error = Rigid((x, y, 0), (0, 0, math.sin(turn / 2), math.cos(turn / 2)))

    def distort(transform):
        is_correction = transform.parent == "map"
        return transform._replace(pose=transform.pose.then(error)) if is_correction else transform

    lab.flaws[0].distort_transform = distort


@pytest.mark.parametrize("error", [{"x": 0.8}, {"y": 0.8}])
def test_a_localiser_that_starts_far_off_is_refused_until_it_has_its_pose(error):
    lab = lab_of(SEEING)
    misled(lab, **error)
    assert "does not fit the map, but would if it were taken 0.8 m" in lab.go(check_setup=False)[0]
    misled(lab)
    assert arrives(lab)


@pytest.mark.parametrize(
    "error", [{"turn": math.pi / 4}, {"turn": -math.pi / 4}, {"x": 0.2}, {"x": 0.55, "y": -0.55}]
)
def test_the_fit_corrects_a_localiser_that_is_off_where_it_can(error):
    lab = lab_of(SEEING)
    misled(lab, **error)
    assert arrives(lab)


def test_a_localisers_jump_does_not_halt_a_robot_whose_scans_fit():
    lab = lab_of(SEEING)
    assert not any(lab.go())
    lab.run(1)
    misled(lab, turn=0.7)
    assert lab.run(20, lab.has_arrived) < 20 and goal_errors(lab).max() < 0.15


def test_a_robot_that_is_off_its_mark_is_refused_until_it_has_been_put_there():
    lab = lab_of(BURGER)
    on_its_mark = lab.physics.truth
    lab.physics.truth = on_its_mark._replace(position=on_its_mark.position + np.array([0.8, 0]))
    assert "`go --placed` on its start" in lab.go()[0]
    lab.physics.truth = on_its_mark
    lab.robots[0].place()
    assert arrives(lab)


def test_a_robot_on_another_map_is_refused():
    lab = lab_of(SEEING)
    pixels = np.full((100, 160), 254)
    pixels[50:, 50:53] = 0
    pixels[62:66, :30] = 0
    runs_in_another_room(lab, write_map(pixels, "other.pgm", origin=[-0.6, -0.9, 0.2]))
    assert "does not fit the map" in lab.go()[0]


@pytest.mark.parametrize("unlisted", [[], [BOX]], ids=["bare", "with a box"])
def test_glass_stays_a_wall_and_raises_no_alarm(unlisted):
    lab = lab_of(BURGER, way=(4, 0), unlisted=unlisted)
    runs_in_another_room(lab, write_map(np.full((100, 160), 254), "without_the_glass.pgm"))
    highest = []
    assert not any(lab.go())

    def note():
        highest.append(lab.physics.truth.position[0, 0, 1])
        return lab.has_arrived()

    assert lab.run(60, note) < 60, lab.says(0, "cause")
    assert max(highest) > 3


def test_wheels_that_spin_on_the_spot_halt_a_robot_though_its_odometry_goes_on():
    lab = lab_of(BURGER)
    assert not any(lab.go())
    lab.run(3)
    last = deque(maxlen=1)

    def as_it_was(scan):
        if not last:
            last.append(scan.ranges)
        return scan._replace(ranges=last[0])

    lab.flaws[0].distort_scan = as_it_was
    assert lab.run(4, has_halted(lab)) < 4
    assert "does not fit" in lab.says(0, "cause")


@either_robot
@pytest.mark.parametrize("degree", [0, 45, 180])
def test_a_cable_of_its_own_is_learned_and_named(robot, degree):
    def with_cable(ranges):
        ranges[np.arange(degree - 3, degree + 4)] = robot["radius"] + 0.065
        return ranges

    lab = lab_of(robot, unlisted=[BOX])
    lab.flaws[0].distort_scan = changing_ranges(with_cable)
    assert arrives(lab)
    assert "its lidar sees a part of the robot" in lab.says(0, "warning")


def test_a_post_that_it_passes_closely_is_no_part_of_it():
    post = {"circle": {"center": [1.2, 1.1], "radius": 0.03}}
    lab = lab_of(BURGER, unlisted=[post])
    assert arrives(lab) and not lab.says(0, "warning")


@either_robot
@pytest.mark.parametrize("sector", [(-15, 15), (-45, 45)])
def test_sunlight_costs_little_time(robot, sector):
    rng = np.random.default_rng(0)

    def dazzled(ranges):
        ranges[rng.choice(np.arange(*sector), 15, replace=False)] = rng.uniform(0.15, 0.6, 15)
        return ranges

    times = []
    for distort in (lambda scan: scan, changing_ranges(dazzled)):
        lab = lab_of(robot, unlisted=[BOX])
        lab.flaws[0].distort_scan = distort
        assert arrives(lab)
        times.append(lab.senses.seconds[0])
    assert times[1] < 1.3 * times[0]


@pytest.mark.parametrize("lost", [math.nan, 0])
def test_a_lost_ray_clears_nothing_but_a_measured_one_does(lost):
    robot = standing_robot()
    post = range(25, 35)
    for now in np.arange(1, 3, 0.2):
        stand(robot, now)
        seen(robot, scan_of(dict.fromkeys(post, 1.0)), now)
    memory = robot.control_loop.obstacle_memory
    for value, is_kept in ((lost, True), (math.inf, False)):
        for _ in range(4):
            now += 0.2
            stand(robot, now)
            points = seen(robot, scan_of(dict.fromkeys(range(10, 50), value)), now)
        assert bool(len(points)) == bool(len(memory.places())) == is_kept


def test_a_lidar_that_loses_every_ray_into_open_space_stops_nobody():
    lab = lab_of(SEEING, way=(5, 0), unlisted=[BOX])
    lab.flaws[0].distort_scan = changing_ranges(lambda r: np.where(np.isinf(r), math.nan, r))
    assert arrives(lab, 25)


def test_minus_infinity_is_an_object_at_the_lidar():
    robot = standing_robot(scan_pose=[0, 0, 0])
    points = seen(robot, scan_of(dict.fromkeys(range(80, 101), -math.inf)))
    assert points.mean(0) == pytest.approx([0, 0.12], abs=0.01)


@pytest.mark.parametrize("robot", [BURGER, SEEING, None], ids=["burger", "disc", "without routes"])
def test_it_never_drives_where_its_lidar_does_not_look(robot):
    if robot:
        lab = lab_of(robot | {"heading": -2.4}, scan_view=math.pi)
    else:
        defaults = {"scan_topic": "scan", "heading": -1.5708}
        data = burgers([(0, 0)], [], 1, defaults, simulation={"scan_view": math.pi})
        lab = PlayedLab(scenario_of(**data), base_only(scenario_of(**data)))
    assert not any(lab.go())

    def is_there():
        forward, left, _ = lab.commands[0]
        assert abs(left) <= forward + 1e-9
        return lab.has_arrived()

    assert lab.run(40, is_there) < 40


@pytest.mark.parametrize(
    ("robot", "cause"),
    [
        (BURGER | {"scan_pose": [0, 0, math.pi]}, "does not look ahead"),
        (SEEING | {"drive": "force", "position": "world_odometry"}, "a force drive cannot turn"),
    ],
)
def test_a_view_that_it_cannot_keep_to_is_refused(robot, cause):
    assert cause in lab_of(robot, scan_view=math.pi).go()[0]


def mount(lab, pitch, height=0.18):
    orientation = tuple(Rotation.from_euler("y", pitch, degrees=True).as_quat())
    link = Transform("base_footprint", "base_scan", Rigid((0, 0, height), orientation), 0)
    lab.robots[0].sense_transforms([link], lab.now, static=True)


def test_the_floor_that_a_tilted_lidar_sees_is_no_obstacle():
    lab = lab_of(SEEING)
    mount(lab, 8)
    fall = math.sin(math.radians(8)) * np.cos(np.radians(np.arange(360)))
    to_floor = np.where(fall > 0.18 / 3.5, 0.18 / np.maximum(fall, 1e-9), np.inf)
    lab.flaws[0].distort_scan = changing_ranges(lambda ranges: np.minimum(ranges, to_floor))
    assert arrives(lab)
    assert not len(lab.robots[0].control_loop.obstacle_memory.places())


def test_a_steep_tilt_is_named_until_the_mount_is_sent_again():
    lab = lab_of(SEEING)
    mount(lab, 25)
    assert "is tilted by 25°" in lab.go()[0]
    mount(lab, 0)
    assert arrives(lab)


def delayed(messages):
    """Return what holds each message back until so many more have come."""
    waiting = deque()

    def deliver(message):
        waiting.append(message)
        return waiting.popleft() if len(waiting) > messages else None

    return deliver


@either_robot
def test_scans_that_come_late_are_matched_by_their_stamps(robot):
    lab = lab_of(robot | {"heading": -2}, unlisted=[BOX], scan_rate=10)
    lab.flaws[0].distort_scan = delayed(5)
    assert arrives(lab)


def test_transforms_that_come_late_are_named():
    lab = lab_of(SEEING)
    lab.flaws[0].distort_transform = delayed(11)
    assert "the position comes later than the scan on /r0/scan" in lab.go()[0]


def test_a_dense_scan_is_thinned_and_still_shows_a_walker():
    robot = standing_robot(scan_pose=[0, 0, 0])
    rays = np.exp(2j * np.pi * np.arange(25_000) / 25_000)
    for now in np.arange(1, 2.5, 0.2):
        centre = (2.5 - 0.5 * now + 0.5j) / rays
        half_chord = np.sqrt(np.maximum(0.25**2 - centre.imag**2, 0))
        ranges = np.where((half_chord > 0) & (centre.real > 0), centre.real - half_chord, np.inf)
        stand(robot, now)
        seen(robot, scan_of({}, ranges=ranges, increment=math.tau / 25_000), now)
    detections = robot.lidar.detections
    assert detections.movers == pytest.approx(np.array([[2.5 - 0.5 * now, 0.5]]), abs=0.05)
    assert detections.mover_velocity == pytest.approx(np.array([[-0.5, 0]]), abs=0.05)
    assert len(detections.points) < 73


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(8))
def test_no_scan_however_odd_breaks_a_robot(seed):
    rng = np.random.default_rng(seed)
    odd = [0, -1, 0.05, 0.3, 1e30, math.inf, -math.inf, math.nan]

    def spoiled(scan):
        count = rng.choice([5, 6, 91, 360, 1441])
        ranges = np.resize(scan.ranges, count)
        ranges[rng.random(count) < rng.choice([0, 0.5, 1])] = rng.choice(odd)
        fields = {
            "increment": rng.choice([1e-4, -0.01, math.tau / count, 9]),
            **{name: rng.choice(odd) for name in ("nearest", "farthest", "ray_time")},
        }
        chosen = {name: float(value) for name, value in fields.items() if rng.random() < 0.4}
        return scan._replace(ranges=ranges, **chosen)

    lab = lab_of([BURGER, SEEING][seed % 2], scan_rate=20)
    assert not any(lab.go())
    lab.run(1)
    lab.flaws[0].distort_scan = spoiled
    lab.run(3)
    assert np.isfinite(lab.commands).all()
    assert np.isfinite(lab.robots[0].position_source.estimate().position).all()


def test_a_scan_of_millions_of_rays_is_refused():
    robot = standing_robot()
    robot.sense_scan(scan_of({}, ranges=np.ones(3_000_000, np.float32), increment=2e-6), 1.0)
    assert "has more than 100,000 rays" in robot.lidar.problem(1.0, under_way=False)
