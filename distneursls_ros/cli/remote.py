"""What `go`, `stop` and `status` share.

ROS is imported only on connecting, because the other commands work without it. Leaving the ROS
graph can hang, so that is left to the `teardown`, when the result has been told.
"""

import contextlib
import sys
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from ..bringup.messages import require_ros
from ..commanding.connection import discovery_of
from ..nodes.ros.interfaces import load_messages
from ..scenario.model import Scenario
from ..support.errors import RunError
from ..support.watchdog import watchdog

if TYPE_CHECKING:
    from ..nodes.ros.remote import Remote
    from ..nodes.ros.services import Services

# A connected command is killed after this long without a poll, in s.
_HUNG_SECONDS = 30.0
# It has this long to survey a map, in s, as a node has.
_SURVEY_SECONDS = 300.0


@contextlib.contextmanager
def connect(scenario: Scenario, teardown: contextlib.ExitStack) -> Iterator["Remote"]:
    """Reach the running fleet, and hear its statuses."""
    require_ros()
    load_messages()  # A build would take too long for the watchdog.
    from ..nodes.ros import remote

    with _reaching(scenario):
        yield teardown.enter_context(remote.connect(scenario))


@contextlib.contextmanager
def connect_to_services(scenario: Scenario, teardown: contextlib.ExitStack) -> Iterator["Services"]:
    """Reach only the fleet's services, which waits for no build and works with any release."""
    require_ros()
    from ..nodes.ros import services

    with _reaching(scenario):
        node = teardown.enter_context(services.command_node(scenario.namespace))
        yield services.Services(node)


@contextlib.contextmanager
def surveying() -> Iterator[None]:
    """Let a connected command take its time over a map."""
    watchdog.allow(_SURVEY_SECONDS)
    try:
        yield
    finally:
        watchdog.allow(_HUNG_SECONDS)


def confirm(what: str, names: Sequence[str], failures: dict[str, str]) -> None:
    """Say which robots confirmed, and fail if any did not."""
    for name in names:
        if name in failures:
            print(f"{name}: NOT confirmed: {failures[name]}")
        else:
            print(f"{name}: confirmed, {what}")
    if failures:
        raise RunError(f"{len(failures)} of {len(names)} robots did not confirm.")


@contextlib.contextmanager
def _reaching(scenario: Scenario) -> Iterator[None]:
    """Take over the discovery settings of a simulation of this fleet, and end if DDS hangs."""
    with discovery_of(scenario) as is_simulated, watchdog.watching(_HUNG_SECONDS):
        if is_simulated:
            note = "These vehicles are simulated on this computer, so no other computer is asked."
            print(note, file=sys.stderr)
        yield
