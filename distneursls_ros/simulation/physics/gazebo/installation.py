"""Finding a Gazebo that we can step: the user's own, or else the one that `./run` has installed."""

import functools
import os
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

from ....support.errors import RunError
from ....support.files import cache_directory

SERVER_PROGRAM = Path(__file__).with_name("server_process.py")
# These would lead our own Gazebo to the libraries of a sourced ROS 2, or of another Gazebo.
_FOREIGN = ("GZ_", "PYTHON", "LD_LIBRARY_PATH", "QT_PLUGIN_PATH", "QML", "OGRE")
_SYSTEM_RENDERERS = "/usr/share/glvnd/egl_vendor.d"


class Installation(NamedTuple):
    """The program `gz`, a Python that has its bindings, and the environment for both."""

    gz: Path
    python: Path
    environment: dict[str, str]


def own_prefix() -> Path:
    """Return where our own Gazebo is installed."""
    return cache_directory() / "gazebo"


def finished_mark() -> Path:
    """Return the file that says that its installation came to an end."""
    return own_prefix() / "finished"


def find_gazebo() -> Installation | None:
    """Return the Gazebo to use, if there is one."""
    return _users(os.environ.get("PATH", "")) or _own()


def require_gazebo() -> Installation:
    """Return the Gazebo to use, or say how to get one."""
    if found := find_gazebo():
        return found
    raise RunError(
        f"{why_none()} `./run setup gazebo` in a clone installs one, "
        "and so does: python3 -m distneursls_ros.bringup.install_gazebo"
    )


def why_none() -> str:
    """Return why no Gazebo was found, as a sentence."""
    if gz := shutil.which("gz"):
        return f"The Gazebo of {gz} is older than Harmonic, or lacks its Python bindings."
    return "Gazebo is not installed."


@functools.cache
def _users(search_path: str) -> Installation | None:
    gz = shutil.which("gz", path=search_path)
    if not gz:
        return None
    for python in (Path(gz).with_name("python3"), Path("/usr/bin/python3")):
        if python.exists() and _has_bindings(python):
            return Installation(Path(gz), python, _with_renderer(dict(os.environ), Path(gz)))
    return None


def _own() -> Installation | None:
    if not finished_mark().exists():
        return None
    programs = own_prefix() / "bin"
    kept = {name: value for name, value in os.environ.items() if not name.startswith(_FOREIGN)}
    kept["PATH"] = os.pathsep.join([str(programs), kept.get("PATH", os.defpath)])
    kept["PYTHONNOUSERSITE"] = "1"
    gz = programs / "gz"
    return Installation(gz, programs / "python3", _with_renderer(kept, gz))


def _has_bindings(python: Path) -> bool:
    return subprocess.run([python, SERVER_PROGRAM], capture_output=True).returncode == 0


def _with_renderer(environment: dict[str, str], gz: Path) -> dict[str, str]:
    """A Gazebo from conda-forge has to be told where its renderer and the system's drivers are."""
    ogre = gz.parents[1] / "lib/OGRE-Next"
    if not ogre.is_dir():
        return environment
    found = {"OGRE2_RESOURCE_PATH": str(ogre), "__EGL_VENDOR_LIBRARY_DIRS": _SYSTEM_RENDERERS}
    return found | environment
