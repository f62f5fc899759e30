"""The theorems, on random parameters, graphs and sizes."""

import numpy as np
import pytest
import torch
from fleets import random_network, random_scenario
from hypothesis import given, settings
from hypothesis import strategies as st

from distneursls_ros import (
    InputError,
    Interconnection,
    RenNetwork,
    certify,
    load_policy,
    load_scenario,
    save_policy,
)
from distneursls_ros.training.fleet.job import fleet_job
from distneursls_ros.training.parameters.network import RunningNetwork
from distneursls_ros.training.trainer import fit

seeds = st.integers(0, 2**31)
scales = st.sampled_from([0.0, 0.1, 1.0, 3.0])


def worst_gain(operator, shape, iterations=40):
    """Optimise an input for the largest ‖output‖ / ‖input‖, and return the largest ratio met."""
    w = torch.randn(shape, generator=torch.Generator().manual_seed(0), dtype=torch.float64)
    worst = 0.0
    for _ in range(iterations):
        w = (w / w.norm()).detach().requires_grad_()
        ratio = operator(w).norm()
        worst = max(worst, ratio.item())
        w = w + 3 * torch.autograd.grad(ratio, w)[0] / max(ratio.item(), 1e-12)
    return worst


def random_wiring(rng):
    count = rng.integers(1, 5)
    inputs = rng.integers(1, 5, count)
    outputs = rng.integers(1, 4, count)
    q = inputs.sum()
    r = outputs.sum()
    m_vz = rng.normal(0, rng.choice([0.01, 1]), (q, r)) * (rng.random((q, r)) < rng.random())
    m_vw = np.eye(q)[:, rng.permutation(q)[: rng.integers(1, q + 1)]]
    rotation = np.linalg.qr(rng.normal(size=(r, r)))[0]
    m_uz = rotation * rng.uniform(0.2, 2, r) * np.append(1, rng.random(r - 1) < 0.7)
    return Interconnection(m_vz, m_vw, m_uz, inputs, outputs)


def random_operator(seed):
    rng = np.random.default_rng(seed)
    wiring = random_wiring(rng)
    gain = rng.uniform(0.2, 10)
    states, neurons = rng.integers(1, 6, (2, len(wiring.inputs)))
    network = RenNetwork(wiring, gain, states, neurons, seed=seed).double()
    for name, parameter in network.named_parameters():
        spread = 2 if name == "rens.G" else 0.2
        parameter.data += torch.tensor(rng.normal(0, spread, parameter.shape))
    return network, wiring, gain


@given(seeds, scales)
def test_every_ren_dissipates_along_a_run_and_the_certificate_holds(seed, scale):
    policy = random_network(random_scenario(seed), seed, scale).export()
    rng = np.random.default_rng(seed)
    assert certify(policy).holds
    for part in policy.parts:
        state = rng.normal(size=(50, len(part.ren.A)))
        v = rng.normal(size=(50, sum(part.input_sizes)))
        following, z = part.ren.step(state, v)
        stored, then = (np.einsum("ni,ij,nj->n", xi, part.ren.V, xi) for xi in (state, following))
        assert (stored > 0).all()
        assert (then - stored <= (v**2).sum(1) - (z**2).sum(1)).all()


@given(seeds, scales)
def test_a_fleet_meets_proposition_1_as_a_dense_matrix_and_budgets_meet_it_exactly(seed, scale):
    scenario = random_scenario(seed)
    policy = random_network(scenario, seed, scale).export()
    outputs = [part.signal_size for part in policy.parts]
    z = dict(zip(scenario.names, np.split(np.eye(sum(outputs)), np.cumsum(outputs)[:-1])))
    m_vz = []
    m_vw = []
    for i, part in enumerate(policy.parts):
        heard = [
            scale * z[source] / part.scales[0]
            for scale, source in zip(part.scales[1:], part.sources)
        ]
        m_vz += [np.zeros((4, sum(outputs))), *heard]
        own = np.eye(4, 4 * len(outputs), 4 * i)
        m_vw.append(np.pad(own, ((0, sum(part.input_sizes[1:])), (0, 0))))
    inputs = [sum(part.input_sizes) for part in policy.parts]
    m_uz = np.eye(sum(outputs))
    wiring = Interconnection(np.vstack(m_vz), np.vstack(m_vw), m_uz, inputs, outputs)
    gains, alpha = np.array([(part.scales[0], part.alpha) for part in policy.parts]).T
    assert wiring.proposition_margin(gains, alpha, policy.gain) > -1e-9
    assert wiring.proposition_margin(1.001 * gains, alpha, policy.gain) < -1e-4
    if scenario.design.network == "theorem":
        h, column, rho_1, rho_0 = wiring.theorem_sums()
        with np.errstate(divide="ignore"):
            allowed = np.minimum(1 / (rho_1 + policy.gain**-2), 1 / rho_0)
        assert alpha * gains**2 == pytest.approx(allowed)
        assert (alpha >= h + column - 1e-12).all()


@settings(max_examples=100)
@given(seeds)
def test_theorem_1_implies_proposition_1_for_any_matrices(seed):
    assert random_operator(seed)[0].proposition_margin() > -1e-9


def test_an_input_optimised_to_break_the_bound_comes_close_and_fails():
    ratios = []
    for seed in range(8):
        network, wiring, gain = random_operator(seed)
        ratios.append(worst_gain(network, (1, 8, wiring.m_vw.shape[1]), 15) / gain)
    assert 0.7 < max(ratios) <= 1


@pytest.mark.parametrize("seed", range(5))
def test_a_fleets_bound_holds_against_an_optimised_input_with_lost_messages(seed):
    controller = {"gain": 0.3, "network": ("budgets", "theorem")[seed % 2], "gate_units": 0}
    scenario = random_scenario(seed, controller=controller)
    network = random_network(scenario, seed).double().requires_grad_(False)
    network.rens.G *= 30
    generator = torch.Generator().manual_seed(seed)
    lots = torch.rand(8, *network.architecture.heard.shape, 1, generator=generator)
    heard = (lots > 0.3).double()

    def operator(w):
        running = RunningNetwork(network.architecture, network(), 1)
        return torch.stack([running.step(now, now, arrived) for now, arrived in zip(w, heard)])

    assert 0.05 < worst_gain(operator, (8, len(scenario.vehicles), 4, 1), 10) <= 0.3


def test_the_certificate_holds_at_every_epoch():
    job = fleet_job(load_scenario("paper"), epochs=40)
    held = []
    record = fit(job, on_epoch=lambda *_: held.append(certify(job.network.export()).holds))
    assert held == [True] * 40
    assert record["losses"]["obstacle"][-1] < record["losses"]["obstacle"][0] / 2


@pytest.mark.parametrize(
    ("m_vw", "m_uz", "message"),
    [
        ([[1], [1]], np.eye(2), r"2\(a\)"),
        ([[1], [0]], [[1, 1]], r"2\(b\)"),
        ([[1]], np.eye(2), "sizes"),
    ],
)
def test_matrices_that_break_assumption_2_are_refused(m_vw, m_uz, message):
    with pytest.raises(InputError, match=message):
        Interconnection(np.zeros((2, 2)), m_vw, m_uz, [1, 1], [1, 1])


@given(seeds, st.sampled_from([torch.float32, torch.float64]))
def test_a_saved_network_is_certified_from_the_weights_that_it_runs_and_comes_back_the_same(
    seed, precision
):
    network, wiring, gain = random_operator(seed)
    rng = np.random.default_rng(seed)
    w = torch.tensor(rng.normal(size=(1, 6, wiring.m_vw.shape[1])), dtype=precision)
    save_policy(network.to(precision), "network.npz")
    policy = load_policy("network.npz")
    certificate = certify(policy)
    assert certificate == certify(network)
    assert certificate.holds and policy.gain == gain
    assert torch.equal(RenNetwork.from_policy(policy)(w), network(w))

    wired = policy.wired
    z = np.zeros(sum(wiring.outputs))
    states = [np.zeros(len(ren.A)) for ren in wired.rens]
    for heard, u in zip(w[0].numpy(), network.double()(w.double())[0].detach().numpy()):
        inputs = np.split(wiring.m_vz @ z + wiring.m_vw @ heard, np.cumsum(wiring.inputs)[:-1])
        steps = (
            ren.step(xi, own * v)
            for ren, xi, own, v in zip(wired.rens, states, wired.gains, inputs)
        )
        states, outputs = zip(*steps)
        z = np.concatenate(outputs)
        assert wiring.m_uz @ z == pytest.approx(u, abs=1e-8)
