"""Install Gazebo from conda-forge into the user's cache, unless there is one that we can use."""

import asyncio
import contextlib
import importlib.util
import platform
import shutil
import subprocess
import sys
from pathlib import Path

from ..simulation.physics.gazebo.installation import (
    find_gazebo,
    finished_mark,
    own_prefix,
    why_none,
)
from ..support.errors import RunError, exit_status
from ..support.locks import try_lock

_CHANNEL = "conda-forge"
_PACKAGES = (
    "gz-sim=10.1.0",
    "gz-transport-python=15.0.2",
    "gz-msgs-python=12.0.1",
    "python=3.11",
    # Else a solver may take one so old that its library replaces the one that Gazebo needs.
    "sqlite>=3.40",
)
_MANAGERS = ("micromamba", "mamba", "conda")


def install_gazebo() -> None:
    """A second starter waits for the first, and an installation that broke off is made anew."""
    prefix = own_prefix()
    with try_lock(prefix.with_suffix(".lock"), wait=True) or contextlib.nullcontext():
        if find_gazebo():
            return
        size = "about 820 MB to download, once, and 3.2 GB on disk"
        print(f"{why_none()} Installing one into {prefix}: {size}.", file=sys.stderr)
        shutil.rmtree(prefix, ignore_errors=True)
        # The user's own manager knows their mirrors.
        if manager := next(filter(None, map(shutil.which, _MANAGERS)), None):
            _install_with(manager, prefix)
        else:
            asyncio.run(_install_with_rattler(prefix))
        finished_mark().touch()


def _install_with(manager: str, prefix: Path) -> None:
    log = prefix.with_suffix(".log")
    command = [manager, "create", "--yes", "--prefix", str(prefix)]
    command += ["--override-channels", "--channel", _CHANNEL, *_PACKAGES]
    with log.open("w") as output:
        if subprocess.call(command, stdout=output, stderr=output):
            raise _failure(f"see {log}")


async def _install_with_rattler(prefix: Path) -> None:
    if not importlib.util.find_spec("rattler"):
        raise _failure(f"that takes {', '.join(_MANAGERS)}, or: pip install py-rattler")
    import rattler

    try:
        machine = rattler.VirtualPackage.detect()
        packages = await rattler.solve([_CHANNEL], _PACKAGES, virtual_packages=machine)
        await rattler.install(packages, prefix, execute_link_scripts=True, show_progress=False)
    except Exception as error:  # Its errors have no common class.
        raise _failure(str(error)) from None


def _failure(detail: str) -> RunError:
    machine = f"{platform.system()} {platform.machine()}"
    return RunError(f"Gazebo could not be installed for {machine}: {detail}")


def _main() -> None:
    try:
        install_gazebo()
    except KeyboardInterrupt:
        raise RunError("interrupted.") from None


if __name__ == "__main__":
    raise SystemExit(exit_status(_main))
