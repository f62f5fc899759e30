"""Files that a release wrote must open in every later one. Add a directory for each new format, and change none."""

import shutil

import pytest
from fleets import ROOT

from distneursls_ros import load_policy, load_scenario, simulate, train_fleet
from distneursls_ros.simulation.trajectory import read_run

RELEASED = sorted((ROOT / "test/released").iterdir())


@pytest.mark.parametrize("directory", RELEASED, ids=lambda path: path.name)
def test_a_stored_scenario_and_policy_give_the_stored_run(directory):
    scenario = load_scenario(directory / "pair.yaml", safety=False)
    run = simulate(scenario, load_policy(scenario.policy, scenario), steps=10)
    assert run.force == pytest.approx(read_run(directory / "run.csv", scenario).force, abs=1e-8)


@pytest.mark.parametrize("directory", RELEASED, ids=lambda path: path.name)
def test_a_stored_checkpoint_goes_on_to_the_stored_policy(directory):
    scenario, epochs = load_scenario(directory / "pair.yaml"), []
    checkpoint = shutil.copy(directory / "after_3_epochs.npz", "checkpoint")
    resumed = train_fleet(scenario, checkpoint=checkpoint, resume=True, on_epoch=lambda done, _: epochs.append(done))
    assert epochs == [4, 5, 6]
    assert pytest.approx(load_policy(scenario.policy).parts[0].ren.A, abs=1e-3) == resumed.parts[0].ren.A
