import re
import runpy
import sys
from dataclasses import replace

import numpy as np
import pytest
import torch
from fleets import ROOT

from distneursls_ros import (
    Design,
    InputError,
    Plant,
    Subsystem,
    SubsystemController,
    certify,
    save_policy,
    simulate,
    train_plant,
)
from distneursls_ros.training.parameters.network import FreeNetwork
from distneursls_ros.training.plants.job import plant_architecture, plant_rollout
from examples import oscillators
from examples.oscillators import PLANT, cost, gusts


def test_the_oscillators_beat_the_base_loop_and_gain_from_z(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["oscillators.py", "--epochs", "30"])
    monkeypatch.setattr(oscillators, "UNSEEN_RUNS", 10)
    oscillators.main()
    out = capsys.readouterr().out
    assert "the certificate holds" in out
    base, alone, exchanging = map(float, re.findall(r": (\d+\.\d+)\n", out))
    assert exchanging < 0.8 * alone < 0.8 * base


def test_the_formation_learns_its_temporal_logic_task(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["visit.py", "--epochs", "200"])
    runpy.run_path(str(ROOT / "examples/visit.py"), run_name="__main__")
    out = capsys.readouterr().out
    assert "the certificate holds" in out
    figures = re.findall(r"robustness (\S+) m, goal error (\S+) m", out)
    (base, _), (trained, error) = np.array(figures, float)
    assert base < 0 < trained and error < 0.1


@pytest.mark.parametrize(
    "design", [Design(5, gate_units=6), Design(5, "theorem"), Design(5, exchange=False)]
)
def test_controllers_stepped_by_themselves_equal_the_training_rollout(design):
    network = FreeNetwork(plant_architecture(PLANT, design), 0)
    rng = np.random.default_rng(0)
    w = {
        name: torch.tensor(rng.normal(0, 0.2, (1, 20, part.states))).float()
        for name, part in PLANT.subsystems.items()
    }
    with torch.no_grad():
        states, inputs = plant_rollout(PLANT, network, w)
    controllers = {name: SubsystemController(PLANT, network.export(), name) for name in w}
    signals = {}
    for t in range(20):
        now = {name: x[0, t] for name, x in states.items()}
        heard = signals
        signals = {}
        for name, controller in controllers.items():
            u, signals[name] = controller.step(now[name], now, heard)
            assert u == pytest.approx(inputs[name][0, t].numpy(), abs=1e-5)


def test_mistakes_in_a_plant_are_named():
    west = PLANT.subsystems["west"]
    design = Design(1)
    drifting = Plant([replace(west, dynamics=lambda x, u, _: x + 1)], [])
    misshapen = Plant([replace(west, dynamics=lambda x, u, _: u)], [])
    for plant, loss, disturbances, message in [
        (drifting, cost, gusts, "error coordinates"),
        (misshapen, cost, gusts, r"west: dynamics returned \(2, 1\)"),
        (PLANT, cost, lambda rng, runs: {}, "west: its disturbance has shape"),
        (PLANT, lambda x, u: cost(x, u).sum(), gusts, "one value for each run"),
    ]:
        with pytest.raises(InputError, match=message):
            train_plant(plant, loss, disturbances, design, epochs=1)
    with pytest.raises(InputError, match=r"no subsystem 'wets'\. Did you mean 'west'"):
        Plant([west], [("west", "wets")])


def linear(*poles):
    def part(name, pole):
        return Subsystem(name, 1, 1, lambda x, u, _: pole * x + 0.1 * u)

    return Plant([part(f"s{i}", pole) for i, pole in enumerate(poles)], [])


def train_briefly(plant):
    def only_the_first(rng, runs):
        w = {name: np.zeros((runs, 5, 1)) for name in plant.subsystems}
        w["s0"][:, 0] = rng.normal(size=(runs, 1))
        return w

    def squares(states, inputs):
        return sum(x.square().sum((1, 2)) for x in states.values())

    return train_plant(plant, squares, only_the_first, Design(1), epochs=1)


@pytest.mark.parametrize("poles", [(1.03,), (1.0,), (-1.0,), (0.5, 1.001)])
def test_a_plant_that_does_not_settle_is_warned_of_and_its_certificate_says_so(poles, cli):
    with pytest.warns(UserWarning, match=f"does not settle .* state of s{len(poles) - 1} is"):
        save_policy(train_briefly(linear(*poles)), "plant.npz")
    assert "assumes a stable plant, but this one did not settle" in cli("certify", "plant.npz")[1]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("pole", [0, -0.9, 0.9995])
def test_a_stable_plant_is_not_warned_of_however_slow(pole):
    assert str(certify(train_briefly(linear(pole)))).endswith("It assumes a stable plant")


def test_simulate_shows_an_unstable_plant_growing():
    run = simulate(linear(1.03), None, {"s0": [[[1.0]]]}, steps=210)
    assert run.states["s0"][0, :, 0] == pytest.approx(1.03 ** np.arange(211), rel=1e-4)
    assert not run.inputs["s0"].any()
    assert simulate(linear(0.5), None, runs=3).states["s0"].shape == (3, 101, 1)
    with pytest.warns(UserWarning, match="s0 does not stay finite"):
        simulate(linear(9), None)


def test_simulate_equals_the_training_rollout_and_loses_z():
    network = FreeNetwork(plant_architecture(PLANT, Design(5, gate_units=6)), 0)
    w = gusts(np.random.default_rng(0), 3)
    with torch.no_grad():
        tensors = {name: torch.tensor(values).float() for name, values in w.items()}
        states, inputs = plant_rollout(PLANT, network, tensors)
    run = simulate(PLANT, network.export(), w)
    for name in w:
        assert run.states[name] == pytest.approx(states[name].numpy(), abs=1e-4)
        assert run.inputs[name] == pytest.approx(inputs[name].numpy(), abs=1e-4)
    deaf = simulate(PLANT, network.export(), w, loss=1)
    assert abs(deaf.inputs["left"] - run.inputs["left"]).max() > 1e-4


def test_mistakes_in_simulating_a_plant_are_named():
    for arguments, options, message in [
        (("general",), {}, "not one of `train_plant`"),
        ((train_briefly(linear(0.5)),), {}, "no part for 'west'"),
        ((print,), {}, "runs with a policy of `train_plant`"),
        ((None, {"west": [1, 2]}), {}, "west: its disturbance has shape"),
        ((None, 5), {}, "cases are its disturbances"),
        ((None,), {"delay": 0.1}, "Leave `delay`"),
    ]:
        with pytest.raises(InputError, match=message):
            simulate(PLANT, *arguments, **options)
