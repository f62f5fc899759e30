"""What is a mover and what is not, and how robots get out of one's way."""

import math

import numpy as np
import pytest
from fleets import crossing, scenario_of
from lidars import GENERAL, SEEING, scan_of, seen, stand, standing_robot

from distneursls_ros import simulate
from distneursls_ros.control.status import Status
from distneursls_ros.simulation.metrics import measure

RAYS = np.exp(1j * np.radians(np.arange(360)))


def scan_of_circles(centres, radius):
    along = np.reshape(centres, (-1, 1)) / RAYS
    half_chord = np.sqrt(np.maximum(radius**2 - along.imag**2, 0))
    ranges = np.where((half_chord > 0) & (along.real > 0), along.real - half_chord, np.inf)
    return scan_of({}, ranges=ranges.min(0, initial=np.inf))


def watch(circles_at, radius, seconds=3):
    """Yield the time and the detections of a robot that stands, for each scan."""
    robot = standing_robot(scan_pose=[0, 0, 0])
    for time in np.arange(0, seconds, 0.2):
        stand(robot, 1 + time)
        seen(robot, scan_of_circles(circles_at(time), radius), 1 + time)
        yield time, robot.lidar.detections


def test_two_legs_are_one_track_with_the_walkers_velocity():
    def legs(time):
        swing = 0.12j * math.sin(math.tau * time)
        return 1.5 + 1j * (0.8 * time - 1.2) + np.array([swing - 0.1, 0.1 - swing])

    tracked = [each for time, each in watch(legs, 0.06) if time > 1.1]
    assert all(len(each.movers) == 1 for each in tracked)
    velocity = np.mean([each.mover_velocity[0] for each in tracked], 0)
    assert velocity == pytest.approx([0, 0.8], abs=0.1)


@pytest.mark.parametrize(
    ("circles_at", "radius"),
    [
        (lambda time: [1 + 0.5j] * (round(5 * time) % 4 == 3), 0.1),
        (lambda time: [1 + 0.5j] * bool(time > 1), 0.25),
        (lambda time: [1 + 0.3j * time], 0.03),
        (lambda time: [1 + 0.25j * (round(5 * time) % 2) * (time > 1)], 0.1),
    ],
    ids=["a leg that flickers", "a box that is put down", "a glint", "an echo in two places"],
)
def test_what_does_not_walk_is_no_mover_but_is_kept_clear_of(circles_at, radius):
    for time, detections in watch(circles_at, radius):
        assert not len(detections.movers)
        assert bool(len(detections.points)) == bool(circles_at(time))


def movers_in_a_room(heading_at, walker_at):
    """Return how many a robot without a map finds, which stands and is told of these headings."""
    walls = np.array([1.9, 2.4j, -1.6, -2.1j])[:, None]
    facing = (RAYS * walls.conj()).real
    room = (abs(walls) ** 2 / np.maximum(facing, 1e-9)).min(0)
    robot = standing_robot(scan_pose=[0, 0, 0])
    counts = []
    for time in np.arange(0, 3, 0.2):
        scan = scan_of_circles([1.2 + 1.3j, -1 + 0.8j, -0.3 - 1.4j, *walker_at(time)], 0.2)
        stand(robot, 1 + time, heading_at(time))
        seen(robot, scan._replace(ranges=np.minimum(scan.ranges, room)), 1 + time)
        counts.append(len(robot.lidar.detections.movers))
    return counts


@pytest.mark.parametrize("rate", [0.2, -0.35, 0.6])
def test_without_a_map_a_heading_that_slips_sets_no_furniture_walking(rate):
    assert not any(movers_in_a_room(lambda time: rate * time, lambda time: []))


def test_without_a_map_a_walker_who_circles_the_robot_is_no_slip():
    counts = movers_in_a_room(lambda time: 0.0, lambda time: [0.6 * np.exp(-1j * time)])
    assert set(counts[6:]) == {1}


def test_a_walker_who_stops_becomes_an_obstacle():
    counts = [len(each.movers) for _, each in watch(lambda t: [1 + 0.5j * min(t, 1.5)], 0.25, 5)]
    assert counts[7] == 1 and counts[-1] == 0


@pytest.mark.parametrize("way", [(0, 0), (3, 0)], ids=["parked", "head on"])
@pytest.mark.parametrize(
    "robot", [SEEING, SEEING | {"drive": "differential", "radius": 0.105, "max_speed": 0.22}]
)
def test_a_robot_steps_out_of_a_walkers_way_and_goes_on(robot, way):
    walker = {"circle": {"center": [5, 1.05], "radius": 0.25}, "walks_to": [-20, 1]}
    data = crossing([(0, 0)], way, robot, obstacles=[], simulation={"unlisted": [walker]})
    scenario = scenario_of(**data)
    run = simulate(scenario, GENERAL, steps=260)
    assert measure(scenario, run).success[0]
    assert Status.DODGING.among(run.status).any() and not run.status[0, -1].any()
