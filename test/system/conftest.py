import random

import pytest

from distneursls_ros.bringup.domain import dds_profile, local_only
from distneursls_ros.bringup.messages import message_environment
from distneursls_ros.support.files import cache_directory
from distneursls_ros.support.locks import try_lock


@pytest.fixture(scope="module", autouse=True)
def private_domain():
    """Each module has a ROS domain of its own, on this computer only, and finds the messages built."""
    message_environment()
    for domain in random.SystemRandom().sample(range(20, 90), 70):
        if lock := try_lock(cache_directory() / "test-domains" / str(domain)):
            break
    with lock, pytest.MonkeyPatch.context() as patch:
        for name, value in {"ROS_DOMAIN_ID": str(domain), **local_only(), **dds_profile()}.items():
            patch.setenv(name, value)
        yield domain
