"""What `go`, `stop` and `status` share."""

import contextlib
import os
import sys
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from ..bringup.domain import simulation_environment
from ..bringup.messages import require_ros
from ..scenario.fingerprint import differences
from ..scenario.model import Scenario
from ..support.errors import RunError
from ..support.watchdog import watchdog

if TYPE_CHECKING:
    from ..nodes.ros.remote import Remote

_HUNG_SECONDS = 30.0


@contextlib.contextmanager
def connect(scenario: Scenario, teardown: contextlib.ExitStack) -> Iterator["Remote"]:
    """Reach the running fleet.

    ROS is imported only now, because the other commands work without it.

    Leaving the ROS graph can hang, so that is left to the `teardown`, when the result has been
    told.
    """
    require_ros()
    before = dict(os.environ)
    settings = simulation_environment(scenario.names)
    from ..nodes.ros import remote

    if settings:
        print(
            "These vehicles are simulated on this computer, so no other computer is asked.",
            file=sys.stderr,
        )
    try:
        os.environ.update(settings)
        with watchdog.watching(_HUNG_SECONDS):
            yield teardown.enter_context(remote.connect(scenario))
    finally:
        for name in settings:
            del os.environ[name]
        os.environ.update(before)


def other_scenarios(
    scenario: Scenario, description: str, reports: dict[str, dict[str, str]]
) -> dict[str, str]:
    """Return how the scenario of each vehicle that has another one differs from this one's `description`."""
    found = {}
    for name, report in reports.items():
        if report and "scenario" not in report:
            found[name] = "its node is of an earlier release: upgrade it"
        elif report and (aspects := differences(description, report["scenario"])):
            found[name] = f"its scenario differs from {scenario.path} in: {', '.join(aspects)}"
    return found


def confirm(what: str, names: Sequence[str], failures: dict[str, str]) -> None:
    """Say which robots confirmed, and fail if any did not."""
    for name in names:
        print(
            f"{name}: NOT confirmed: {failures[name]}"
            if name in failures
            else f"{name}: confirmed, {what}"
        )
    if failures:
        raise RunError(f"{len(failures)} of {len(names)} robots did not confirm.")
