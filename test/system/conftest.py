import json
import random
import sys
from pathlib import Path

import pytest
from fleets import ROOT, base_only, write
from installing import colcon, modules, run

from distneursls_ros import load_scenario, save_policy
from distneursls_ros.bringup.domain import dds_profile, local_only
from distneursls_ros.bringup.messages import message_environment
from distneursls_ros.nodes.ros.interfaces import build_environment, cmake_arguments
from distneursls_ros.support.files import cache_directory
from distneursls_ros.support.locks import try_lock


@pytest.fixture(scope="module", autouse=True)
def private_domain():
    """Give each module a ROS domain of its own, on this computer only, and the messages built."""
    message_environment()
    for domain in random.SystemRandom().sample(range(20, 90), 70):
        if lock := try_lock(cache_directory() / "test-domains" / str(domain)):
            break
    settings = {"ROS_DOMAIN_ID": str(domain), **local_only(), **dds_profile()}
    with lock, pytest.MonkeyPatch.context() as patch:
        for name, value in settings.items():
            patch.setenv(name, value)
        yield domain


@pytest.fixture
def pair():
    """Two vehicles with a short way, for a demo whose fleet does not matter.

    Each node takes about a second of a core to start and end.
    """
    vehicles = {
        "robot1": {"start": [-1, -0.5], "goal": [-1, 0.5]},
        "robot2": {"start": [1, -0.5], "goal": [1, 0.5]},
    }
    settings = {"format": 1, "vehicles": vehicles, "links": [["robot1", "robot2"]]}
    scenario = load_scenario(write(json.dumps(settings), "pair.yaml"))
    save_policy(base_only(scenario), scenario.policy)
    return scenario


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    """Build with colcon.

    Return the directory of the executables, and the environment that setup.sh gives.
    """
    directory = tmp_path_factory.mktemp("workspace")
    building = {"cwd": directory, "env": build_environment()}
    colcon("build", "--cmake-args", *cmake_arguments(), "-DBUILD_TESTING=ON", **building)
    variables = run("sh", "-c", ". install/setup.sh && env -0", **building)
    environment = dict(entry.split("=", 1) for entry in variables.split("\0") if entry)
    code = "import distneursls_ros as d; print(d.load_scenario('paper').path)"
    where = run(sys.executable, "-c", code, cwd=directory, env=environment)
    assert where.startswith(str(directory))
    installed = Path(where.strip()).parents[2]
    assert modules(installed) >= modules(ROOT / "distneursls_ros")
    return directory / "install/distneursls_ros/lib/distneursls_ros", environment
