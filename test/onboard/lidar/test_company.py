"""Robots in a hall, which have nothing in range but each other."""

import numpy as np
import pytest
from fleets import scenario_of, write_map
from lidars import GENERAL

from distneursls_ros import simulate
from distneursls_ros.onboard.lidar.fit.belief import Belief
from distneursls_ros.onboard.lidar.fit.company import heed
from distneursls_ros.onboard.lidar.turrets import Matches
from distneursls_ros.onboard.position.stance import Stance

OTHERS = np.array([0.9, 0.9j, 0.9 + 0.9j])
RADIUS = 0.11


def place_after(told, seen=OTHERS, is_sure=False):
    """Return where a robot at the origin takes itself to be after 20 such scans."""
    belief = Belief(Stance())
    if is_sure:
        belief.settle(belief.pose, 1e5 * np.eye(3))
    for _ in range(20):
        x, y, heading = belief.pose
        laid_out = complex(x, y) + seen * np.exp(1j * heading)
        heed(belief, Matches(laid_out, told, np.full(len(told), RADIUS)))
    return complex(*belief.pose[:2]), belief


def test_a_robot_goes_by_the_others_but_gets_no_surer_of_its_place():
    place, belief = place_after(OTHERS + 0.25)
    assert place.real == pytest.approx(0.25 - RADIUS, abs=0.02)
    assert belief.spread[:2, :2] == pytest.approx(Belief(Stance()).spread[:2, :2])


def test_what_is_seen_within_the_others_bodies_moves_nobody():
    assert place_after(OTHERS + 0.1)[0] == 0


def test_one_other_alone_or_one_that_is_astray_moves_nobody():
    assert place_after(OTHERS[:1] + 0.4, OTHERS[:1])[0] == 0
    assert place_after(OTHERS + np.array([0, 0.4j, 0]))[0] == 0


def test_three_outvote_one_that_is_sure_and_two_do_not():
    assert place_after(OTHERS + 0.45, is_sure=True)[0].real > 0.3
    assert abs(place_after(OTHERS[:2] + 0.45, OTHERS[:2], is_sure=True)[0]) < 0.05


def test_a_fleet_that_turns_round_with_no_wall_in_range_strays_less_than_on_its_wheels():
    hall = write_map(np.full((260, 300), 254), origin=[-6, -6, 0])
    vehicles = {
        f"r{i}": {"start": [x, y], "goal": [x + 3, y], "heading": 3.0}
        for i, (x, y) in enumerate([(0, 0), (0.9, 0), (0.9, 0.9), (0, 0.9)])
    }
    errors = []
    for fit_scans in (True, False):
        burger = {"robot": "turtlebot3_burger", "scan_topic": "scan", "fit_scans": fit_scans}
        scenario = scenario_of(
            step=0.1,
            map=str(hall),
            defaults=burger,
            vehicles=vehicles,
            simulation={"odometry_error": 0.08},
        )
        ends = simulate(scenario, GENERAL, steps=190).position[0, -1]
        errors.append(np.linalg.norm(ends - scenario.each("goal"), axis=1).max())
    assert errors[0] < 0.6 * errors[1]
