"""Robots with lidars for tests: one that is handed scans, and fleets in the played lab."""

import math
from dataclasses import replace

import numpy as np
from fleets import burgers, crossing, peers_at, scenario_of, two_rooms

from distneursls_ros import load_cases, load_policy
from distneursls_ros.control.laws.choice import choose_law
from distneursls_ros.control.status import Status
from distneursls_ros.onboard.lidar.fit.locator import Phase
from distneursls_ros.onboard.messages import Reading, Scan
from distneursls_ros.onboard.network.impairment import Impairment
from distneursls_ros.onboard.real_time_robot import RealTimeRobot
from distneursls_ros.scenario.files.map_file import read_map
from distneursls_ros.simulation.played_lab import PlayedLab

GENERAL = load_policy("general")
SEEING = {
    "drive": "holonomic",
    "position": "tf",
    "radius": 0.2,
    "max_speed": 0.5,
    "scan_topic": "scan",
}
NOBODY = peers_at([], np.zeros((0, 2)))


def first_robot(places, **defaults):
    scenario = scenario_of(**burgers(places, [], defaults={"scan_topic": "scan"} | defaults))
    law = choose_law(scenario, GENERAL)
    return RealTimeRobot(law, 0, load_cases(None, scenario), Impairment(), 0)


def lone_robot(**defaults):
    return first_robot([(0, 0)], **defaults)


def stand(robot, now, heading=0.0, clock=0.0):
    orientation = (0, 0, math.sin(heading / 2), math.cos(heading / 2))
    robot.sense(Reading((0, 0, 0), orientation, (0, 0), now + clock), now)


def standing_robot(**defaults):
    robot = lone_robot(**defaults)
    stand(robot, 1.0)
    return robot


def scan_of(returns, count=360, first=0.0, sense=1, span=math.tau, **fields):
    """Return a scan with these ranges by degree, and no other return."""
    degrees = np.degrees(first + sense * span * np.arange(count) / count).round().astype(int) % 360
    ranges = np.array([returns.get(degree, math.inf) for degree in degrees.tolist()], np.float32)
    scan = Scan(ranges, first, sense * span / count, 0.12, 3.5, 0.0, 0.0, "laser")
    return scan._replace(**fields)


def seen(robot, scan, now=1.0, peers=NOBODY):
    robot.sense_scan(scan, now)
    robot.lidar.locate(Phase.UNDER_WAY, robot.position_source.gate.clock.offset)
    return robot.lidar.look(peers, now).points


def lab_with(unlisted, places=((0, 0), (0, 0.8)), door=1.4, **settings):
    two_rooms(door)
    data = crossing(places, defaults=SEEING, simulation={"unlisted": unlisted}, **settings)
    lab = PlayedLab(scenario_of(**data), GENERAL)
    assert not any(lab.go())
    return lab


def run_clear(lab, seconds, until):
    """Run until a condition holds, and return the time that it took.

    Nothing unlisted may be touched.
    """

    def is_over():
        for thing in lab.scenario.simulation.unlisted:
            distances = thing.separation(lab.physics.truth.position[0], lab.senses.seconds)[0]
            assert (distances > lab.scenario.each("radius")).all()
        return until()

    return lab.run(seconds, is_over)


def obstacle_memory(lab, i=0):
    return lab.robots[i].control_loop.obstacle_memory.take()


def are_blocked(lab):
    return all(robot.control_loop.state.status & Status.BLOCKED for robot in lab.robots)


def runs_in_another_room(lab, path):
    """Let the lidars see another map than the one that the robots are told of."""
    lab.physics._scenario = replace(lab.physics._scenario, map=read_map(path))


def goal_errors(lab):
    return np.linalg.norm(lab.physics.truth.position[0] - lab.scenario.each("goal"), axis=1)
