"""Keeping a simulation on this computer, and apart from every other fleet on it."""

import os
import sys
from pathlib import Path
from typing import IO

from ..errors import InputError, RunError
from ..files import CONFIG, cache_directory
from ..locks import try_lock

# The domains whose ports lie below Linux's ephemeral range.
_DOMAINS = range(102)
# Node processes are many and their matrices small.
NODE_ENVIRONMENT = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


def current_domain() -> int:
    """Return the ROS domain of this shell."""
    text = os.environ.get("ROS_DOMAIN_ID") or "0"
    if not (text.isascii() and text.isdigit() and int(text) <= 232):
        raise InputError(f"ROS_DOMAIN_ID is '{text}'. Set it to a number from 0 to 232.")
    return int(text)


def claim_domain(simulated: bool) -> tuple[dict[str, str], IO[str]]:
    """Return the environment for a fleet's nodes, and a lock to keep open while they run.

    A simulation takes this shell's domain, so that RViz and `go` find it, unless another fleet has that one.
    """
    own = current_domain()
    for domain in [own, *reversed(_DOMAINS)] if simulated else [own]:
        if lock := try_lock(cache_directory() / "domains" / str(domain), shared=not simulated):
            break
    else:
        raise RunError(f"a simulation is using ROS domain {own}. End it, or set another ROS_DOMAIN_ID.")
    if domain != own:
        print(f"Domain {own} is in use. To reach this simulation: export ROS_DOMAIN_ID={domain}", file=sys.stderr)
    apart = {"ROS_DOMAIN_ID": str(domain), **local_only(), **dds_profile()}
    return NODE_ENVIRONMENT | (apart if simulated else {}), lock


def dds_profile() -> dict[str, str]:
    """Return the setting that gives Fast DDS our profile, unless the user has one."""
    named = any(os.environ.get(f"{name}_DEFAULT_PROFILES_FILE") for name in ("FASTDDS", "FASTRTPS"))
    if named or Path("DEFAULT_FASTDDS_PROFILES.xml").exists():
        return {}
    return {"FASTDDS_DEFAULT_PROFILES_FILE": str(CONFIG / "fastdds.xml")}


def local_only() -> dict[str, str]:
    """Return the settings that keep DDS on this computer."""
    if os.environ.get("ROS_DISTRO") == "humble":
        return {"ROS_LOCALHOST_ONLY": "1"}
    return {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_STATIC_PEERS": "", "ROS_DISCOVERY_SERVER": ""}
