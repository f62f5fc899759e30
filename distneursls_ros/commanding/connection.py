"""Reaching a running fleet, and telling whether it runs our scenario."""

import contextlib
import os
from collections.abc import Iterator, Mapping

from ..bringup.domain import simulation_environment
from ..onboard.status import VehicleStatus
from ..scenario.fingerprint import differences
from ..scenario.model import Scenario


@contextlib.contextmanager
def discovery_of(scenario: Scenario) -> Iterator[bool]:
    """Take over the discovery settings of any simulation of this fleet, and say if there is one."""
    before = dict(os.environ)
    settings = simulation_environment(scenario.names, scenario.namespace)
    try:
        os.environ.update(settings)
        yield bool(settings)
    finally:
        for name in settings:
            del os.environ[name]
        os.environ.update(before)


def other_scenarios(
    scenario: Scenario, description: str, statuses: Mapping[str, VehicleStatus]
) -> dict[str, str]:
    """Return, for each vehicle with another scenario, how that differs from our `description`."""
    found = {}
    for name, status in statuses.items():
        if aspects := differences(description, status.scenario):
            found[name] = f"its scenario differs from {scenario.path} in: {', '.join(aspects)}"
    return found


def by_robot(causes: Mapping[str, str]) -> str:
    """Return a line for each, to end a message with."""
    return "".join(f"\n  {name}: {cause}" for name, cause in causes.items())
