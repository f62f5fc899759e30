"""Training `general`, and tuning it to a scenario's settings and to a user's own cost.

The tests share their compilations, so they are one group.
"""

import json
import re
import runpy
import sys
import warnings

import numpy as np
import pytest
import torch
from fleets import ROOT, crossing, scenario_of, two_rooms, write

from benchmarks.simulation.off_motors import run_with_motors
from benchmarks.training import restless_general
from benchmarks.training.restless import MOTORS, final_speed
from distneursls_ros import InputError, certify, load_policy, save_policy, simulate, train_fleet
from distneursls_ros.simulation.metrics import measure
from distneursls_ros.support.arrays import length
from distneursls_ros.training.general.recipe import choose_recipe
from distneursls_ros.training.progress import curves, sparkline

pytestmark = [pytest.mark.jax, pytest.mark.xdist_group("tuning")]
PAIR = [(1.5, 2.5), (0.7, 2.5)]


def pair(**settings):
    two_rooms()
    return scenario_of(**crossing(PAIR, way=(3.5, 0)) | settings)


def small(**training):
    return {"training": {"batch": 8} | training}


def too_fast(rollout):
    return 100 * (rollout.velocity.norm(dim=-1) - 0.25).relu().square().mean((1, 2))


def change(policy):
    general = load_policy("general")
    return abs(policy.shared.layers["out_weight"] - general.shared.layers["out_weight"]).max()


@pytest.mark.long
def test_one_command_trains_it_and_a_seed_repeats(cli):
    for name, epochs in (("a.npz", 2), ("b.npz", 2), ("c.npz", 0)):
        status, out, _ = cli("train", "general", "--out", name, "--epochs", epochs)
        assert status == 0 and "the certificate holds" in out
    first, second, untrained = (load_policy(f"{name}.npz").identity for name in "abc")
    assert first == second != untrained


def test_a_scenario_with_a_map_fine_tunes_general(cli):
    two_rooms()
    write(json.dumps(crossing(PAIR, way=(3.5, 0)) | small()))
    assert cli("train", "fleet.yaml", "--out", "same.npz", "--epochs", 0)[0] == 0
    general = load_policy("general")
    same = load_policy("same.npz").shared
    np.testing.assert_equal(same.free, general.shared.free)
    np.testing.assert_equal(same.layers, general.shared.layers)
    # The REN's weights are computed anew from those, and each kind of processor rounds its own way.
    for name, weights in general.shared.arrays().items():
        np.testing.assert_allclose(same.arrays()[name], weights, rtol=0, atol=1e-12, err_msg=name)
    status, out, error = cli("train", "fleet.yaml", "--out", "fleet.npz", "--epochs", 6)
    assert status == 0 and "50 of 50 runs succeeded" in out
    assert "6/6" in error and "way=" in error
    assert 0 < change(load_policy("fleet.npz")) < 0.01
    assert "general" not in cli("simulate", "fleet.yaml", "--steps", 1)[2]
    of_one_fleet = ROOT / "config/valley.npz"
    status, _, error = cli("train", "fleet.yaml", "--from", of_one_fleet, "--out", "x.npz")
    assert status == 2 and "trained for one fleet" in error


def test_the_learning_rate_the_gain_and_the_weights_of_a_scenario_are_used():
    usual = train_fleet(pair(**small()), epochs=1)
    settings = small(learning_rate=1e-5) | {"cost": {"formation": 3}, "controller": {"gain": 2}}
    other = train_fleet(pair(**settings), epochs=1)
    # Adam's first step is as long as its learning rate.
    assert [change(usual), change(other)] == pytest.approx([3e-4, 1e-5], rel=0.02)
    assert (usual.gain, other.gain, other.shared.drift.gain) == (12, 2, 2) and certify(other).holds
    weighted = train_fleet(pair(**small(), cost={"formation": 3}), epochs=1)
    for term, factor in (("strain", 3), ("order", 3), ("way", 1)):
        expected = factor * usual.record["losses"][term][0]
        assert weighted.record["losses"][term][0] == pytest.approx(expected, rel=1e-3)


def test_each_setting_of_training_changes_the_recipe_or_is_warned_of():
    sections = {
        "training": {
            "epochs": 7,
            "batch": 5,
            "horizon": 9,
            "learning_rate": 0.1,
            "decay": False,
            "fresh_cases": False,
        },
        "cost": dict.fromkeys(("input", "formation", "margin", "collision", "obstacle"), 0.3),
        "controller": {"network": "theorem", "coupling": 1, "gate_units": 3, "limit_input": False},
        "variation": {"model_error": 0.1, "restarts": 0.5, "new_goals": 0.5},
        "defaults": {"ren_states": 3, "ren_neurons": 3, "signal_size": 3, "max_input": 3},
    }
    usual = choose_recipe(pair(), True, False)
    discs = crossing()["defaults"]
    for section, settings in sections.items():
        for name, value in settings.items():
            scenario = pair(**{section: (discs if section == "defaults" else {}) | {name: value}})
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                train_fleet(scenario, epochs=0)
            is_warned_of = any(f"{name}`" in str(each.message) for each in caught)
            assert is_warned_of == (choose_recipe(scenario, True, False) == usual), name


def test_a_cost_on_speed_slows_the_fleet_which_still_arrives_and_certifies():
    scenario = pair(**small(learning_rate=0.003))
    shown = []

    def cost(rollout):
        shown.append(rollout)
        return too_fast(rollout)

    policy = train_fleet(scenario, start="general", extra_cost=cost, epochs=60)
    assert save_policy(policy, "slow.npz").holds
    tuned, general = (simulate(scenario, load_policy(name)) for name in ("slow.npz", "general"))
    assert (
        length(tuned.velocity[0, 20:60]).mean() < 0.75 * length(general.velocity[0, 20:60]).mean()
    )
    assert measure(scenario.piloted, tuned).success.all()
    assert "extra" in policy.record["losses"]

    rollout = shown[0]
    assert {part.shape for part in rollout} == {(8, 40, 2, 2)}
    moves = rollout.position.diff(dim=1) / scenario.step
    assert torch.allclose(moves, rollout.velocity[:, :-1], atol=1e-4)
    assert torch.allclose(rollout.goal.diff(dim=2).norm(dim=-1), torch.tensor(0.8))

    again = train_fleet(scenario, start=load_policy("slow.npz"), epochs=0)
    assert again.shared.layers["place_values"].any()
    for name, values in policy.shared.layers.items():
        np.testing.assert_allclose(again.shared.layers[name], values, atol=1e-6, err_msg=name)


def test_a_tuning_resumes_from_its_checkpoint_but_not_with_another_cost(monkeypatch):
    scenario = pair(**small())
    monkeypatch.setattr("distneursls_ros.training.trainer._CHECKPOINT_SECONDS", -1e9)
    done = []

    def fail_at_the_third(epoch, _):
        if epoch == 3:
            raise MemoryError

    job = {"extra_cost": too_fast, "checkpoint": "checkpoint"}
    with pytest.raises(MemoryError):
        train_fleet(scenario, epochs=5, on_epoch=fail_at_the_third, **job)
    with pytest.raises(InputError, match="another value of extra_cost"):
        train_fleet(scenario, checkpoint="checkpoint", resume=True, epochs=5)
    policy = train_fleet(scenario, resume=True, on_epoch=lambda n, _: done.append(n), **job)
    assert done == [3, 4, 5] and policy.record["losses"]["epoch"] == [1, 2, 3, 4, 5]


@pytest.mark.parametrize(
    ("cost", "message"),
    [(lambda run: (run.position > 1).sum((1, 2, 3)), "no gradient"), (lambda _: 1.0, "a float")],
)
def test_a_cost_that_could_teach_nothing_is_refused(cost, message):
    with pytest.raises(InputError, match=message):
        train_fleet(pair(**small()), extra_cost=cost, epochs=1)


@pytest.mark.parametrize(
    ("settings", "arguments", "message"),
    [
        ({"policy": "general"}, {}, 'give start="general"'),
        ({"simulation": {"wind": [1, 0]}}, {}, "does not use `simulation.wind`"),
        ({"controller": {"coupling": 0.1}}, {}, "does not use `controller.coupling`"),
        ({"variation": {"new_goals": 0.5}}, {}, "no `regions`"),
        ({}, {"resume": True}, "there is no `checkpoint`"),
    ],
)
def test_the_trainer_for_one_layout_says_what_it_does_not_use(settings, arguments, message):
    scenario = scenario_of(**crossing(PAIR, obstacles=[]) | settings)
    with pytest.warns(UserWarning, match=message):
        assert train_fleet(scenario, epochs=0, **arguments).parts


def test_the_progress_bar_draws_the_loss_from_its_highest_to_its_lowest():
    falling = {"a": np.linspace(9, 2, 8 * 27).tolist(), "b": [1.0] * 8 * 27}
    assert sparkline(falling) == "█▇▆▅▄▃▂▁"
    assert sparkline({"a": [np.nan]}) == "▁"


def test_the_recorded_curve_is_level_where_only_the_kinds_of_runs_take_turns():
    assert curves({"a": 3 * [1.0, 5.0, 0.0]}, period=3) == {"epoch": [3, 6, 9], "a": [2, 2, 2]}


@pytest.mark.long
def test_the_example_keeps_the_fleet_out_of_a_region_of_rooms(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["own_cost.py", "region", "--epochs", "150"])
    runpy.run_path(str(ROOT / "examples/own_cost.py"), run_name="__main__")
    out = capsys.readouterr().out
    general, tuned = map(float, re.findall(r"spend (\S+) s", out))
    assert "the certificate holds" in out and tuned < general / 4


@pytest.mark.long
def test_general_that_is_tuned_to_be_restless_rests_once_a_gust_has_passed():
    scenario = restless_general.pair_of(restless_general.ROBOTS["Discs"])
    policy = restless_general.train_restless(scenario, 100, seed=0)
    lag, late, speed = np.repeat(MOTORS.T[..., None], 2, -1)
    run = run_with_motors(scenario, policy, lag, late.astype(int), speed, seconds=200)
    assert length(run.velocity[:, 100:200]).mean() > 0.1
    assert not final_speed(run, 50).round(6).any()
