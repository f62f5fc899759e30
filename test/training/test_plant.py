import re
import runpy
import sys
from dataclasses import replace

import numpy as np
import pytest
import torch
from fleets import ROOT

from distneursls_ros import Design, InputError, Plant, SubsystemController, train_plant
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
