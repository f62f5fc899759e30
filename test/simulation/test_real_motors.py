"""Whole fleets on motors that lag, are late and run off their speed."""

from dataclasses import replace

import numpy as np
import pytest
from fleets import (
    BLOCK,
    PAIR,
    ROW,
    SQUARE,
    burgers,
    default_fleet,
    random_network,
    scenario_of,
    write,
)
from resting import to_rest

from benchmarks.simulation.off_motors import run_with_motors
from benchmarks.training.restless import final_speed, train_restless, unscaled
from distneursls_ros import certify, load_cases, simulate
from distneursls_ros.simulation.metrics import measure
from distneursls_ros.support.arrays import length


def run_until_still(scenario, *arguments, seconds):
    """Stop early only far below the speed that the tests allow, where no shaking fleet gets."""
    return to_rest(run_with_motors, scenario, *arguments, seconds=seconds, slower_than=1e-5)


@pytest.mark.parametrize(
    "data",
    [
        burgers(ROW, "line"),
        burgers(BLOCK, "complete"),
        burgers(SQUARE, "ring", defaults={"motor_lag": 0.5}),
    ],
    ids=["a row", "all linked", "slow motors"],
)
def test_fleets_that_shake_if_the_lag_is_ignored_come_to_rest(data):
    scenario = scenario_of(**data)
    run = run_until_still(scenario, None, [[1], [1.9]] * scenario.each("motor_lag"), seconds=60)
    assert final_speed(run).max() < 1e-3 and measure(scenario, run).success.all()


@pytest.mark.parametrize("seed", range(10))
def test_any_fleet_with_default_settings_comes_to_rest_anywhere_in_its_range(seed):
    scenario = scenario_of(**default_fleet(seed, 8))
    rng = np.random.default_rng(seed)
    assert scenario.coverage.share == 1
    # Run 0 is the slowest, latest and fastest of the range. In the others each robot draws its own.
    count = len(scenario.vehicles)
    shares = np.concatenate([np.ones((3, 1, count)), rng.random((3, 3, count))], 1)
    lag = 2 * shares[0] * scenario.each("motor_lag")
    late = shares[1].round().astype(int)
    speed = 0.9 + 0.2 * shares[2]
    unfiltered = replace(scenario, safety=replace(scenario.safety, enabled=False))
    seconds = 15 + 12 * scenario.each("friction").max() + 5 * lag.max()
    run = run_until_still(unfiltered, None, lag, late, speed, seconds=seconds)
    assert final_speed(run).max() < 1e-3 and measure(scenario, run).arrived.all()


@pytest.mark.torch
def test_a_policy_that_was_trained_never_to_rest_does():
    scenario = scenario_of(**burgers(PAIR, "line", 1.5, controller={"gain": 60}))
    # A short horizon gives the RENs a short memory, so that the first impulse fades in time.
    training = replace(scenario.training, horizon=90)
    policy = train_restless(replace(unscaled(scenario), training=training), 200)
    lags = [[1], [1.9]] * scenario.each("motor_lag")
    run = run_with_motors(scenario, policy, lags, seconds=200)
    base = run_with_motors(scenario, None, lags, seconds=20)
    # How long it dawdles differs with the processor's rounding, but it always outlasts the base.
    assert length(run.velocity[:, 125:]).max() > 10 * length(base.velocity[:, 125:]).max()
    assert final_speed(run).max() < 1e-3


@pytest.mark.torch
def test_a_policy_that_spends_its_whole_gain_on_the_residual_rests_only_because_that_is_scaled():
    scenario = scenario_of(**burgers(PAIR, [], 1.5, controller={"gain": 150, "gate_units": 0}))
    network = random_network(scenario, 0, 0).requires_grad_(False)
    lags = [[0], [1], [1.9]] * scenario.each("motor_lag")
    network.rens.G[:, 0, 0] = network.rens.G[:, 1, 1] = 30
    policy = network.export(scenario.step)
    scaled = final_speed(run_with_motors(scenario, policy, lags, seconds=60))
    whole = final_speed(run_with_motors(unscaled(scenario), policy, lags, seconds=60))
    assert certify(policy).holds and scaled.max() < 1e-3 and whole.max() > 0.05


def test_a_cases_lag_moves_the_plant_and_not_the_controller():
    scenario = scenario_of(**burgers(PAIR, "line"))
    rows = "".join(
        f"{run},r1,-0.6,0,{lag}\n{run},r2,0.6,0,{lag}\n" for run, lag in enumerate((0, 0.2, 0.4))
    )
    cases = load_cases(write("run,vehicle,x,y,motor_lag\n" + rows, "c.csv"), scenario)
    run = simulate(scenario, None, cases, steps=30)
    as_stated = simulate(scenario, None, steps=30)
    assert run.position[1] == pytest.approx(as_stated.position[0], abs=1e-12)
    assert (run.command[:, 0] == run.command[0, 0]).all()
    first_command = run.command[0, 0, 0, 0]
    assert length(run.velocity[:, 1, 0]) == pytest.approx(first_command / np.array([1, 3, 5]))
