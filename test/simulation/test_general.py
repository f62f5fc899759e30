"""The shipped policy `general`, on floors and robots that it has not been trained for."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from fleets import BLOCK, SQUARE, crossing, scenario_of, shipped, two_rooms
from resting import run_to_rest, simulate_to_rest

from distneursls_ros import InputError, load_cases, load_policy, load_scenario, simulate
from distneursls_ros.simulation.metrics import formation_error, measure
from distneursls_ros.simulation.physics.choice import make_physics

GENERAL = load_policy("general")


def test_it_takes_rooms_through_both_doors_and_keeps_the_shape_better_than_routes_alone():
    scenario, policy = shipped("rooms")
    learned = simulate(scenario, policy, steps=900)
    base = simulate(scenario, None, steps=900)
    assert measure(scenario, learned).success.all() and not measure(scenario, base).contact.any()
    learned_error = abs(formation_error(scenario, learned)).mean()
    assert learned_error < 0.8 * abs(formation_error(scenario, base)).mean()


def test_it_arrives_with_any_lag_of_the_range_on_a_bad_network_and_comes_to_rest():
    two_rooms()
    scenario = scenario_of(**crossing())
    lags = np.random.default_rng(0).choice([0, 0.2, 0.4], (8, 4))
    cases = load_cases(None, scenario).select([0] * 8)._replace(runs=np.arange(8), motor_lag=lags)
    network = {"loss": 0.3, "delay": 0.1}
    run = simulate_to_rest(scenario, GENERAL, cases, steps=600, slower_than=1e-4, **network)
    assert measure(scenario, run).success.all() and abs(run.velocity[:, -1]).max() < 1e-3


@pytest.mark.mujoco
def test_turtlebots_of_two_sizes_pass_a_door_in_mujoco():
    two_rooms()
    data = crossing(
        [(1.5, 1.5), (0.6, 1.5)],
        way=(3.5, 0),
        defaults={"robot": "turtlebot4", "position": "mocap"},
    )
    data["vehicles"]["r1"]["robot"] = "turtlebot3_burger"
    scenario = scenario_of(**data)
    physics = make_physics("mujoco", scenario, load_cases(None, scenario))
    run = run_to_rest(scenario, GENERAL, physics, 450)
    assert measure(scenario, run).success.all()


@pytest.mark.parametrize(("radius", "speed", "step"), [(0.04, 0.2, 0.02), (1.0, 2.0, 0.1)])
@pytest.mark.parametrize("links", ["complete", []])
def test_it_serves_robots_of_any_size_and_any_graph(radius, speed, step, links):
    scale = radius / 0.2
    pillar = {"circle": {"center": [1 + 3 * scale, 1 + 0.3 * scale], "radius": 0.7 * scale}}
    defaults = {
        "drive": "holonomic",
        "position": "mocap",
        "radius": radius,
        "max_speed": speed,
        "motor_lag": step,
    }
    data = crossing(
        scale * np.array(SQUARE),
        (5 * scale, 0),
        defaults,
        obstacles=[pillar],
        links=links,
        step=step,
    )
    scenario = scenario_of(**data, tolerance=radius / 2)
    run = simulate_to_rest(scenario, GENERAL, steps=round(25 * scale / speed / step / 2))
    assert measure(scenario, run).success.all()


def test_a_formation_that_starts_in_reverse_order_sorts_itself_out():
    data = crossing(
        BLOCK,
        way=(2, 0),
        obstacles=[],
        links=[[f"r{i}", f"r{j}"] for i, j in itertools.pairwise(range(6))],
    )
    for vehicle, place in zip(data["vehicles"].values(), BLOCK[::-1]):
        vehicle["start"] = list(place)
    scenario = scenario_of(**data)
    assert measure(scenario, simulate_to_rest(scenario, GENERAL, steps=400)).success.all()


def test_the_filter_keeps_any_weights_off_the_walls_of_a_map():
    two_rooms(door=0.8)
    scenario = scenario_of(**crossing())
    rng = np.random.default_rng(0)
    lags = rng.choice([0, 0.4], (6, 4))
    cases = load_cases(None, scenario).select([0] * 6)._replace(motor_lag=lags)
    for _ in range(2):
        layers = {
            name: rng.normal(0, 0.5, value.shape) for name, value in GENERAL.shared.layers.items()
        }
        wild = replace(GENERAL, shared=replace(GENERAL.shared, layers=layers))
        outcome = measure(scenario, simulate(scenario, wild, cases, steps=200))
        assert not outcome.contact.any() and outcome.filtered.min() > 0.1


def test_a_vehicle_without_a_speed_limit_is_named():
    with pytest.raises(InputError, match=r"robot1 has no speed limit.*`max_speed`"):
        simulate(load_scenario("valley"), GENERAL)


def test_a_policy_keeps_the_base_controller_that_it_was_trained_with():
    scenario, policy = shipped("turtlebots")
    with pytest.raises(InputError, match="keeps the base controller"):
        simulate(scenario, policy, routes=True)


def test_two_that_reach_a_narrow_door_side_by_side_take_turns_even_with_no_policy():
    two_rooms(door=0.7)
    data = crossing([(2.2, 2.1), (2.21, 2.9)], way=(2.5, 0), links=[], controller={"restarts": 0})
    scenario = scenario_of(**data)
    outcome = measure(scenario, simulate_to_rest(scenario, None, steps=250))
    assert outcome.success.all() and outcome.settling_time < 14
