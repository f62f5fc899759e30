"""Wind, gusts, pushes and weak motors: what they do to a base, and what a fleet does about them."""

from dataclasses import replace

import numpy as np
import pytest
from fleets import PAIR, SQUARE, burgers, crossing, scenario_of

from distneursls_ros import InputError, load_cases, load_policy, load_scenario, simulate
from distneursls_ros.onboard.supervisor import Mode
from distneursls_ros.simulation.metrics import formation_error, measure, time_under_way
from distneursls_ros.simulation.physics.choice import check_physics, make_physics
from distneursls_ros.simulation.played_lab import PlayedLab
from distneursls_ros.simulation.senses import Senses
from distneursls_ros.support.arrays import length

PHYSICS = ["model", pytest.param("mujoco", marks=pytest.mark.mujoco)]
GUSTS = [{"wind": [0, 0.2], "heading": 0, "width": 6, "every": 9, "through": [-3, 0]}]


def driven(scenario, physics, seconds, command=(0, 0, 0)):
    """Return the true positions and the last odometry of bases that keep one command."""
    cases = load_cases(None, scenario)
    senses = Senses(scenario, cases, make_physics(physics, scenario, cases), seed=0)
    positions = [senses.truth.position[0]]
    for _ in range(round(seconds / scenario.step)):
        senses.advance(np.tile(np.array(command, float), (1, len(scenario.names), 1)))
        positions.append(senses.truth.position[0])
    return np.array(positions) - positions[0], senses


def on_station(**simulation):
    return scenario_of(**burgers(PAIR, [], way=0, simulation=simulation))


def discs(way=0, **simulation):
    data = crossing(SQUARE, (way, 0), obstacles=[], policy="general", simulation=simulation)
    return scenario_of(**data)


@pytest.mark.parametrize("physics", PHYSICS)
def test_a_base_that_is_sent_nothing_drifts_with_the_wind_and_a_push_moves_just_its_own(physics):
    pushes = [{"vehicle": "r2", "at": 1.05, "by": [0, 0.4]}]
    moved, senses = driven(on_station(wind=[0.08, -0.02], pushes=pushes), physics, 3)
    assert moved[10] == pytest.approx(np.array([[0.08, -0.02]] * 2), abs=2e-3)
    assert moved[30] == pytest.approx(np.array([[0.24, -0.06], [0.24, 0.34]]), abs=2e-3)
    assert senses.truth.velocity[0, 0] == pytest.approx([0.08, -0.02], abs=2e-3)
    assert senses.odometry.position == pytest.approx(senses.truth.position, abs=2e-3)


def test_a_mass_is_blown_through_its_friction():
    vehicles = {"a": {"start": [0, 0], "goal": [0, 0], "mass": 2, "friction": 2}}
    scenario = scenario_of(vehicles=vehicles, step=0.01, simulation={"wind": [0.5, 0]})
    moved, _ = driven(scenario, "model", 3)
    assert moved[-1, 0] == pytest.approx([0.5 * (2 + np.exp(-3)), 0], abs=5e-3)


@pytest.mark.parametrize("physics", PHYSICS)
def test_a_gust_meets_one_robot_after_the_other_and_comes_again(physics):
    gust = {"wind": [0, 0.1], "heading": 0, "speed": 0.6, "width": 1.2, "at": 3, "every": 6}
    moved, _ = driven(on_station(gusts=[gust]), physics, 12)
    speed = np.diff(moved[..., 1], axis=0) / 0.1
    assert speed[:60].argmax(0).tolist() == [20, 40]
    assert speed.max(0) == pytest.approx(0.1, abs=2e-3)
    assert moved[60, :, 1] == pytest.approx(0.1, abs=2e-3)
    assert moved[120, :, 1] == pytest.approx(0.2, abs=4e-3)


@pytest.mark.parametrize("physics", PHYSICS)
def test_a_weak_motor_slows_its_robot_from_its_time_on_and_one_weak_wheel_turns_it(physics):
    weak = [
        {"vehicle": "r1", "share": 0.5, "at": 2},
        {"vehicle": "r2", "share": 0.9, "wheel": "left"},
    ]
    moved, senses = driven(on_station(weak_motors=weak), physics, 5, (0.2, 0, 0))
    speed = length(np.diff(moved, axis=0)) / 0.1
    assert speed[[18, 49]] == pytest.approx(np.array([[0.2, 0.19], [0.1, 0.19]]), abs=5e-3)
    turned = senses.truth.heading[0] - 1.5708
    assert turned == pytest.approx([0, 4.7 * 0.02 / 0.16], abs=0.05)


def test_times_count_from_the_first_command_unless_the_fleet_starts_on_its_goals():
    waiting = scenario_of(**burgers(PAIR, [], simulation={"wind": [0.1, 0]}))
    assert not driven(waiting, "model", 1)[0].any()
    holding = discs(wind=[0.01, 0])
    run = simulate(holding, None, steps=5)
    assert not run.command.any()
    assert time_under_way(holding, run)[0] == pytest.approx(run.time)


@pytest.mark.parametrize(
    ("simulation", "message"),
    [
        ({"pushes": [{"vehicle": "r9", "at": 1, "by": [0, 1]}]}, "no vehicle 'r9'"),
        ({"pushes": [{"vehicle": "r1", "by": [0, 1]}]}, "at"),
        ({"weak_motors": [{"vehicle": "r1", "share": 0.5, "wheel": "left"}]}, "weak as a whole"),
        ({"gusts": [{"wind": [1, 0], "speed": 0, "every": 3}]}, "stands is always there"),
        ({"gusts": [{"wind": [1, 0], "every": 3}]}, "Give at least 4"),
    ],
)
def test_a_disturbance_that_cannot_be_meant_is_refused(simulation, message):
    with pytest.raises(InputError, match=message):
        discs(**simulation)


def test_gazebo_refuses_a_wind_that_it_would_leave_out():
    scenario = on_station(wind=[0.1, 0])
    with pytest.raises(InputError, match="Gazebo has no `wind`"):
        check_physics("gazebo", scenario, load_cases(None, scenario))


@pytest.mark.parametrize(
    ("simulation", "steps", "first"),
    [({"wind": [0.08, 0]}, 900, 800), ({"gusts": GUSTS}, 450, 0)],
    ids=["long after the reserve is spent", "gusts"],
)
def test_general_holds_its_places_at_least_twice_as_well_as_no_policy(simulation, steps, first):
    scenario = discs(**simulation)
    runs = [simulate(scenario, policy, steps=steps) for policy in (load_policy("general"), None)]
    learned, base = (length(run.position - run.goal)[0, first:].mean() for run in runs)
    assert learned < base / 2


def test_general_keeps_a_formation_twice_as_well_as_no_policy_when_one_motor_is_weak():
    scenario = discs(way=8, weak_motors=[{"vehicle": "r0", "share": 0.75}])
    runs = [simulate(scenario, policy, steps=200) for policy in (load_policy("general"), None)]
    learned, base = (abs(formation_error(scenario, run)).mean() for run in runs)
    assert learned < base / 2


def test_a_fleet_holds_steadily_in_a_wind_and_parks_once_that_has_passed():
    gust = {"wind": [0.1, 0], "heading": 1.57, "speed": 1, "width": 60, "at": 20}
    run = simulate(discs(gusts=[gust]), load_policy("general"), steps=750)
    assert run.command[0, 100:350, :, 0].max() < -0.02
    assert not run.command[0, 700:].any()
    assert length(run.position - run.goal)[0, 100:].max() < 0.05


def test_the_shipped_example_arrives_and_stays():
    scenario = load_scenario("gusts")
    outcome = measure(scenario.piloted, simulate(scenario, load_policy("general"), steps=700))
    assert outcome.success.all() and outcome.settling_time[0] < 45


@pytest.mark.parametrize(
    ("is_simulated", "max_drift", "halts"),
    [(True, 0, False), (False, 0.1, False), (False, 0, True)],
)
def test_nodes_halt_in_a_wind_unless_they_are_told_to_expect_one(is_simulated, max_drift, halts):
    data = burgers(PAIR, [], way=1, defaults={"max_drift": max_drift}, policy="general")
    windy = scenario_of(**data, simulation={"wind": [0.08, 0]})
    lab = PlayedLab(windy, load_policy("general"))
    if not is_simulated:
        lab.robots = PlayedLab(windy.as_real(), load_policy("general")).robots
    assert not any(lab.go())
    lab.run(25)
    modes = {robot.supervisor.mode for robot in lab.robots}
    assert (modes != {Mode.RUNNING}) == halts
    assert lab.has_arrived() != halts


def test_real_robots_meet_none_of_it():
    scenario = load_scenario("gusts")
    assert scenario.simulation.disturbs and not scenario.as_real().simulation.disturbs
    assert replace(scenario.as_real(), simulation=scenario.simulation) == scenario
