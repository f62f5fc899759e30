"""Positions that are plausible but wrong, and sound ones that must not be taken for such."""

import math

import numpy as np
import pytest
from fleets import base_only, burgers, scenario_of, shipped

from benchmarks.onboard.faults import FAULTS, provoke, sound_run
from distneursls_ros.simulation.played_lab import Flaws, PlayedLab


def solo(way=2.0, **defaults):
    scenario = scenario_of(**burgers([(0, 0)], [], way, defaults))
    return PlayedLab(scenario, base_only(scenario))


def halted(lab, i=0):
    return lab.says(i, "mode") == "halted"


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_halts_the_robot_with_its_cause_until_the_next_go(fault):
    # With this seed, a fault that can come in mid-run comes after 5 s.
    lab, victim, halt = provoke(fault, seed=9)
    assert FAULTS[fault].words in halt.cause and "`go" in halt.cause
    # At half speed, its position is still right.
    assert halt.metres < (0.8 if "half speed" in fault else 0.6)
    lab.flaws[victim] = Flaws()
    lab.run(0.5)
    assert lab.run(3, lab.commands.any) == math.inf and halted(lab, victim)
    assert lab.says(victim, "cause") == halt.cause and lab.says(victim - 1, "mode") == "holding"
    if "second driver" not in fault:  # After that one, the odometry has to be placed anew.
        assert not any(lab.go())
        assert lab.run(1, lambda: lab.commands.any(1).all()) < 1


@pytest.mark.parametrize("speed", [0.05, 0.5, 1.0])
@pytest.mark.parametrize("flaws", [{"frozen": True}, {"heading_error": math.pi}])
def test_slow_and_fast_holonomic_bases_halt_within_the_same_way(speed, flaws):
    vehicle = {
        "start": [0, 0],
        "goal": [0, 9],
        "drive": "holonomic",
        "position": "mocap",
        "max_speed": speed,
    }
    scenario = scenario_of(vehicles={"solo": vehicle})
    lab = PlayedLab(scenario, base_only(scenario))
    lab.flaws[0] = Flaws(**flaws)
    lab.go()
    assert lab.run(20, lambda: halted(lab)) < 20 and lab.driven[0] < 0.6 and not lab.commands.any()


def test_pauses_do_not_wipe_the_evidence():
    lab = solo()
    lab.go()
    for turn in range(20):
        lab.flaws[0] = Flaws(frozen=True, silent=turn % 2 == 1)
        lab.run(0.8 if turn % 2 == 0 else 0.4)
    assert halted(lab) and lab.driven[0] < 0.6


@pytest.mark.parametrize("noise", [0, 0.01])
def test_a_pose_that_freezes_near_the_goal_does_not_let_the_robot_creep_away(noise):
    lab = solo(way=0.3)
    rng = np.random.default_rng(0)
    lab.go()
    lab.run(20, lambda: float(lab.says(0, "distance to goal")) < 0.06)
    lab.flaws[0] = Flaws(frozen=True)
    before = lab.driven[0]

    def noisy(reading):
        return reading._replace(position=rng.normal(reading.position, noise))

    lab.flaws[0].distort = noisy
    lab.run(60)
    assert lab.driven[0] - before < 0.5 and not halted(lab)
    assert noise or (not lab.commands.any() and "slow commands" in lab.says(0, "warning"))


def test_a_dead_band_is_no_fault_and_a_new_goal_is_followed():
    lab = solo(way=0.5)
    lab.flaws[0] = Flaws(dead_band=0.04, noise=0.01)
    lab.go()
    assert lab.run(200, lambda: halted(lab)) == math.inf
    lab.robots[0].control_loop.goal.request(np.array([0.0, 1.5]), "map")
    lab.run(15)
    assert lab.says(0, "mode") != "halted" and lab.physics.truth.position[0, 0, 1] > 1.3


def test_a_robot_that_has_stood_in_its_dead_band_still_follows_a_command_just_above_it():
    lab = solo(way=0.5)
    lab.flaws[0] = Flaws(dead_band=0.01)
    lab.go()
    lab.run(60)
    assert not lab.commands.any() and float(lab.says(0, "distance to goal")) < 0.03
    # As when a neighbour's spring lets go, which is no new goal.
    goal = lab.robots[0].control_loop.goal
    places = goal.goals.copy()
    places[0, 1] += 0.06
    goal.formation = goal.formation.moved_to(places)
    lab.run(20)
    assert float(lab.says(0, "distance to goal")) < 0.03


def test_smoothed_corrections_do_not_add_up_while_a_robot_stands():
    lab = solo(way=0.3, position="world_odometry")
    lab.go()
    lab.run(15)
    began = lab.now
    lab.flaws[0] = Flaws(dead_band=0.05, noise=0.005)

    def corrected(reading):
        x, y, z = reading.position
        correction = np.interp(lab.now - began, (0, 1, 2.5, 3.5), (0, 0.2, 0.2, 0.45))
        return reading._replace(position=(x, y + correction, z))

    lab.flaws[0].distort = corrected
    assert lab.run(8, lambda: halted(lab)) == math.inf


def test_a_tracker_that_follows_something_else_halts_a_robot_at_its_goal():
    lab = solo(way=0.1)
    lab.go()
    lab.run(5)
    began = lab.now

    def passer_by(reading):
        return reading._replace(position=(1.5 * (lab.now - began), 0.02, 0.0))

    lab.flaws[0].distort = passer_by
    assert lab.run(2, lambda: halted(lab)) < 1 and "without a command" in lab.says(0, "cause")


@pytest.mark.parametrize(
    ("flaws", "cause"),
    [
        ({"frozen": True}, "frozen"),
        ({"motors_off": True}, "motors are off"),
        ({"heading_error": math.pi}, "twist"),
    ],
)
def test_a_force_drive_halts_too_and_gets_no_force(flaws, cause):
    scenario, policy = shipped("valley")
    lab = PlayedLab(scenario, policy)
    lab.flaws[0] = Flaws(**flaws)
    lab.go()
    assert lab.run(3, lambda: halted(lab)) < 3 and cause in lab.says(0, "cause")
    assert lab.driven[0] < 0.9 and lab.run(1, lab.commands[0].any) == math.inf


@pytest.mark.parametrize("seed", range(4))
def test_force_drives_of_the_certified_range_are_not_halted(seed):
    scenario, policy = shipped("valley")
    rng = np.random.default_rng(seed)
    mass = rng.choice([0.8, 1.2], 4)
    friction = rng.choice([0.8, 1.2], 4)
    lab = PlayedLab(scenario, policy, seed, mass=mass, friction=friction)
    lab.flaws = [Flaws(delay=seed % 2, noise=0.002) for _ in lab.flaws]
    lab.go()
    assert lab.run(20, lab.has_arrived) < 20


def test_a_robot_that_stands_by_may_be_carried():
    lab = solo()
    lab.go()
    lab.run(2)
    lab.robots[0].stop()
    lab.run(1)
    lab.physics.truth = lab.physics.truth._replace(position=lab.physics.truth.position + 1.5)
    lab.run(0.5)
    assert not any(lab.go()) and lab.run(30, lab.has_arrived) < 30


@pytest.mark.parametrize(
    ("seed", "physics"),
    [(0, "model"), (1, "model"), (2, "model"), pytest.param(4, "mujoco", marks=pytest.mark.mujoco)],
)
def test_a_sound_fleet_with_every_flaw_is_not_halted(seed, physics):
    lab, modes = sound_run(seed, physics, seconds=30)
    assert not modes["halted"] and lab.driven.min() > 2.5


@pytest.mark.parametrize("seed", range(8))
def test_through_random_faults_no_robot_drives_far_on_a_wrong_position(seed):
    """Each fault lasts a few seconds, and the operator keeps sending `go`.

    At the end the pair must arrive.
    """
    rng = np.random.default_rng(seed)
    scenario = scenario_of(**burgers([(-2, 0), (2, 0)], [["r1", "r2"]], way=3))
    lab = PlayedLab(scenario, base_only(scenario), seed)
    wrong = [
        {"frozen": True},
        {"motors_off": True},
        {"second_driver": 3.0},
        {"heading_error": math.pi},
    ]
    other = [
        {"silent": True},
        {"stalled": True},
        {"rate": 3.0},
        {"backlog": 1.0},
        {"clock": 1e7 - 0.8},
        {"loss": 0.7},
    ]
    for _ in range(6):
        assert not any(lab.go())
        lab.run(rng.uniform(0, 1))
        victim = rng.integers(2)
        kind = rng.integers(len(wrong + other))
        lab.flaws[victim] = Flaws(**(wrong + other)[kind])
        before = lab.driven[victim]
        partners_flaws = other[rng.integers(len(other))] if rng.random() < 0.3 else {}
        lab.flaws[1 - victim] = Flaws(**partners_flaws)
        lab.run(rng.uniform(0.3, 6))
        if kind < len(wrong):
            assert lab.driven[victim] - before < 0.6
        for i in range(2):
            if lab.says(i, "mode") != "running" and not lab.flaws[i].stalled:
                assert not lab.commands[i].any()
            lab.robots[i].stop()
        lab.flaws = [Flaws(clock=flaws.clock) for flaws in lab.flaws]
        lab.run(1.5)
        for robot in lab.robots:
            robot.stop()
    assert not any(lab.go()) and lab.run(60, lab.has_arrived) < 60
