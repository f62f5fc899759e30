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
from distneursls_ros.training.fleet.compiled import CompiledRollout
from distneursls_ros.training.fleet.costs import GapCosts
from distneursls_ros.training.fleet.episodes import Episodes, quiet_episode
from distneursls_ros.training.fleet.rollout import ReferenceRollout
from distneursls_ros.training.kernel.weights import network_weights

seeds = st.integers(0, 2**31)
ROUGH = {
    "regions": {"south": {"x": [0, 2], "y": [-4, -3]}, "north": {"x": [0, 2], "y": [3, 4]}},
    "variation": {"noise": 0.02, "push": 0.5, "loss": 0.8, "new_goals": 0.5, "restarts": 0.3},
}


def relative_error(ours, reference):
    return ((ours - reference).norm() / reference.norm().clamp(min=1e-9)).item()


def assert_torch_equals_simulate(scenario, seed, steps):
    network = random_network(scenario, seed).double()
    cases = draw_cases(scenario, 2, np.random.default_rng(seed))
    episode = quiet_episode(scenario, cases, steps + 1)
    with torch.no_grad():
        rollout = ReferenceRollout(scenario, network.architecture)(network(), episode)
    run = simulate(scenario, network.export(scenario.step), cases, steps=steps)
    assert abs(rollout.position.numpy() - run.position).max() < 1e-9
    assert abs(rollout.force.numpy() - run.force).max() < 1e-8


@settings(max_examples=12)
@given(seeds)
def test_the_torch_rollout_equals_simulate(seed):
    assert_torch_equals_simulate(random_scenario(seed, ("force", "holonomic")), seed, 30)


def test_the_torch_rollout_equals_simulate_over_500_steps_of_the_paper():
    assert_torch_equals_simulate(load_scenario("paper"), 0, 500)


def plain_loss(scenario, rollout):
    """The paper's four terms over all pairs, for obstacles that are circles."""
    p, v, u, _, goal = rollout
    weights = scenario.cost
    count = len(scenario.vehicles)
    i, j = torch.triu_indices(count, count, 1)
    a, b = torch.tensor(scenario.links, dtype=int).reshape(-1, 2).T
    reach = torch.tensor(scenario.each("reach"))
    (circle,) = scenario.obstacles
    to_others = (p[:, :, i] - p[:, :, j]).norm(dim=-1) - reach[i] - reach[j]
    to_circle = (p - torch.tensor(circle.start)).norm(dim=-1) - reach - circle.radius
    strain = (p[:, :, a] - p[:, :, b]).norm(dim=-1) - (goal[:, :, a] - goal[:, :, b]).norm(dim=-1)
    return {
        "trajectory": ((p - goal) ** 2 + v**2 + weights.input * u**2).sum(),
        "collision": weights.collision * (weights.margin - to_others).relu().square().sum(),
        "obstacle": weights.obstacle * (weights.margin - to_circle).relu().square().sum(),
        "formation": weights.formation * strain.square().sum(),
    }


def value_and_gradients(values, factors, network):
    """Return the values, and the gradients of their weighted sum."""
    used = [parameter for parameter in network.parameters() if parameter.numel()]
    return values.detach(), torch.autograd.grad((values * factors).sum(), used, retain_graph=True)


def assert_alike(ours, reference):
    values, gradients = ours
    true_values, true_gradients = reference
    assert relative_error(values, true_values) < 1e-4
    errors = list(map(relative_error, gradients, true_gradients))
    # A ReLU that is within rounding of its kink can switch in one precision and not in the other.
    assert max(errors) < 1e-2
    assert np.median(errors) < 2e-3


@given(seeds, st.integers(1, 40), st.integers(3, 60))
def test_the_kernel_equals_autograd_in_value_and_gradient(seed, batch, horizon):
    training = {"batch": batch, "horizon": horizon}
    scenario = random_scenario(seed, ("force", "differential"), training=training, **ROUGH)
    episode = Episodes(scenario, seed).draw(3)
    circle = Capsule((0.5, -2), (0.5, -2), 0.5)
    scenario = replace(scenario, obstacles=(circle,), cost=replace(scenario.cost, margin=1))
    generator = torch.Generator().manual_seed(seed)
    mix = torch.randn(4, batch, horizon, len(scenario.vehicles), 2, generator=generator)
    shares = 0.1 + torch.rand(4, generator=generator)
    network = random_network(scenario, seed)
    exact = random_network(scenario, seed).double()
    true_runs = ReferenceRollout(scenario, exact.architecture)(exact(), episode)

    def compiled(shows_runs):
        kernel = CompiledRollout(scenario, network.architecture, GapCosts(scenario), shows_runs)
        return kernel(network_weights(network), episode)

    _, runs = compiled(shows_runs=True)
    assert_alike(
        value_and_gradients(torch.stack(runs[:4]), mix, network),
        value_and_gradients(torch.stack(true_runs[:4]), mix, exact),
    )

    terms, _ = compiled(shows_runs=False)
    loss = torch.stack(list(terms.values()))
    true_loss = torch.stack(list(plain_loss(scenario, true_runs).values()))
    assert loss.tolist() == pytest.approx(true_loss.tolist(), rel=2e-3, abs=0.01)
    assert_alike(
        value_and_gradients(loss, shares, network), value_and_gradients(true_loss, shares, exact)
    )


@given(seeds)
def test_the_quick_parametrisation_equals_the_plain_one_in_value_and_gradient(seed):
    network = random_network(random_scenario(seed), seed, 0.3).double()
    ungated = torch.nn.ModuleList([network.rens, network.couplings])
    results = []
    for matrices in (network_weights(network).ren, network().ren):
        mix = torch.randn(matrices.shape, generator=torch.Generator().manual_seed(seed))
        values, gradients = value_and_gradients(matrices, mix, ungated)
        results.append([values, *gradients])
    assert max(map(relative_error, *results)) < 1e-6


def test_two_rollouts_can_be_differentiated_together():
    scenario = random_scenario(3, training={"horizon": 10})
    network = random_network(scenario, 3)
    episodes = Episodes(scenario, 0)
    kernel = CompiledRollout(scenario, network.architecture, GapCosts(scenario), True)

    def gradient(*epochs):
        rollouts = [kernel(network(), episodes.draw(epoch))[1] for epoch in epochs]
        loss = sum(runs.position.square().sum() for runs in rollouts)
        return torch.autograd.grad(loss, network.rens.X)[0]

    separately = gradient(0) + gradient(1)
    assert relative_error(gradient(0, 1), separately) < 1e-5


def test_episodes_hold_all_that_the_scenario_asks_for():
    scenario = random_scenario(0, training={"batch": 400, "horizon": 50}, **ROUGH)
    episode = Episodes(scenario, 0).draw(0)
    assert episode.noise.std() == pytest.approx(0.02, rel=0.02) and abs(episode.noise.mean()) < 1e-3
    assert 1 - episode.heard.mean() == pytest.approx(0.4, abs=0.04)
    assert (episode.goal[0] != episode.goal[-1]).any((0, 1)).mean() == pytest.approx(0.5, abs=0.08)
    assert episode.push.any((0, 1, 2)).mean() == pytest.approx(0.25, abs=0.07)
    assert np.ptp(episode.body[0, 0]) > 0.3 * episode.body[0, 0].mean()
