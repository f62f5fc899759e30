"""The policy that all vehicles share: its guarantee, its rollout and its trainer."""

import itertools
import json
from dataclasses import replace

import numpy as np
import pytest
import torch
from fleets import BLOCK, ROOT, crossing, perturbed, scenario_of, two_rooms, write
from hypothesis import given
from hypothesis import strategies as st

from distneursls_ros import InputError, certify, load_policy, simulate, train_fleet
from distneursls_ros.control.laws.law import Course, Measurement
from distneursls_ros.control.laws.routes.law import RouteLaw, body_of
from distneursls_ros.control.laws.routes.shared_ren import pay_out
from distneursls_ros.control.model import Motion
from distneursls_ros.control.observer import Disturbance
from distneursls_ros.control.peers import ROW
from distneursls_ros.control.reference import Reference
from distneursls_ros.onboard.network.impairment import Impairment
from distneursls_ros.onboard.network.radio import Radio
from distneursls_ros.training.general import job
from distneursls_ros.training.general.layouts import OwnLayouts, draw_crowd, draw_formation, lay_out
from distneursls_ros.training.general.robots import own_robots
from distneursls_ros.training.general.rollout import Fleets, State
from distneursls_ros.training.parameters.shared import SharedNetwork

seeds = st.integers(0, 2**31)


def random_policy(seed, scale):
    return perturbed(SharedNetwork(seed), seed, scale).export()


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(job, "_BATCH", 3)


@given(seeds, st.sampled_from([0.0, 0.1, 1.0, 3.0]))
def test_any_parameters_are_certified_and_an_overspent_budget_is_not(seed, scale):
    policy = random_policy(seed, scale)
    assert certify(policy).holds
    overspent = replace(policy.shared, scales=1.001 * policy.shared.scales)
    assert not certify(replace(policy, shared=overspent)).holds


@pytest.mark.parametrize(
    ("graph", "least"),
    [("complete", 0.8), ("line", 0.8), ("star", 0.8), ("near", 0.6), ("changing", 0.25)],
)
def test_vehicles_keep_the_bound_on_any_graph_with_rens_that_use_all_of_their_gain(graph, least):
    """Each REN passes on its input's length, the worst case, and z has most of the budget."""
    count = 20
    rng = np.random.default_rng(0)
    by_name = graph in ("near", "changing")
    star = [["r0", f"r{i}"] for i in range(1, count)]
    links = {"star": star, "near": [], "changing": []}.get(graph, graph)
    places = [(0.6 * (i % 5), 0.6 * (i // 5)) for i in range(count)]
    scenario = scenario_of(**crossing(places, way=(0, 0), obstacles=[], links=links))
    policy = random_policy(0, 1.0)

    class Worst:
        A = np.zeros((0, 0))
        C2 = np.zeros((4, 0))
        energy = 0.0

        def step(self, state, inputs):
            self.energy += (inputs**2).sum()
            return state, np.linalg.norm(inputs, axis=-1, keepdims=True).repeat(4, -1) / 2

    scales = np.sqrt([0.05, 0.95]) * (policy.gain, 1)
    fleet = np.arange(count)
    ren = Worst()
    shared = replace(policy.shared, ren=ren, scales=scales, over_links=not by_name)
    policy = replace(policy, shared=shared)
    law = RouteLaw(scenario, policy)
    vehicles = law.for_vehicles(fleet)
    faults = Impairment(0.1 if graph == "changing" else 0.0)
    radio = Radio(law, fleet, faults, np.array([0]))
    rows = np.zeros((1, count, ROW))
    residual = np.tile([0.05, 0, 0, 0], (1, count, 1))
    rows[..., :2] = scenario.each("goal")
    for _ in range(300):
        if graph == "changing":
            rows[..., :2] = rng.uniform(0, 5, (count, 2))
        reference = Reference.of(scenario.formation.moved_to(rows[..., :2]), fleet)
        motion = Motion(*np.split(rows[..., :8], 4, -1))
        disturbance = Disturbance(residual, residual, residual)
        course = Course.straight(np.zeros((1, count)))
        measurement = Measurement(motion, course, disturbance, None, np.ones((1, count), bool))
        heard = radio.exchange(rows.copy(), scenario.graph)
        proposal, _ = vehicles.step(vehicles.init((1, count)), measurement, reference, heard)
        radio.send_signals(proposal.signal, proposal.listeners)
    gain = np.sqrt(ren.energy / (300 * count * (0.05 / 0.5) ** 2))
    assert least * policy.gain < gain <= policy.gain


def test_the_known_input_has_a_finite_sum_whatever_the_vehicle_does():
    body = body_of(scenario_of(**crossing(obstacles=[])), 0, 0.5)
    account = np.zeros(2)
    paid = []
    for left in itertools.chain([5.0], np.random.default_rng(0).uniform(2, 6, 3000)):
        known, account = pay_out(account, np.array([left]), np.array([True]), body)
        paid.append(known.item())
    stride = 0.05
    assert min(paid) >= 0 and max(paid) == 1 and sum(paid[-500:]) < 0.1
    assert 150 * 0.2 / stride <= sum(paid) <= (150 * 0.2 + 3) / stride


@pytest.mark.parametrize(("walls", "tolerance"), [({"obstacles": []}, 1e-3), ({}, 0.03)])
def test_the_rollout_is_the_loop_that_vehicles_run(walls, tolerance):
    """Near walls it reads their distance from a lattice, so there it only comes close."""
    two_rooms(door=2.0)
    data = crossing(BLOCK[:5], way=(4.5, 1), links="line", **walls)
    data["vehicles"]["r2"] |= {"start": [2.9, 0.6], "radius": 0.15, "motor_lag": 0.1}
    data["vehicles"]["r0"] |= {"robot": "turtlebot4", "heading": 2.5}
    data["vehicles"]["r3"] |= {"max_sideways_speed": 0.1, "max_turn_rate": 1, "heading": -1}
    for name in ("r0", "r3"):
        data["vehicles"][name]["reverse"] = False
    scenario = scenario_of(**data, safety={"margin": 0}).piloted
    network = SharedNetwork(0)
    rng = np.random.default_rng(0)
    network.take_over(load_policy("general"), "general")
    linked = OwnLayouts(scenario)(rng).linked
    robots = own_robots(scenario, rng)
    ends = scenario.each("start"), scenario.each("goal")
    layout = lay_out(scenario.planner, *ends, linked, scenario.graph.groups)
    fleets = Fleets([layout], [robots._replace(true_lag=robots.lag, loss=0 * robots.loss)])
    with torch.no_grad():
        first = State.at_rest(layout.start, scenario.each("heading")[:, None], network)
        moments = fleets.drive(network, first, 30, rng)
        trained = [moment.state.base.position for moment in moments]
    unfiltered = replace(scenario, safety=replace(scenario.safety, enabled=False))
    run = simulate(unfiltered, network.export(), steps=30)
    assert np.array(trained) == pytest.approx(run.position[0, 1:], abs=tolerance)


@pytest.mark.parametrize("draw", [draw_formation, draw_crowd])
def test_generated_fleets_stand_free_and_have_a_way(draw):
    rng = np.random.default_rng(0)
    for layout in (draw(rng) for _ in range(8)):
        for places in (layout.start, layout.goal):
            apart = np.linalg.norm(places[:, None] - places, axis=-1) + 9 * np.eye(len(places))
            assert apart.min() > 2
            assert min(layout.room.values[layout.room.cell(place)][0] for place in places) > 1
        trips = zip(layout.routes, layout.start, layout.goal)
        assert all(
            field.values[field.cell(at)][1:].any()
            for field, at, goal in trips
            if field and (at != goal).any()
        )


def test_one_command_trains_it_and_a_seed_repeats(cli, small_batches):
    for name, epochs in (("a.npz", 2), ("b.npz", 2), ("c.npz", 0)):
        status, out, _ = cli("train", "general", "--out", name, "--epochs", epochs)
        assert status == 0 and "the certificate holds" in out
    first, second, untrained = (load_policy(f"{name}.npz").identity for name in "abc")
    assert first == second != untrained


def test_a_scenario_with_a_map_fine_tunes_general(cli, small_batches):
    two_rooms()
    data = crossing([(1.5, 2.5), (0.7, 2.5)], way=(3.5, 0))
    scenario = scenario_of(**data)
    write(json.dumps(data))
    assert cli("train", "fleet.yaml", "--out", "same.npz", "--epochs", 0)[0] == 0
    general = load_policy("general")
    same = load_policy("same.npz").shared
    np.testing.assert_equal(same.free, general.shared.free)
    np.testing.assert_equal(same.layers, general.shared.layers)
    # The REN's weights are computed anew from those, and each kind of processor rounds its own way.
    for name, weights in general.shared.arrays().items():
        np.testing.assert_allclose(same.arrays()[name], weights, rtol=0, atol=1e-12, err_msg=name)
    status, out, _ = cli("train", "fleet.yaml", "--out", "fleet.npz", "--epochs", 6)
    assert status == 0 and "50 of 50 runs succeeded" in out
    tuned = load_policy("fleet.npz")
    change = tuned.shared.layers["out_weight"] - general.shared.layers["out_weight"]
    assert 0 < abs(change).max() < 0.01
    assert "general" not in cli("simulate", "fleet.yaml", "--steps", 1)[2]
    of_one_fleet = ROOT / "config/valley.npz"
    status, _, error = cli("train", "fleet.yaml", "--from", of_one_fleet, "--out", "x.npz")
    assert status == 2 and "trained for one fleet" in error
    with pytest.raises(InputError, match="cannot be trained on a map"):
        train_fleet(scenario)
