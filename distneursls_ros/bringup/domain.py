"""Keeping a simulation on this computer, and apart from every other fleet on it."""

import contextlib
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import IO

from ..support.errors import InputError, RunError
from ..support.files import CONFIG, cache_directory
from ..support.locks import try_lock

# The domains whose ports lie below Linux's ephemeral range.
_DOMAINS = range(102)
_PROFILE = str(CONFIG / "fastdds.xml")
# Each can name other hosts, whatever the discovery range says. The last names a file of variables.
_REACHING_OUT = (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "ROS2_EASY_MODE",
    "FASTDDS_ENVIRONMENT_FILE",
)
# Node processes are many and their matrices small.
NODE_ENVIRONMENT = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


def current_domain() -> int:
    """Return the ROS domain of this shell."""
    text = os.environ.get("ROS_DOMAIN_ID") or "0"
    if not (text.isascii() and text.isdigit() and int(text) <= 232):
        raise InputError(f"ROS_DOMAIN_ID is '{text}'. Set it to a number from 0 to 232.")
    return int(text)


def claim_domain(
    simulated: Sequence[str] | None, namespace: str = ""
) -> tuple[dict[str, str], IO[str]]:
    """Return the environment for a fleet's nodes, and a lock to keep open while they run.

    A simulation gives the names of its vehicles. It takes this shell's domain, so that RViz and
    `go` find it, unless another fleet has that namespace there.
    """
    own = current_domain()
    if not simulated:
        _, lock = _lock_first_free([own], namespace, shared=True)
        return dict(NODE_ENVIRONMENT), lock
    domain, lock = _lock_first_free([own, *reversed(_DOMAINS)], namespace, shared=False)
    if domain != own:
        remedy = f"To reach this simulation: export ROS_DOMAIN_ID={domain}"
        print(f"Domain {own} is in use. {remedy}", file=sys.stderr)
    if leak := _leak():
        warning = f"warning: with {leak}, this simulation may reach other computers."
        print(f"{warning} Use a ROS_DOMAIN_ID that no robot has.", file=sys.stderr)
    lock.truncate(0)
    print(*sorted(simulated), file=lock, flush=True)
    return NODE_ENVIRONMENT | {"ROS_DOMAIN_ID": str(domain)} | local_only() | dds_profile(), lock


def simulation_environment(names: Sequence[str], namespace: str = "") -> dict[str, str]:
    """Return the settings that reach a simulation of these vehicles in this shell's domain, if any.

    A process that lacks them may not find it: on Humble, or under a discovery server.
    """
    path = _lock_path(current_domain(), namespace)
    with contextlib.suppress(OSError, UnicodeError, RunError):
        if path.read_text().split() == sorted(names) and _is_held(path):
            return local_only() | dds_profile()
    return {}


def dds_profile() -> dict[str, str]:
    """Return the setting that gives Fast DDS our profile, unless the user has one."""
    return {} if _own_profile() else {"FASTDDS_DEFAULT_PROFILES_FILE": _PROFILE}


def local_only() -> dict[str, str]:
    """Return the settings that keep DDS on this computer."""
    settings = dict.fromkeys(_REACHING_OUT, "")
    if os.environ.get("ROS_DISTRO") == "humble":
        return settings | {"ROS_LOCALHOST_ONLY": "1"}
    return settings | {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}


def _lock_path(domain: int, namespace: str) -> Path:
    return cache_directory() / "domains" / f"{domain}{namespace}".replace("/", ".")


def _lock_first_free(domains: Sequence[int], namespace: str, shared: bool) -> tuple[int, IO[str]]:
    for domain in domains:
        if lock := try_lock(_lock_path(domain, namespace), shared=shared):
            return domain, lock
    raise RunError(
        f"a simulation is using ROS domain {domains[0]}. End it, or set another ROS_DOMAIN_ID."
    )


def _is_held(path: Path) -> bool:
    """Return whether a simulation holds this lock."""
    lock = try_lock(path, shared=True)
    if lock:
        lock.close()
    return not lock


def _own_profile() -> str | None:
    """Return the user's profile for Fast DDS, if there is one."""
    named = [os.environ.get(f"{name}_DEFAULT_PROFILES_FILE") for name in ("FASTDDS", "FASTRTPS")]
    found = [*named, *map(str, Path().glob("DEFAULT_FASTDDS_PROFILES.xml"))]
    return next((path for path in found if path and path != _PROFILE), None)


def _leak() -> str | None:
    """Return what may ignore or overrule `local_only`."""
    middleware = os.environ.get("RMW_IMPLEMENTATION") or "rmw_fastrtps_cpp"
    if middleware.startswith("rmw_fastrtps"):
        profile = _own_profile()
        return f"the Fast DDS profile {profile}" if profile else None
    if middleware.startswith("rmw_cyclonedds"):
        return "the settings in CYCLONEDDS_URI" if os.environ.get("CYCLONEDDS_URI") else None
    return middleware
