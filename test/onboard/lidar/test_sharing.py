"""Robots tell each other what they have added to the map."""

import math

import numpy as np
import pytest
from fleets import crossing, scenario_of, two_rooms
from lidars import GENERAL, SEEING, are_blocked, first_robot, obstacle_memory

from distneursls_ros import simulate
from distneursls_ros.control.status import Status
from distneursls_ros.onboard.lidar.obstacle_memory import ObstacleMemory
from distneursls_ros.onboard.messages import MAX_FINDINGS, Findings
from distneursls_ros.simulation.played_lab import PlayedLab

FAR_OFF = -50 + 0j
EMPTY = Findings(0, 0, 0)


def memory_with(places, until=2.0):
    memory = ObstacleMemory(0.2)
    for time in np.arange(0, until + 0.1, 0.2):
        memory.add(np.array(places, complex), time)
    return memory


def pass_on(sender, receiver, now):
    receiver.hear([sender.tell(EMPTY, now)], FAR_OFF, now + 0.1)


def test_what_is_found_is_passed_on_and_so_is_that_it_has_gone():
    first, second, third = memory_with([1, 2j]), memory_with([]), memory_with([])
    pass_on(first, second, 2)
    pass_on(second, third, 2.5)
    assert sorted(third.places().tolist()) == [[0, 2], [1, 0]]
    third.vacate(1, 0.1, 4)
    for now in (4, 5):
        for sender, receiver in (
            (first, second),
            (second, third),
            (third, second),
            (second, first),
        ):
            pass_on(sender, receiver, now)
    assert [each.places().tolist() for each in (first, second, third)] == [[[0, 2]]] * 3


def test_no_echo_keeps_a_finding_young_or_brings_a_forgotten_one_back():
    first, second = memory_with([1]), memory_with([])
    for now in np.arange(2, 40, 0.5):
        pass_on(first, second, now)
        pass_on(second, first, now)
    first.forget(30)
    pass_on(second, first, 40)
    assert not len(first.places()) and len(second.places())


def test_what_was_told_ages_though_nobody_speaks_any_more():
    memory = memory_with([], until=0)
    pass_on(memory_with([1]), memory, 2)
    memory.hear([], FAR_OFF, 40)
    memory.forget(30)
    assert not len(memory.places())


def test_many_cells_take_turns():
    first, second = memory_with(0.05 * np.arange(2.5 * MAX_FINDINGS)), memory_with([])
    for now in (2, 2.5, 3):
        pass_on(first, second, now)
    assert len(second.places()) == 2.5 * MAX_FINDINGS


def test_a_robot_is_no_obstacle_to_itself():
    memory = memory_with([])
    memory.hear([memory_with([1, 2]).tell(EMPTY, 2)], 1.1, 2)
    assert memory.places().tolist() == [[2, 0]]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [({"y": []}, "wrong size"), ({"x": [math.nan]}, "not finite"), ({"age": [-1]}, "not finite")],
)
def test_unsound_findings_are_dropped(fields, cause):
    robot = first_robot([(0, 0), (1, 0)])
    sound = Findings(robot.law.identity, 0, 0, [1], [1], [0], [True])
    assert robot.inbox.admits(1, sound) and not robot.inbox.admits(1, sound._replace(**fields))
    assert robot.inbox.dropped == {cause: 1}


def with_one_lidar():
    """The door is shut. The robot that is further from it has no lidar."""
    two_rooms(1.4)
    shut = {"capsule": {"from": [4, 2.7], "to": [4, 4.3], "radius": 0.15}, "leaves": 9}
    data = crossing([(1.4, 2), (0, 0)], (4, 0), SEEING, simulation={"unlisted": [shut]})
    data["vehicles"]["r1"]["scan_topic"] = ""
    return scenario_of(**data)


def test_a_group_stops_together_at_a_shut_door_and_goes_on_together():
    lab = PlayedLab(with_one_lidar(), GENERAL)
    assert not any(lab.go())
    assert lab.run(5, lambda: are_blocked(lab)) < 5
    assert lab.physics.truth.position[0, 1, 0] < 3
    assert lab.run(30, lab.has_arrived) < 30 and not len(obstacle_memory(lab, 1))


@pytest.mark.parametrize(("delay", "is_told"), [(0, True), (4, False)])
def test_simulate_shares_findings_with_the_delay_of_any_message(delay, is_told):
    run = simulate(with_one_lidar(), GENERAL, steps=50, delay=delay)
    assert Status.BLOCKED.among(run.status[0, :, 1]).any() == is_told
