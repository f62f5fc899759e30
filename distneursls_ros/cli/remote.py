"""What `go`, `stop` and `status` share."""

import contextlib
import os
import sys
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from ..bringup.domain import simulation_environment
from ..bringup.messages import require_ros
from ..scenario.model import Scenario
from ..support.errors import RunError

if TYPE_CHECKING:
    from ..nodes.remote import Remote


@contextlib.contextmanager
def connect(scenario: Scenario) -> Iterator["Remote"]:
    """Reach the running fleet. ROS is imported only now, because the other commands work without it."""
    require_ros()
    before, settings = dict(os.environ), simulation_environment(scenario.names)
    from ..nodes import remote

    if settings:
        print("These vehicles are simulated on this computer, so no other computer is asked.", file=sys.stderr)
    try:
        os.environ.update(settings)
        with remote.connect(scenario) as connected:
            yield connected
    finally:
        for name in settings:
            del os.environ[name]
        os.environ.update(before)


def confirm(what: str, names: Sequence[str], failures: dict[str, str]) -> None:
    """Say which robots confirmed, and fail if any did not."""
    for name in names:
        print(f"{name}: NOT confirmed: {failures[name]}" if name in failures else f"{name}: confirmed, {what}")
    if failures:
        raise RunError(f"{len(failures)} of {len(names)} robots did not confirm.")
