"""Commands that a message tells the user to type."""

import contextlib
import os
import shlex
from pathlib import Path

from .files import CONFIG


def command(*words: str) -> str:
    """Return a command line. `./run` names itself, since its users have no `distneursls`."""
    return shlex.join([os.environ.get("DISTNEURSLS_PROGRAM", "distneursls"), *words])


def fleet_command(name: str, scenario: Path, namespace: str) -> str:
    """Return the command of this name for a fleet, with its scenario named briefly."""
    source = scenario.stem if scenario.parent == CONFIG else brief_path(scenario)
    return command(name, source, *(["--namespace", namespace] if namespace else []))


def brief_path(path: Path) -> str:
    """Return a path from the working directory, if it lies within that."""
    with contextlib.suppress(ValueError, OSError):
        return str(path.relative_to(Path.cwd()))
    return str(path)
