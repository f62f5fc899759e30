"""The simulator's senses have the flaws that the scenario asks for, and no others."""

import math

import numpy as np
import pytest
from fleets import crossing, scenario_of

from distneursls_ros import InputError, load_cases
from distneursls_ros.simulation.physics.model import ModelPhysics
from distneursls_ros.simulation.scans import flawed_scan
from distneursls_ros.simulation.senses import Senses

CLEAN = {"scan_noise": 0, "scan_mixed": 0, "scan_dropped": 0, "scan_strays": 0}
STRIPES = np.tile([1.0, 1.0, 2.0, 2.0], 900)
ROBOT = {"drive": "holonomic", "position": "tf", "scan_topic": "scan", "motor_lag": 0}


def senses_with(**simulation):
    post = {"circle": {"center": [0, 1], "radius": 0.1}}
    scenario = scenario_of(
        **crossing([(0, 0)], (1, 0), ROBOT, obstacles=[post], simulation=simulation)
    )
    cases = load_cases(None, scenario)
    return Senses(scenario, cases, ModelPhysics(scenario, cases), seed=0)


@pytest.mark.parametrize(
    ("flaw", "share", "is_flawed"),
    [
        ("scan_mixed", 0.1, lambda ranges: (ranges > 1) & (ranges < 2)),
        ("scan_dropped", 0.2, np.isnan),
        ("scan_strays", 0.2, lambda ranges: ranges < STRIPES),
    ],
)
def test_each_flaw_spoils_its_share_of_the_rays(flaw, share, is_flawed):
    settings = scenario_of(**crossing(obstacles=[], simulation=CLEAN | {flaw: 0.2})).simulation
    ranges = flawed_scan(settings, STRIPES, 1.0, 0.2, np.random.default_rng(0)).ranges
    assert is_flawed(ranges).mean() == pytest.approx(share, abs=0.02)
    assert (is_flawed(ranges) | (ranges == STRIPES)).all()


@pytest.mark.parametrize("scan_time", [0, 0.2])
def test_a_scan_takes_time_while_the_robot_turns(scan_time):
    senses = senses_with(**CLEAN, scan_time=scan_time)
    for _ in range(10):
        senses.advance(np.array([[[0, 0, 1.0]]]))
    scan = senses.scans(1.0)[0, 0]
    ray = np.flatnonzero(np.isfinite(scan.ranges)).mean()
    heading_then = senses.truth.heading[0, 0] - scan_time * (1 - ray / 360)
    assert math.radians(ray) + heading_then == pytest.approx(math.pi, abs=0.01)
    assert (scan.stamp, scan.duration) == pytest.approx((1 - scan_time, scan_time))


def test_a_limited_view_lies_about_the_lidars_heading():
    scan = senses_with(**CLEAN, scan_view=math.pi).scans(0.0)[0, 0]
    assert (scan.first, 360 * scan.increment) == pytest.approx((-math.pi / 2, math.pi), abs=0.01)
    assert np.isinf(scan.ranges).all()


def test_a_localisers_error_wanders_in_heading_too():
    senses = senses_with(localiser_noise=0, localiser_wander=[0, 0.1])
    errors = []
    for _ in range(4000):
        senses.advance(np.zeros((1, 1, 3)))
        errors.append(senses.correction.heading[0, 0])
    assert np.std(errors) == pytest.approx(0.1, rel=0.25)
    assert np.corrcoef(errors[10:], errors[:-10])[0, 1] > 0.7


def test_a_scan_cannot_take_longer_than_until_the_next():
    with pytest.raises(InputError, match=r"scan_time: the next scan would begin .* at most 0\.1"):
        senses_with(scan_rate=10, scan_time=0.2)
