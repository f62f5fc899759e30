import functools
import re
from dataclasses import replace

import numpy as np
import pytest
from fleets import PAIR, SQUARE, burgers, crowd, scenario_of

from benchmarks.simulation.off_motors import run_with_motors
from distneursls_ros import load_policy
from distneursls_ros.report.motors import motor_findings
from distneursls_ros.simulation.identification import UnknownMotorError, estimate_motor
from distneursls_ros.support.files import GENERAL_POLICY

LAGS = np.array([[0.05, 0.2, 0.38, 0.9]])


@functools.cache
def record(physics="model", late=0, speed=1.0, **defaults):
    """Tests share the run, so none may change it."""
    scenario = scenario_of(**burgers(SQUARE, "ring", 1.0, {"heading": 0.5} | defaults))
    return scenario, run_with_motors(scenario, None, LAGS, late, speed, seconds=25, physics=physics)


def estimates(scenario, run):
    return np.array([estimate_motor(scenario, run, i)[:4] for i in range(4)]).T


@pytest.mark.parametrize(
    ("physics", "drive"),
    [
        ("model", "differential"),
        ("model", "holonomic"),
        pytest.param("mujoco", "differential", marks=pytest.mark.mujoco),
    ],
)
def test_each_robots_lag_delay_and_speed_are_found(physics, drive):
    late = np.array([1, 3, 0, 2])
    speed = np.array([0.9, 1, 0.7, 0.8])
    lag, _, delay, scale = estimates(*record(physics, tuple(late), tuple(speed), drive=drive))
    assert lag == pytest.approx(LAGS[0], rel=0.2)
    # MuJoCo's motors act at once, which is a step sooner than the model's.
    assert delay == pytest.approx(0.1 * np.maximum(late - (physics == "mujoco"), 0), abs=0.02)
    assert scale == pytest.approx(speed, abs=0.02)


@pytest.mark.mujoco
def test_noise_and_lost_states_only_add_doubt():
    scenario, run = record("mujoco")
    rng = np.random.default_rng(0)
    values = run.values.copy()
    values[..., [0, 1, 6]] += rng.normal(size=(*values.shape[:3], 3)) * (0.0005, 0.0005, 0.002)
    for step in [*np.flatnonzero(rng.random(len(run.time) - 1) < 0.1) + 1, *range(60, 70)]:
        values[:, step] = values[:, step - 1]
    lag, doubt, _, _ = estimates(scenario, replace(run, values=values))
    assert lag[1:] == pytest.approx(LAGS[0, 1:], rel=0.2) and (doubt > 0).all()


@pytest.mark.parametrize("first", [10, 20, 40])
@pytest.mark.mujoco
def test_a_recording_may_start_in_mid_run(first):
    scenario, run = record("mujoco")
    late = replace(run, time=run.time[first:], values=run.values[:, first:])
    assert estimates(scenario, late)[0] == pytest.approx(LAGS[0], rel=0.1)


def noisy(values):
    return values + np.random.default_rng(0).normal(0, 0.003, values.shape) * (np.arange(14) < 2)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda values: values * (np.arange(14) < 10), "holds no commands"),
        (lambda values: values[:, :20], "too short"),
        (lambda values: values + np.pi * (np.arange(14) == 6), "did not move as commanded"),
        (lambda values: values * (np.arange(14) > 6), "did not move as commanded"),
        (lambda values: values[:, np.minimum(np.arange(251), 3)], "stood frozen"),
        (lambda values: noisy(values)[:, 20:120], "speed changed too little"),
    ],
)
def test_a_recording_that_does_not_tell_says_why(spoil, cause):
    scenario, run = record()
    values = spoil(run.values)
    with pytest.raises(UnknownMotorError, match=cause):
        estimate_motor(scenario, replace(run, time=run.time[: values.shape[1]], values=values), 1)


def test_what_the_report_says_to_set_brings_each_robot_into_the_range():
    scenario, run = record("model", late=(0, 3, 0, 0), speed=(1, 1, 0.8, 1))
    outside = "outside the certified range. Set"
    assert motor_findings(scenario, run) == {
        "r1": "lag 0.05 s, delay 0.00 s, speed scale 1.00: in the certified range.",
        "r2": f"lag 0.20 s, delay 0.30 s, speed scale 1.00: {outside} `max_delay: 0.35` for it.",
        "r3": f"lag 0.38 s, delay 0.00 s, speed scale 0.80: {outside} `speed_error: 0.25` for it.",
        "r4": f"lag 0.90 s, delay 0.00 s, speed scale 1.00: {outside} `motor_lag: 0.9` for it.",
    }
    data = burgers(SQUARE, "ring")
    data["vehicles"]["r2"]["max_delay"] = 0.35
    data["vehicles"]["r3"]["speed_error"] = 0.25
    data["vehicles"]["r4"]["motor_lag"] = 0.9
    found = motor_findings(scenario_of(**data), run)
    assert all(text.endswith(": in the certified range.") for text in found.values())


@pytest.mark.filterwarnings("ignore:.*not certified")
def test_a_robot_counts_as_certified_only_in_the_part_of_the_range_that_is():
    scenario = scenario_of(**burgers(PAIR, "line", defaults={"mass": 1}, link_gain=1.5))
    run = run_with_motors(scenario, None, np.array([[0.2, 0.39]]), seconds=20)
    found = motor_findings(scenario, run)
    assert found["r1"].endswith(": in the certified range.") and "Set the gains" in found["r2"]


def test_the_sound_robots_of_a_large_fleet_share_a_line():
    places = [(2 * i, 0) for i in range(10)]
    scenario = scenario_of(**crowd(places, np.add(places, (0, 2))))
    run = run_with_motors(scenario, None, np.array([[0.2] * 9 + [0.9]]), seconds=15)
    found = motor_findings(scenario, run)
    assert list(found) == ["r9", "9 vehicles"] and "Set `motor_lag: 0.9`" in found["r9"]


def round_a_pillar(smoother, lag=0.0, **limits):
    """Return a fast robot that has to turn on the spot first, and its run behind a smoother."""
    base = {"drive": "differential", "radius": 0.3, "max_speed": 1, "max_turn_rate": 2}
    defaults = base | {"position": "mocap", "heading": 2} | limits
    pillar = {"circle": {"center": [2, 0], "radius": 0.3}}
    scenario = scenario_of(**crowd([(0, 0)], [(4, 0)], defaults=defaults, obstacles=[pillar]))
    policy = load_policy(GENERAL_POLICY)
    run = run_with_motors(scenario, policy, np.array([[lag]]), seconds=20, smoother=smoother)
    return scenario.piloted, run


@pytest.mark.parametrize("lag", [0, 0.2])
@pytest.mark.parametrize("smoother", [(np.inf, np.inf), (0.3, np.inf), (np.inf, 1), (0.5, 0.5)])
def test_limits_of_acceleration_are_found_under_noise_and_none_is_made_up(smoother, lag):
    scenario, run = round_a_pillar(smoother, lag)
    found = estimate_motor(scenario, replace(run, values=noisy(run.values)), 0)
    assert found.limits == pytest.approx(smoother, rel=0.1)
    assert found.lag == pytest.approx(lag, abs=0.15)


def test_the_limits_that_the_report_says_to_set_are_kept_by_the_base():
    finding = motor_findings(*round_a_pillar((0.5, 1)))["r0"]
    settings = {name: float(value) for name, value in re.findall(r"`(\w+): (.*?)`", finding)}
    assert list(settings) == ["max_acceleration", "max_turn_acceleration"]
    assert (
        0.4 < settings["max_acceleration"] <= 0.5 and 0.8 < settings["max_turn_acceleration"] <= 1
    )
    assert motor_findings(*round_a_pillar((0.5, 1), **settings))["r0"].endswith(
        ": in the certified range."
    )
