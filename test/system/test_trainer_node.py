import sys

import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from processes import Program

from distneursls_ros import load_policy, load_scenario
from distneursls_ros.nodes.ros.remote import connect
from distneursls_ros.nodes.ros.runtime import lossless


@pytest.mark.torch
def test_the_trainer_publishes_its_progress_and_saves_when_it_is_ended():
    node = [sys.executable, "-m", "distneursls_ros.nodes.trainer", "--ros-args"]
    for parameter in ("scenario:=paper", "out:=policy.npz", "epochs:=100000", "seed:=3"):
        node += ["-p", parameter]
    reports = []

    def keep(message, _):
        reports.append(message)

    with connect(load_scenario("paper")) as remote, Program(*node) as trainer:
        remote.node.listen(DiagnosticStatus, "/training/progress", lossless(1), keep)
        assert remote.wait(lambda: len(reports) > 1, 120), trainer.output
        assert trainer.end() == 0
    keys = [item.key for item in reports[0].values]
    assert keys == ["epoch", "epochs", "trajectory", "collision", "obstacle", "formation"]
    assert load_policy("policy.npz").record["seed"] == 3
