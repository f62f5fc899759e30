from dataclasses import replace

import numpy as np
import pytest
from fleets import scenario_of, shipped
from resting import simulate_to_rest

from distneursls_ros import Trajectory, load_scenario, simulate
from distneursls_ros.control.laws.choice import choose_law
from distneursls_ros.onboard.network.impairment import Impairment
from distneursls_ros.simulation import metrics
from distneursls_ros.simulation.closed_loop import run_loop
from distneursls_ros.simulation.metrics import measure
from distneursls_ros.simulation.physics.choice import make_physics
from distneursls_ros.simulation.sampling import draw_cases


def untrained(scenario, seed=0):
    from distneursls_ros import train_fleet

    return train_fleet(scenario, epochs=0, seed=seed)


def draw(scenario, count=60, **variation):
    varied = replace(scenario, variation=replace(scenario.variation, **variation))
    return draw_cases(varied, count, np.random.default_rng(5))


def test_the_paper_policy_passes_where_the_base_controller_collides():
    scenario, policy = shipped("paper")
    cases = draw(scenario)
    trained = measure(scenario, simulate_to_rest(scenario, policy, cases, steps=500))
    base = measure(scenario, simulate_to_rest(scenario, None, cases, steps=500))
    assert trained.arrived.all() and trained.success.mean() >= 0.9
    assert base.arrived.all() and not base.success.any()


@pytest.mark.parametrize(
    ("name", "safety", "options"),
    [
        ("valley", False, {"steps": 500}),
        ("valley", True, {"steps": 500, "loss": 0.3, "delay": 0.1}),
        ("turtlebots", True, {"steps": 700}),
        ("ellipses", True, {"steps": 400}),
    ],
)
def test_shipped_policies_succeed_on_fresh_cases(name, safety, options):
    scenario, policy = shipped(name, safety=safety)
    run = simulate_to_rest(scenario, policy, draw(scenario, 30), **options)
    assert measure(scenario, run).success.all()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.torch
def test_untrained_policies_arrive(seed):
    scenario = load_scenario("paper")
    run = simulate_to_rest(scenario, untrained(scenario, seed), draw(scenario, 10), steps=500)
    assert measure(scenario, run).arrived.all()


@pytest.mark.parametrize(
    "controller",
    ["trained", pytest.param("untrained", marks=pytest.mark.torch), "base", "reckless"],
)
def test_the_filter_prevents_contact_whatever_the_policy(controller):
    scenario, trained = shipped("valley")
    policies = {"trained": trained, "base": None, "reckless": shipped("paper")[1]}
    policy = untrained(scenario) if controller == "untrained" else policies[controller]
    outcome = measure(scenario, simulate(scenario, policy, draw(scenario, spread=0.8), steps=200))
    assert not outcome.contact.any()
    assert outcome.filtered.any() and outcome.peak_force.max() <= 30 + 1e-9


def test_two_vehicles_that_wedge_in_a_door_back_off_and_get_through():
    scenario = scenario_of(
        defaults={"radius": 0.3},
        vehicles={
            name: {"start": [3, y], "goal": [-3, y]} for name, y in (("a", -0.4), ("b", 0.4))
        },
        links=[],
        obstacles=[
            {"capsule": {"from": [0, y], "to": [0, 9 * y], "radius": 0.25}} for y in (-0.9, 0.9)
        ],
    )
    freed = measure(scenario, simulate_to_rest(scenario, None, steps=600))
    wedged = measure(scenario, simulate(replace(scenario, restarts=0), None))
    assert freed.stuck[0] and freed.success[0]
    assert wedged.stuck[0] and not wedged.arrived[0]


def test_every_step_follows_from_the_logged_force_and_the_true_plant():
    scenario, policy = shipped("valley")
    cases = draw(scenario, 5)
    run = simulate(scenario, policy, cases, steps=40)
    p = run.position
    v = run.velocity
    f = run.force
    acceleration = (f - cases.friction[:, None, :, None] * v) / cases.mass[:, None, :, None]
    assert np.array_equal(p[:, 0], cases.start)
    assert np.diff(p, axis=1) == pytest.approx(0.05 * v[:, :-1])
    assert np.diff(v, axis=1) == pytest.approx(0.05 * acceleration[:, :-1])


def test_a_lossy_run_depends_on_its_seed_and_not_on_its_batch():
    scenario, policy = shipped("valley")

    def run(cases, seed):
        runs = simulate(scenario, policy, cases, steps=40, loss=0.3, delay=0.1, seed=seed)
        return runs.position[-1]

    cases = draw(scenario, 4)
    in_a_batch = run(cases, 1)
    assert in_a_batch == pytest.approx(run(cases.select(slice(3, 4)), 1), abs=1e-9)
    assert abs(in_a_batch - run(cases, 2)).max() > 1e-3


def test_contact_between_two_samples_counts():
    wall = {"capsule": {"from": [0, -5], "to": [0, 5], "radius": 0.05}}
    scenario = scenario_of(
        vehicles={"a": {"start": [-1, 0], "goal": [1, 0], "radius": 0.1}}, obstacles=[wall]
    )
    values = np.zeros((1, 2, 1, 10))
    values[0, :, 0, 0] = [-1, 1]
    values[..., 7] = 1
    outcome = measure(scenario, Trajectory(("a",), np.array([0]), np.array([0, 0.05]), values))
    assert outcome.arrived[0] and outcome.contact[0] and not outcome.success[0]


@pytest.mark.mujoco
def test_mujoco_notices_contact_and_its_wheels_then_lose_track():
    scenario = load_scenario("turtlebots", safety=False)
    scenario = replace(scenario, obstacles=(replace(scenario.obstacles[0], end=(3, 0)),))
    cases = draw(replace(scenario, missions=()), 1)
    physics = make_physics("mujoco", scenario, cases)
    run = run_loop(choose_law(scenario, None), cases, physics, 250, Impairment())
    assert physics.touched.all() and run.position[..., 1].max() < -0.39
    assert abs(physics.odometry.position - physics.truth.position).max() > 0.3


def test_a_large_fleet_is_scored_as_by_comparing_all_pairs_all_the_time(monkeypatch):
    monkeypatch.setattr(metrics, "_ROWS_AT_ONCE", 700)
    rng = np.random.default_rng(0)
    places = [(i % 6, i // 6) for i in range(36)]
    vehicles = {
        f"v{i}": {"start": p, "goal": p, "radius": rng.uniform(0.1, 0.3)}
        for i, p in enumerate(places)
    }
    scenario = scenario_of(vehicles=vehicles, links=[])
    values = np.zeros((3, 30, 36, 13))
    values[..., :2] = places + rng.normal(0, 0.15, (3, 30, 36, 2))
    values[..., 7:9] = places
    values[:, 20:, :, :2] = places
    values[1, 6, 5, 9] = 4
    run = Trajectory(scenario.names, np.arange(3), 0.05 * np.arange(30), values)
    outcome = measure(scenario, run)
    finely = np.concatenate(np.linspace(values[:, :-1, :, :2], values[:, 1:, :, :2], 5), 1)
    radii = scenario.each("radius")
    distances = np.linalg.norm(finely[:, :, None] - finely[:, :, :, None], axis=-1)
    gaps = distances - radii - radii[:, None] + 9 * np.eye(36)
    assert outcome.vehicle_gap == pytest.approx(gaps.min((1, 2, 3)))
    assert outcome.settling_time == pytest.approx([1] * 3)
    assert outcome.stuck.tolist() == [False, True, False]
