"""Bases that limit their own acceleration."""

import math

import numpy as np
import pytest
from fleets import crowd, scenario_of

from distneursls_ros import load_policy
from distneursls_ros.simulation.identification import estimate_motor
from distneursls_ros.simulation.played_lab import PlayedLab
from distneursls_ros.simulation.trajectory import Trajectory, pack
from distneursls_ros.support.files import GENERAL_POLICY


def fast_robot(drive, lag=0.0, **limits):
    base = {"drive": drive, "radius": 0.3, "max_speed": 1.5, "max_turn_rate": 2}
    defaults = base | {"position": "mocap"} | limits
    scenario = scenario_of(**crowd([(0, 0)], [(20, 0)], defaults=defaults))
    lab = PlayedLab(scenario, load_policy(GENERAL_POLICY), motor_lag=lag)
    lab.flaws[0].noise = 0.002
    return lab


def time_to_halt(lab, seconds):
    return lab.run(seconds, lambda: lab.says(0, "mode") == "halted")


@pytest.mark.parametrize("drive", ["differential", "holonomic"])
@pytest.mark.parametrize(("limit", "lag"), [(0.1, 0), (0.3, 0), (0.3, 0.2)])
def test_one_that_the_scenario_does_not_know_of_halts_and_names_the_setting(drive, limit, lag):
    lab = fast_robot(drive, lag)
    lab.flaws[0].smoother = (limit, 1)
    lab.go()
    assert time_to_halt(lab, 5) < 5
    assert "`max_acceleration`" in lab.says(0, "cause")


@pytest.mark.parametrize("limit", [0.1, 0.3])
def test_the_second_before_that_halt_is_enough_for_the_reports_estimate(limit):
    lab = fast_robot("differential")
    lab.flaws[0].smoother = (limit, 1)
    lab.go()
    samples = []
    for _ in range(50):
        position, velocity, heading = lab.physics.truth
        unused = {"force": 0 * position, "goal": 0 * position, "status": 0 * heading}
        moving = {"position": position, "velocity": velocity, "heading": heading}
        samples.append(pack(**moving, **unused, command=lab.commands[None]))
        lab.run(0.1)
    run = Trajectory(("r0",), np.zeros(1, int), 0.1 * np.arange(50), np.stack(samples, 1))
    assert lab.says(0, "mode") == "halted"
    assert estimate_motor(lab.scenario, run, 0).limits[0] == pytest.approx(limit, rel=0.2)


@pytest.mark.parametrize("flaws", [{"motors_off": True}, {"speed": 0.2}, {"heading_error": 2}])
def test_other_faults_are_not_blamed_on_a_smoother(flaws):
    lab = fast_robot("differential", 0.2)
    vars(lab.flaws[0]).update(flaws)
    lab.go()
    assert time_to_halt(lab, 5) < 5 and "smoother" not in lab.says(0, "cause")


@pytest.mark.parametrize("smoother", [(0.3, 1), None])
def test_with_its_limits_stated_it_drives_on_even_if_it_still_rolls_from_a_stop(smoother):
    lab = fast_robot("differential", max_acceleration=0.3, max_turn_acceleration=1)
    lab.flaws[0].smoother = smoother
    lab.go()
    assert time_to_halt(lab, 6) == math.inf and lab.commands[0, 0] > 1
    lab.robots[0].stop()
    lab.run(0.3)
    assert not any(lab.go())
    assert lab.run(40, lab.has_arrived) < 40
