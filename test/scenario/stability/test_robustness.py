"""The bounds over a range of robots, against the eigenvalues and gains of single fleets in it."""

import re
import warnings

import numpy as np
import pytest
from fleets import BLOCK, PAIR, ROW, SQUARE, burgers, default_fleet, scenario_of
from hypothesis import given
from hypothesis import strategies as st

from distneursls_ros import InputError, load_scenario
from distneursls_ros.scenario.motors import Motor, motor_response
from distneursls_ros.scenario.stability.guarantee import check_real_motors, guarantee_facts

seeds = st.integers(0, 2**31)
OWN_GAINS = {"mass": 1, "friction": 1}


def stiffness(scenario):
    goals = scenario.each("goal")
    matrix = np.diag(np.repeat(scenario.each("goal_gain"), 2)).astype(float)
    for i, j in scenario.links:
        stretch = np.zeros_like(goals)
        stretch[i] = goals[i] - goals[j]
        stretch[j] = goals[j] - goals[i]
        matrix += scenario.link_gain * np.outer(stretch, stretch) / np.square(stretch[i]).sum()
    return matrix


def true_loop(scenario, rng):
    """Return A, B, C and D from u to the residual, for robots at the edges of the range."""
    step = scenario.step
    size = 2 * len(scenario.vehicles)
    share = scenario.coverage.share
    position, velocity, older, lead, ground, u = np.split(np.eye(6 * size), 6)
    force = u - stiffness(scenario) @ (position + lead)
    rows = np.zeros((7, size, 6 * size))
    alike = rng.random() < 0.5 and rng.random(4)
    for i, vehicle in enumerate(scenario.vehicles):
        own = slice(2 * i, 2 * i + 2)
        dice = rng.random(4) if alike is False else alike
        p = position[own]
        v = velocity[own]
        g = ground[own]
        signs = np.sign(dice - 0.5)
        expected = following = v + step * (force[own] - vehicle.friction * v) / vehicle.mass
        if vehicle.drive.takes_force:
            errors = share * scenario.variation.model_error * signs[:2]
            mass, friction = (vehicle.mass, vehicle.friction) * (1 + errors)
            p = p + step * v
            g = 0 * g
            following = v + step * (force[own] - friction * v) / mass
        else:
            shortest, longest, delay, error = vehicle.motor_range.narrowed(share, vehicle.motor_lag)
            lag = np.interp(dice[0], (0.3, 0.6), (shortest, longest))
            commands = (1 + error * signs[1]) * np.array([following, v, older[own]])
            halves = round(dice[2] * int(2 + 2 * delay / step))
            if signs[3] > 0:
                memory = np.exp(-step / 2 / max(lag, 1e-9))
                for command in commands[[(halves + 1) // 2, halves // 2]]:
                    p = p + step / 2 * command + lag * (1 - memory) * (g - command)
                    g = command + memory * (g - command)
            else:
                g = g + step / (step + lag) * (commands[halves // 2] - g)
                p = p + step * g
        ahead = vehicle.motor_lag / (step + vehicle.motor_lag) * (lead[own] + step * v)
        slip = p + ahead - position[own] - lead[own] - step * v
        rows[:, own] = p, following, v, ahead, g, slip, following - expected
    state = np.vstack(rows[:5])
    residual = np.vstack(rows[5:])
    return state[:, :-size], state[:, -size:], residual[:, :-size], residual[:, -size:]


def radius_and_share_of_the_bound(scenario, rng):
    a, b, c, d = true_loop(scenario, rng)
    z = np.exp(1j * np.geomspace(0.003, np.pi, 60))[:, None, None]
    transfer = c @ np.linalg.solve(z * np.eye(len(a)) - a, b[None]) + d
    gain = np.linalg.norm(transfer, 2, axis=(1, 2)).max()
    return np.abs(np.linalg.eigvals(a)).max(), gain / scenario.coverage.residual_gain


def with_own_gains(data, rng):
    for vehicle in data["vehicles"].values():
        vehicle["mass"] = rng.uniform(0.5, 2)
        vehicle["friction"] = rng.uniform(1.3, 3)
        vehicle["goal_gain"] = rng.uniform(0.5, 1.5)
    return data | {"link_gain": 2}


@pytest.mark.filterwarnings("ignore:.*not certified")
def test_no_fleet_of_the_range_is_unstable_or_exceeds_the_gain_and_some_come_close():
    rng = np.random.default_rng(0)
    shares = []
    partial = 0
    for seed in range(40):
        data = default_fleet(seed, 4, ("holonomic", "force", "differential"))
        scenario = scenario_of(**(with_own_gains(data, rng) if seed % 2 else data))
        if scenario.coverage.share:
            partial += scenario.coverage.share < 1
            for radius, share in (radius_and_share_of_the_bound(scenario, rng) for _ in range(4)):
                assert radius < 1 and share <= 1.001, seed
                shares.append(share)
    assert len(shares) > 120 and partial and max(shares) > 0.8


def gain_through_the_drift(scenario, gain, rng):
    """Return the loop's gain for RENs of this gain, from the transfer matrix of one true fleet."""
    step = scenario.step
    a, b, c, d = true_loop(scenario, rng)
    z = np.exp(1j * np.geomspace(0.003, np.pi, 60))[:, None, None]
    way, speed = np.split(c @ np.linalg.solve(z * np.eye(len(a)) - a, b[None]) + d, 2, 1)
    inertia = np.repeat(scenario.each("mass") / scenario.each("friction"), 2)[:, None]
    response = motor_response(step, scenario.coverage.smoothed(gain, 0.0, step).smoothing)
    heard = response * z / (z - 1 + response) * (way + inertia * speed) / step
    return gain * np.linalg.norm(heard, 2, axis=(1, 2)).max()


def test_the_smoothed_drift_keeps_the_learned_loop_of_every_fleet_below_1_and_some_come_close():
    rng = np.random.default_rng(0)
    loops = []
    for seed in range(20):
        scenario = scenario_of(**default_fleet(seed, 4, ("holonomic", "force", "differential")))
        gain = rng.uniform(2, 20)
        assert scenario.coverage.smoothed(gain, 0.0, scenario.step).loop_gain <= 0.9 + 1e-9
        loops += [gain_through_the_drift(scenario, gain, rng) for _ in range(4)]
    assert 0.75 < max(loops) <= 0.901


@pytest.mark.parametrize("smooth", [False, True])
@pytest.mark.parametrize("latency", [0, 0.03, 0.1, 0.17])
def test_a_motors_transfer_is_that_of_its_travel(smooth, latency):
    motor = Motor(0.3, latency, smooth, 0.1)
    angles = np.array([0.01, 0.5, 3.0])
    pulse = np.diff(motor.travel(0.1 * np.arange(-1, 200)), 2) / 0.1
    spectrum = np.exp(-1j * angles[:, None] * np.arange(-1, 198)) @ pulse
    assert motor.transfer(angles) == pytest.approx(spectrum)


@given(seeds)
def test_default_settings_are_certified_over_the_whole_range(seed):
    data = default_fleet(seed, 20, ("turtlebot3_waffle", "turtlebot4", "holonomic", "force"))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        scenario = scenario_of(**data)
    assert scenario.coverage.share == 1 and scenario.coverage.load < 0.9
    for vehicle in scenario.vehicles:
        if np.isfinite(vehicle.max_acceleration):
            hardest = (vehicle.max_force + vehicle.friction * vehicle.max_speed) / vehicle.mass
            assert vehicle.friction * vehicle.max_speed <= vehicle.max_force + 1e-9
            assert hardest == pytest.approx(0.9)


def test_a_narrower_range_buys_a_quicker_fleet_and_a_wider_one_costs():
    narrow = {"lag_range": [0.15, 0.25], "max_delay": 0, "speed_error": 0.02}
    wide = {"max_delay": 0.4}
    fleets = [scenario_of(**burgers(ROW, "line", defaults=given)) for given in (narrow, {}, wide)]
    frictions = [fleet.vehicles[0].friction for fleet in fleets]
    assert frictions[0] < frictions[1] < frictions[2]
    assert [guarantee_facts(fleet, None)["Certified for"] for fleet in fleets[:2]] == [
        "motor lags of 0.15 to 0.25 s, delays up to 0 s and speeds up to 2% off",
        "motor lags of 0 to 0.4 s, delays up to 0.1 s and speeds up to 10% off",
    ]


def test_a_lag_range_must_hold_the_stated_lag():
    with pytest.raises(InputError, match=r"lag_range: it does not hold r1's `motor_lag` of 0\.2 s"):
        scenario_of(**burgers(PAIR, "line", defaults={"lag_range": [0.3, 0.5]}))


@pytest.mark.parametrize(
    "data",
    [
        burgers(ROW, "line", defaults=OWN_GAINS, link_gain=1),
        burgers(BLOCK, "complete", defaults=OWN_GAINS, link_gain=1),
        burgers(SQUARE, "ring", defaults=OWN_GAINS | {"motor_lag": 0.5}, link_gain=1),
        burgers(ROW, "line", defaults={"robot": "turtlebot4", "goal_gain": 3}),
        burgers(
            ROW, "line", defaults={"drive": "force", "position": "world_odometry"}, link_gain=2
        ),
    ],
)
def test_own_gains_that_fall_short_are_kept_with_a_warning_whose_values_work(data):
    with pytest.warns(UserWarning, match="not certified for .* The certificate covers") as caught:
        scenario = scenario_of(**data)
    assert (scenario.vehicles[0].mass, scenario.vehicles[0].friction) == (1, 1)
    assert "Not certified for" in guarantee_facts(scenario, None)
    advised = re.findall(r"(\w+): (\d+\.?\d*)", str(caught[0].message))
    values = {key: float(value) for key, value in advised}
    mended = data | {"link_gain": values.pop("link_gain")}
    assert scenario_of(**mended | {"defaults": data["defaults"] | values}).coverage.share == 1


@pytest.mark.filterwarnings("ignore:.*not certified")
def test_only_a_loop_that_is_unstable_at_its_own_lag_may_not_drive_robots():
    check_real_motors(scenario_of(**burgers(ROW, "line", defaults=OWN_GAINS, link_gain=1)))
    message = r"make the base loop unstable .* These values cover the whole range: mass"
    with pytest.raises(InputError, match=message):
        check_real_motors(scenario_of(**burgers(ROW, "line", defaults=OWN_GAINS, link_gain=2.2)))


def test_the_paper_and_the_valley_hear_their_whole_residual():
    for scenario in map(load_scenario, ("paper", "valley")):
        assert scenario.coverage.share == 1
        assert scenario.coverage.residual_scale(scenario.design.gain) == 1
        assert (scenario.link_gain, *scenario.each("mass"), *scenario.each("friction")) == (1,) * 9
