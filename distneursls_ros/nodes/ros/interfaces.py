"""Building the message types that are missing, and loading ours into a running process.

Ours are missing unless colcon has built them, and ROS 2 from PyPI lacks those of tf and Nav2.
"""

import contextlib
import ctypes
import functools
import hashlib
import importlib
import importlib.metadata
import importlib.util
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...support.errors import RunError
from ...support.files import SHARE, cache_directory
from ...support.locks import try_lock

OURS = "distneursls_ros"
TF = "tf2_msgs"
NAV2 = "nav2_msgs"
_SOURCES = {OURS: SHARE, TF: SHARE / "msg/tf2_msgs", NAV2: SHARE / "msg/nav2_msgs"}


class Built(NamedTuple):
    """Where the shared libraries of a package of messages are, and its Python package."""

    libraries: Path
    python: Path


def built_packages(*wanted: str) -> dict[str, Built]:
    """Return those of some packages that this installation lacks. Build them if need be."""
    return {name: _built(name) for name in wanted if name in _missing()}


@functools.cache
def load_messages() -> None:
    """Make our messages importable in this process. Build them if need be."""
    if OURS in _missing():
        built = built_packages(OURS)[OURS]
        _load_libraries(sorted(built.libraries.glob("lib*.so")))
        sys.modules[OURS].__path__.append(str(built.python))
    if not hasattr(importlib.import_module(f"{OURS}.msg"), "FleetOrder"):
        raise RunError("the ROS messages are of an earlier release. Build the workspace again.")


def cmake_arguments() -> list[str]:
    """Return what CMake needs to build against this Python."""
    return [
        "-DBUILD_TESTING=OFF",
        f"-DPython3_EXECUTABLE={sys.executable}",
        f"-DPYTHON_EXECUTABLE={sys.executable}",
    ]


def build_environment() -> dict[str, str]:
    """Return the environment of a build."""
    # The ROS wheels install into the Python environment's own prefix.
    prefixes = os.environ.get("AMENT_PREFIX_PATH") or sys.prefix
    return os.environ | {"AMENT_PREFIX_PATH": prefixes, "CMAKE_PREFIX_PATH": prefixes}


@functools.cache
def _missing() -> tuple[str, ...]:
    """This is asked only once, since what we load later is still missing for a new process."""
    missing = [name for name in _SOURCES if not _has_messages(name)]
    return tuple(name for name in missing if name != NAV2 or _is_kilted_from_pypi())


def _is_kilted_from_pypi() -> bool:
    """Our copy of Nav2's actions is Kilted's, and would not fit the clients of another ROS."""
    wheels = importlib.metadata.distributions(name="ros-rclpy")
    return any(wheel.version.startswith("9.") for wheel in wheels)


def _has_messages(package: str) -> bool:
    if not importlib.util.find_spec(package):
        return False
    messages = importlib.util.find_spec(f"{package}.msg")
    return bool(messages and messages.origin)


def _load_libraries(paths: list[Path]) -> None:
    """Load libraries by their paths, each after those of them that it needs.

    A running process cannot extend its search path. But a library that is loaded already is found
    by its name, which is how ROS asks for these.
    """
    while paths:
        errors = {}
        for path in paths:
            try:
                ctypes.CDLL(str(path))
            except OSError as error:
                errors[path] = error
        if len(errors) == len(paths):
            remedy = f"Delete {cache_directory()} to have them built again."
            raise RunError(f"the ROS messages cannot be loaded: {errors[paths[0]]}. {remedy}")
        paths = list(errors)


def _built(package: str) -> Built:
    prefix = cache_directory() / f"messages-{package}-{_digest(package)}"
    # The prefix appears whole or not at all, and a second starter waits here for the first.
    with try_lock(prefix.with_suffix(".lock"), wait=True) or contextlib.nullcontext():
        if not prefix.exists():
            _build(package, prefix)
    messages = next(prefix.rglob(f"{package}/msg/__init__.py")).parent
    return Built(libraries=prefix / "lib", python=messages.parent)


def _digest(package: str) -> str:
    """Return a digest of all that a build depends on."""
    rclpy = importlib.util.find_spec("rclpy")
    built_for = (sys.version, np.__version__, rclpy.origin if rclpy else "")
    patterns = "CMakeLists.txt", "package.xml", "msg/*.msg", "action/*.action"
    sources = [path for pattern in patterns for path in sorted(_SOURCES[package].glob(pattern))]
    digest = hashlib.sha256(repr(built_for).encode())
    for path in [*sources, SHARE / "msg/interfaces.cmake"]:
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def _build(package: str, prefix: Path) -> None:
    _require_tools()
    print(f"Building the ROS messages of {package}, once.", file=sys.stderr)
    log = prefix.with_suffix(".log")
    environment = build_environment()
    with tempfile.TemporaryDirectory(dir=prefix.parent) as scratch, log.open("w") as output:
        for command in _build_commands(package, Path(scratch)):
            if subprocess.call(command, env=environment, stdout=output, stderr=output):
                hint = "Is python3-dev installed?"
                raise RunError(f"building the ROS messages failed: see {log}. {hint}")
        Path(scratch, "install").rename(prefix)


def _build_commands(package: str, scratch: Path) -> Iterator[list[str]]:
    jobs = str(os.cpu_count() or 1)
    build = str(scratch / "build")
    options = ["-DMESSAGES_ONLY=ON", f"-DCMAKE_INSTALL_PREFIX={scratch / 'install'}"]
    yield ["cmake", "-S", str(_SOURCES[package]), "-B", build, *options, *cmake_arguments()]
    yield ["cmake", "--build", build, "--target", "install", "--parallel", jobs]


def _require_tools() -> None:
    tools = {
        "a C++ compiler": os.environ.get("CXX", "c++").split()[0],
        "CMake": "cmake",
        "make": "make",
    }
    if missing := [label for label, program in tools.items() if not shutil.which(program)]:
        raise RunError(
            f"building the ROS messages needs {' and '.join(missing)}. On Debian or Ubuntu: "
            "sudo apt install build-essential cmake python3-dev. "
            "train, simulate and certify work without them."
        )
