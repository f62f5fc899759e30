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
    reports = []
    parameters = [
        "-p",
        "scenario:=paper",
        "-p",
        "out:=policy.npz",
        "-p",
        "epochs:=100000",
        "-p",
        "seed:=3",
    ]
    with (
        connect(load_scenario("paper")) as remote,
        Program(*node, *parameters) as trainer,
    ):
        remote.node.listen(
            DiagnosticStatus,
            "/training/progress",
            lossless(1),
            lambda message, _: reports.append(message),
        )
        assert remote.wait(lambda: len(reports) > 1, 120), trainer.output
        assert trainer.end() == 0
    assert [item.key for item in reports[0].values] == [
        "epoch",
        "epochs",
        "trajectory",
        "collision",
        "obstacle",
        "formation",
    ]
    assert load_policy("policy.npz").record["seed"] == 3
