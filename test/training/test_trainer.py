import os
import re
import signal
import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import torch
from fleets import ROOT, TRIANGLE, write
from processes import Program, wait_for

from distneursls_ros import (
    InputError,
    RunError,
    certify,
    load_policy,
    load_scenario,
    simulate,
    train_fleet,
)
from distneursls_ros.simulation.metrics import measure
from distneursls_ros.simulation.sampling import draw_cases
from distneursls_ros.training import trainer
from distneursls_ros.training.to_file import TrainingTask, train_to_file

LAYOUTS = ROOT / "benchmarks/training/layouts"
SMALL_RENS = "radius: 0.3\n  ren_states: 4\n  ren_neurons: 4 "
SMALL = TRIANGLE.replace("radius: 0.3 ", SMALL_RENS) + "training: {horizon: 40}\n"
# With the filter, assessing a policy that has hardly been trained takes longer than the training.
UNFILTERED = SMALL + "safety: {enabled: false}\n"


def weights(path):
    parts = load_policy(path).parts
    return np.concatenate([value.ravel() for part in parts for value in part.arrays().values()])


def test_a_seed_gives_one_policy():
    scenario = load_scenario(write(SMALL))
    first, again, other = [
        train_fleet(scenario, epochs=5, seed=seed).identity for seed in (1, 1, 2)
    ]
    assert first == again != other


def test_the_paper_trains_afresh_with_another_seed():
    scenario = load_scenario("paper")
    cases = draw_cases(scenario, 200, np.random.default_rng(0))
    policy = train_fleet(scenario, seed=11)
    outcome = measure(scenario, simulate(scenario, policy, cases, steps=500))
    assert outcome.arrived.all() and outcome.success.mean() >= 0.9


@pytest.mark.parametrize("layout", ["solo_wall", "detour", "trap"])
def test_a_wall_straight_across_the_way_is_learnt_with_the_defaults(cli, layout):
    status, out, _ = cli("train", LAYOUTS / f"{layout}.yaml", "--out", "wall.npz", "--epochs", 500)
    assert status == 0 and int(re.search(r"has not seen: (\d+) of 200", out)[1]) >= 190
    assert Path("wall.loss.png").read_bytes().startswith(b"\x89PNG")
    assert not Path("wall.npz.checkpoint").exists()


def test_training_that_falls_short_says_what_to_change(cli):
    status, out, _ = cli("train", LAYOUTS / "solo_wall.yaml", "--out", "wall.npz", "--epochs", 1)
    assert status == 0 and "fell short" in out and "vehicles get stuck" in out and "--epochs" in out


def test_ctrl_c_keeps_a_policy_and_sigkill_loses_nothing(cli):
    """There are enough epochs to outlast the wait for a checkpoint that nobody has asked for."""
    arguments = ["train", write(UNFILTERED), "--epochs", 750, "--out"]
    assert cli(*arguments, "whole.npz")[0] == 0
    checkpoint = Path("broken.npz.checkpoint")
    with Program.cli(*arguments, "broken.npz") as first:
        wait_for(lambda: "0/750" in first.output, first)
        assert first.end(signal.SIGINT) == 0
    assert 0 < load_policy("broken.npz").record["epochs_done"] < 750
    written = checkpoint.stat().st_mtime_ns
    with Program.cli(*arguments, "broken.npz", "--resume") as second:
        wait_for(lambda: checkpoint.stat().st_mtime_ns != written, second)
        assert second.end(signal.SIGKILL) == -signal.SIGKILL
    status, out, _ = cli(*arguments, "broken.npz", "--resume")
    assert status == 0 and "afresh" not in out
    assert np.array_equal(weights("broken.npz"), weights("whole.npz"))
    assert load_policy("broken.npz").record == load_policy("whole.npz").record


def interrupted(out, after, resume=False):
    def on_epoch(done, _):
        if done == after - 1:  # The epoch that follows is the last.
            signal.raise_signal(signal.SIGINT)

    said = []
    task = TrainingTask.named(str(write(SMALL)))
    train_to_file(task, Path(out), 9, 0, resume, said.append, on_epoch)
    return "\n".join(said)


def test_ctrl_c_replaces_only_an_earlier_stage_of_the_same_job(cli):
    assert cli("train", write(SMALL), "--epochs", 0, "--out", "finished.npz")[0] == 0
    finished = Path("finished.npz").read_bytes()
    said = interrupted("finished.npz", 2)
    assert "finished.npz is kept" in said
    assert "Saved finished.interrupted.npz after 2 epochs" in said
    assert Path("finished.npz").read_bytes() == finished

    for after, resume, kept in [(3, False, 3), (5, True, 5), (2, False, 5)]:
        interrupted("new.npz", after, resume)
        assert load_policy("new.npz").record["epochs_done"] == kept


def test_forgetting_resume_loses_no_checkpoint():
    checkpoint = Path("new.npz.checkpoint")
    assert "afresh" not in interrupted("new.npz", 5)
    longest = checkpoint.read_bytes()
    assert "is kept as new.npz.checkpoint.1" in interrupted("new.npz", 2)
    assert "is kept as new.npz.checkpoint.2" in interrupted("new.npz", 2)
    assert Path("new.npz.checkpoint.1").read_bytes() == longest

    Path("new.npz.checkpoint.1").replace(checkpoint)
    assert "Saved new.npz after 7 epochs" in interrupted("new.npz", 7, resume=True)


def test_a_checkpoint_that_cannot_be_written_does_not_end_the_training(monkeypatch):
    monkeypatch.setattr(trainer, "_CHECKPOINT_SECONDS", 0)
    with pytest.warns(UserWarning, match="/dev/full cannot be written"):
        policy = train_fleet(load_scenario(write(SMALL)), epochs=3, checkpoint="/dev/full")
    assert policy.record["epochs_done"] == 3


def test_a_checkpoint_of_another_job_is_refused_by_name():
    scenario = load_scenario(write(SMALL, "first.yaml"))
    train_fleet(
        scenario, epochs=9, checkpoint="job", on_epoch=lambda *_: signal.raise_signal(signal.SIGINT)
    )
    changed = load_scenario(write(SMALL + "cost: {formation: 2}", "first.yaml"))
    for other, options, message in [
        (load_scenario("paper"), {}, "scenario 'first', not 'paper'"),
        (scenario, {"seed": 4}, "seed 0, not 4"),
        (changed, {}, "another value of cost.formation"),
    ]:
        with pytest.raises(InputError, match=message):
            train_fleet(other, epochs=9, checkpoint="job", resume=True, **options)


def test_a_diverged_job_leaves_the_old_policy_alone(cli):
    write("precious", "policy.npz")
    wild = write(SMALL + "controller: {gain: 1e6, limit_input: false}\ncost: {input: 1e12}")
    status, _, error = cli("train", wild, "--out", "policy.npz", "--epochs", 30)
    assert status == 1 and "diverged" in error
    assert Path("policy.npz").read_text() == "precious"


def test_one_bad_batch_is_skipped_and_many_end_the_job():
    scenario = load_scenario(write(SMALL))
    calls = iter(range(100))
    policy = train_fleet(
        scenario,
        epochs=5,
        extra_cost=lambda r: r.input.sum((1, 2, 3)) * (torch.nan if next(calls) == 2 else 0),
    )
    assert certify(policy).holds
    with pytest.raises(RunError, match="diverged"):
        train_fleet(scenario, epochs=50, extra_cost=lambda r: r.input.sum((1, 2, 3)) * torch.nan)


def test_two_processes_under_torchrun_match_one(cli):
    arguments = ["train", write(UNFILTERED), "--epochs", "10", "--out"]
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    torchrun = [
        sys.executable,
        "-m",
        "torch.distributed.run",
        "--nproc-per-node=2",
        "--master-addr=127.0.0.1",
        f"--master-port={port}",
    ]
    environment = os.environ | {"GLOO_SOCKET_IFNAME": "lo"}
    done = subprocess.run(
        [*torchrun, "-m", "distneursls_ros", *arguments, "two.npz"],
        env=environment,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0 and done.stdout.count("Saved two.npz") == 1, done.stderr
    assert cli(*arguments, "one.npz")[0] == 0
    assert cli(*arguments[:2], "--epochs", 0, "--out", "none.npz")[0] == 0
    learnt = abs(weights("none.npz") - weights("one.npz")).max()
    assert abs(weights("two.npz") - weights("one.npz")).max() < 1e-3 * learnt
