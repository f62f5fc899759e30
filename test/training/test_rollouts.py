"""The numpy law, the torch reference and the compiled kernel are one closed loop."""

from dataclasses import replace

import numpy as np
import pytest
import torch
from fleets import random_network, random_scenario
from hypothesis import given, settings
from hypothesis import strategies as st

from distneursls_ros import load_scenario, simulate
from distneursls_ros.floor.shapes import Capsule
from distneursls_ros.simulation.sampling import draw_cases
from distneursls_ros.training.fleet.costs import FleetCost
from distneursls_ros.training.fleet.episodes import Episodes, quiet_episode
from distneursls_ros.training.fleet.rollout import FleetRollout, ReferenceRollout
from distneursls_ros.training.kernel.rollout import CompiledRollout

seeds = st.integers(0, 2**31)
ROUGH = {
    "regions": {"south": {"x": [0, 2], "y": [-4, -3]}, "north": {"x": [0, 2], "y": [3, 4]}},
    "variation": {"noise": 0.02, "push": 0.5, "loss": 0.8, "new_goals": 0.5, "restarts": 0.3},
}


def relative_error(ours, reference):
    return ((ours - reference).norm() / reference.norm().clamp(min=1e-9)).item()


def assert_torch_equals_simulate(scenario, seed, steps):
    network, cases = random_network(scenario, seed).double(), draw_cases(scenario, 2, np.random.default_rng(seed))
    with torch.no_grad():
        rollout = ReferenceRollout(scenario, network.architecture)(network(), quiet_episode(scenario, cases, steps + 1))
    run = simulate(scenario, network.export(scenario.step), cases, steps=steps)
    assert abs(rollout.position.numpy() - run.position).max() < 1e-9
    assert abs(rollout.force.numpy() - run.force).max() < 1e-8


@settings(max_examples=12)
@given(seeds)
def test_the_torch_rollout_equals_simulate(seed):
    assert_torch_equals_simulate(random_scenario(seed, ("force", "holonomic")), seed, 30)


def test_the_torch_rollout_equals_simulate_over_500_steps_of_the_paper():
    assert_torch_equals_simulate(load_scenario("paper"), 0, 500)


@given(seeds, st.integers(1, 40), st.integers(3, 60))
def test_the_kernel_equals_autograd_in_value_and_gradient(seed, batch, horizon):
    scenario = random_scenario(seed, ("force", "differential"), training={"batch": batch, "horizon": horizon}, **ROUGH)
    episode, results = Episodes(scenario, seed).draw(3), []
    mix = torch.randn(4, batch, horizon, len(scenario.vehicles), 2, generator=torch.Generator().manual_seed(seed))
    for kind, dtype in ((CompiledRollout, torch.float32), (ReferenceRollout, torch.float64)):
        network = random_network(scenario, seed).to(dtype)
        weights = network()
        values = torch.stack(kind(scenario, network.architecture)(weights, episode)[:4])
        used = [p for p in network.parameters() if p.numel()]
        results.append([values.detach(), *torch.autograd.grad((values * mix).sum(), used)])
    (values, *gradients), (true_values, *true_gradients) = results
    assert relative_error(values, true_values) < 1e-4
    # A ReLU that is within rounding of its kink can switch in one precision and not in the other.
    assert max(map(relative_error, gradients, true_gradients)) < 1e-2
    assert np.median(list(map(relative_error, gradients, true_gradients))) < 2e-3


def test_two_rollouts_can_be_differentiated_together():
    scenario = random_scenario(3, training={"horizon": 10})
    network, episodes = random_network(scenario, 3), Episodes(scenario, 0)
    kernel = CompiledRollout(scenario, network.architecture)

    def gradient(*epochs):
        return torch.autograd.grad(
            sum(kernel(network(), episodes.draw(e)).position.square().sum() for e in epochs), network.rens.X
        )[0]

    separately = gradient(0) + gradient(1)
    assert relative_error(gradient(0, 1), separately) < 1e-5


def test_episodes_hold_all_that_the_scenario_asks_for():
    episode = Episodes(random_scenario(0, training={"batch": 400, "horizon": 50}, **ROUGH), 0).draw(0)
    assert episode.noise.std() == pytest.approx(0.02, rel=0.02) and abs(episode.noise.mean()) < 1e-3
    assert 1 - episode.heard.mean() == pytest.approx(0.4, abs=0.04)
    assert (episode.goal[0] != episode.goal[-1]).any((0, 1)).mean() == pytest.approx(0.5, abs=0.08)
    assert episode.push.any((0, 1, 2)).mean() == pytest.approx(0.25, abs=0.07)
    assert np.ptp(episode.body[0, 0]) > 0.3 * episode.body[0, 0].mean()


@given(seeds)
def test_the_sparse_costs_equal_plain_ones_over_all_pairs(seed):
    scenario = replace(random_scenario(seed), obstacles=(Capsule((1, 0), (1, 0), 0.5),))
    weights, reach, count = scenario.cost, torch.tensor(scenario.each("reach")), len(scenario.vehicles)
    torch.manual_seed(seed)
    p, v, u, f = (torch.randn(3, 20, count, 2, dtype=torch.float64, requires_grad=True) for _ in range(4))
    goal = torch.tensor(scenario.each("goal")).expand_as(p)
    (i, j), (a, b) = torch.triu_indices(count, count, 1), torch.tensor(scenario.links, dtype=int).reshape(-1, 2).T
    plain = {
        "trajectory": ((p - goal) ** 2 + v**2 + weights.input * u**2).sum(),
        "collision": weights.collision
        * (weights.margin + reach[i] + reach[j] - (p[:, :, i] - p[:, :, j]).norm(dim=-1)).relu().square().sum(),
        "obstacle": weights.obstacle
        * (weights.margin + reach + 0.5 - (p - torch.tensor([1, 0])).norm(dim=-1)).relu().square().sum(),
        "formation": weights.formation
        * ((p[:, :, a] - p[:, :, b]).norm(dim=-1) - (goal[:, :, a] - goal[:, :, b]).norm(dim=-1)).square().sum(),
    }
    for name, term in FleetCost(scenario)(FleetRollout(p, v, u, f, goal)).items():
        assert term.item() == pytest.approx(plain[name].item())
        assert relative_error(*(torch.autograd.grad(t, p, retain_graph=True)[0] for t in (term, plain[name]))) < 1e-6
