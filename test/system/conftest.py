import json
import random

import pytest
from fleets import base_only, write

from distneursls_ros import load_scenario, save_policy
from distneursls_ros.bringup.domain import dds_profile, local_only
from distneursls_ros.bringup.messages import message_environment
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
