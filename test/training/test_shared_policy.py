"""The policy that all vehicles share: its guarantee, and the loop that it is trained in."""

import itertools
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
import torch
from fleets import BLOCK, ROOT, crossing, perturbed, scenario_of, two_rooms
from hypothesis import given
from hypothesis import strategies as st

from distneursls_ros import InputError, certify, load_policy, save_policy, simulate
from distneursls_ros.control.laws.law import Course, Measurement
from distneursls_ros.control.laws.routes.gate import SharedGate
from distneursls_ros.control.laws.routes.law import RouteLaw, body_of, drift_hearing
from distneursls_ros.control.laws.routes.shared_ren import (
    DriftMemory,
    gathered,
    pay_out,
    step_drift_ren,
)
from distneursls_ros.control.model import Motion
from distneursls_ros.control.observer import Disturbance
from distneursls_ros.control.peers import ROW
from distneursls_ros.control.reference import Reference
from distneursls_ros.onboard.network.impairment import Impairment
from distneursls_ros.onboard.network.radio import Radio
from distneursls_ros.scenario.disturbances import Disturbances
from distneursls_ros.scenario.formation import NOBODY
from distneursls_ros.support.archive import read_archive, write_archive
from distneursls_ros.support.arrays import rotate
from distneursls_ros.support.files import GENERAL_POLICY
from distneursls_ros.training.general.layouts import (
    MOST_LINKS,
    OwnLayouts,
    draw_crowd,
    draw_formation,
    lay_out,
)
from distneursls_ros.training.general.robots import own_robots
from distneursls_ros.training.general.state import Run, State
from distneursls_ros.training.general.trays import Packer
from distneursls_ros.training.general.window import Window, compiled, draw_chance
from distneursls_ros.training.parameters.shared import SharedNetwork

seeds = st.integers(0, 2**31)


def random_policy(seed, scale):
    return perturbed(SharedNetwork(seed), seed, scale).export()


@given(seeds, st.sampled_from([0.0, 0.1, 1.0, 3.0]))
def test_any_parameters_are_certified_and_an_overspent_budget_is_not(seed, scale):
    policy = random_policy(seed, scale)
    assert certify(policy).holds
    overspent = replace(policy.shared, scales=1.001 * policy.shared.scales)
    assert not certify(replace(policy, shared=overspent)).holds
    drift = policy.shared.drift
    for change in ({"scales": 1.001 * drift.scales}, {"gain": 0.5 * drift.scales[0]}):
        overspent = replace(policy.shared, drift=replace(drift, **change))
        assert "its drift's REN" in str(certify(replace(policy, shared=overspent)))


def drift_operator(drift, vehicles, steps):
    """Return the matrix from the drifts of a fleet, in which all hear all, to its vectors of z."""
    impulses = np.eye(steps * vehicles * 2).reshape(-1, steps, vehicles, 2).swapaxes(0, 1)
    batch = impulses.shape[1:3]
    memory = DriftMemory(np.zeros((*batch, 2)), np.zeros((*batch, 2, len(drift.ren.A))))
    sent = np.zeros((*batch, 2 * len(drift.ren.C2)))
    others = 1 - np.eye(vehicles)[..., None]
    outputs = []
    for impulse in impulses:
        # A z has numbers too. Without them a silent vector would not count, which is not linear.
        signals = np.concatenate([np.ones((*batch, 1)), sent], -1)
        heard = gathered(others * signals[:, None])
        memory, vectors = step_drift_ren(drift, memory, impulse, heard, 1.0)
        sent = vectors / np.sqrt(vehicles - 1)
        outputs.append(vectors.reshape(len(vectors), -1))
    return np.hstack(outputs)


def test_the_drifts_rens_of_a_fleet_keep_their_bound_and_the_shipped_ones_come_close_to_it():
    policies = [load_policy("general"), *(random_policy(seed, seed / 2) for seed in range(6))]
    drifts = [policy.shared.drift for policy in policies]
    shares = [np.linalg.norm(drift_operator(each, 3, 40), 2) / each.gain for each in drifts]
    assert max(shares) <= 1 and shares[0] > 0.8


@pytest.mark.parametrize("seed", range(3))
def test_the_gate_never_lengthens_z(seed):
    policy = random_policy(seed, 3.0)
    scenario = scenario_of(**crossing(obstacles=[], simulation={"wind": [0.2, 0.1]}))
    ratios = []

    def watched(gate, body, traits, view, springs, signal, force=SharedGate.force):
        learned = force(gate, body, traits, view, springs, 1e-3 * signal)
        allowed = 1e-3 * body.friction * body.speed * np.linalg.norm(signal, axis=-1)[..., None]
        ratios.append((np.linalg.norm(learned, axis=-1)[..., None] / allowed).max())
        return learned

    with mock.patch.object(SharedGate, "force", watched):
        simulate(scenario, policy, steps=30)
    assert 0.3 < max(ratios) <= 1


def test_a_fleet_and_its_wind_that_are_turned_together_go_the_same_way_turned():
    def run(angle):
        def turn(vector):
            return rotate(np.array(vector, float), angle).tolist()

        data = crossing(BLOCK[:3], way=(1.5, 0.4), obstacles=[], links="line")
        for vehicle in data["vehicles"].values():
            vehicle |= {"start": turn(vehicle["start"]), "goal": turn(vehicle["goal"])}
        gust = {"wind": turn([0, 0.15]), "heading": angle, "through": turn([2, 0]), "at": 2}
        scenario = scenario_of(**data, simulation={"wind": turn([0.1, 0]), "gusts": [gust]})
        return simulate(scenario, load_policy("general"), steps=60)

    assert run(2.0).position == pytest.approx(rotate(run(0.0).position, 2.0), abs=1e-4)


def test_a_policy_that_is_trained_without_z_sends_none_and_stays_so():
    save_policy(SharedNetwork(0, exchange=False).export(), "mute.npz")
    policy = load_policy("mute.npz")
    scenario = scenario_of(**crossing(obstacles=[]))
    with mock.patch.object(Radio, "send_signals", autospec=True, wraps=None) as sending:
        simulate(scenario, policy, steps=0)
    assert (sending.call_args.args[2] == NOBODY).all()
    network = SharedNetwork(0)
    network.take_over(policy, "it")
    assert not network.export().shared.exchanges


@pytest.mark.parametrize("member", ["drift/A", "drift/scales", "gate/drift_out_bias"])
def test_a_file_whose_drift_weights_do_not_fit_is_refused(member):
    header, arrays = read_archive(GENERAL_POLICY, "policy", 6)
    arrays[f"shared/{member}"] = arrays[f"shared/{member}"][1:]
    write_archive(Path("cut.npz"), "policy", 6, header, arrays)
    with pytest.raises(InputError, match="damaged"):
        load_policy("cut.npz")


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
    policy = load_policy(ROOT / "test/released/format5/wheels.npz")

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
        disturbance = Disturbance(residual, residual, residual, *np.split(residual, 2, -1))
        course = Course.straight(np.zeros((1, count)))
        measurement = Measurement(motion, course, disturbance, None, np.ones((1, count), bool))
        heard = radio.exchange(rows.copy(), scenario.graph)
        proposal, _ = vehicles.step(vehicles.init((1, count)), measurement, reference, heard)
        radio.send_signals(proposal.signal, proposal.listeners)
    gain = np.sqrt(ren.energy / (300 * count * (0.05 / 0.5) ** 2))
    assert least * policy.gain < gain <= policy.gain


@pytest.mark.parametrize("scale", [0.3, 3.0])
def test_under_any_weights_a_fleet_stays_near_a_moving_goal_and_rests_when_that_does(scale):
    Path("line.csv").write_text("time,x,y\n0,1.4,1.4\n30,7.4,1.4\n")
    orders = [{"follow": str(Path("line.csv").absolute())}]
    unfiltered = {"obstacles": [], "safety": {"enabled": False}}
    scenario = scenario_of(**crossing(way=(0, 0), orders=orders, **unfiltered))
    run = simulate(scenario, random_policy(1, scale), steps=600)
    assert abs(run.position - run.goal).max() < 0.6 and run.goal[0, 200, 0, 0] > 3
    assert abs(run.position - run.goal)[0, -1].max() < 0.1 and not run.command[0, -20:].any()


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


@pytest.mark.jax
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
    simulation = {
        "wind": [0.03, 0.02],
        "gusts": [{"wind": [0, -0.1], "heading": 0, "at": 1, "through": [2, 0]}],
        "pushes": [{"vehicle": "r1", "at": 1, "by": [0.1, 0]}],
        "weak_motors": [{"vehicle": "r0", "share": 0.8, "wheel": "left", "at": 0.55}],
    }
    scenario = scenario_of(**data, safety={"margin": 0}, simulation=simulation).piloted
    network = SharedNetwork(0)
    rng = np.random.default_rng(0)
    network.take_over(load_policy("general"), "general")
    network.learn_places(np.arange(0.0, 8), np.arange(0.0, 5))
    network.layers["place_values"].data.normal_(0, 0.01, generator=torch.manual_seed(0))
    robots = own_robots(scenario, drift_hearing(scenario, network.drift_gain).smoothing, rng)
    zero = 0 * robots.lag
    exact = robots._replace(true_lag=robots.lag, speed_share=1 + zero, noise=zero, loss=zero)
    exact = exact._replace(is_late=zero > 0)
    ends = scenario.each("start"), scenario.each("goal")
    linked = OwnLayouts(scenario)(rng).linked
    layout = lay_out(scenario.planner, *ends, linked, scenario.graph.groups)
    first = State.at_rest(layout.start, scenario.each("heading")[:, None])
    weather = Disturbances.of(scenario.simulation, scenario.names)
    run = Run(layout, exact, weather, first)
    window = Window(*Packer(12, 2, 6).pack([run, run]), draw_chance(30, 12, rng))
    weights = {name: value.detach().numpy() for name, value in network().items()}
    trained = compiled().tracks_of(weights, window).position

    unfiltered = replace(scenario, safety=replace(scenario.safety, enabled=False))
    driven = simulate(unfiltered, network.export(), steps=29).position[0]
    assert trained[:, :10] == pytest.approx(np.hstack([driven, driven]), abs=tolerance)


@pytest.mark.parametrize("draw", [draw_formation, draw_crowd])
def test_generated_fleets_stand_free_and_have_a_way(draw):
    rng = np.random.default_rng(0)
    for layout in (draw(rng) for _ in range(8)):
        assert layout.linked.sum(1).max() <= MOST_LINKS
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
