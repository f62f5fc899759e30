"""Moving a fleet into a ROS namespace, so that several can share a domain."""

import re
from dataclasses import replace

from ..support.errors import InputError
from .model import Scenario
from .vehicle import Vehicle
from .vehicle_loading import FULL_NAME, TOPICS


def full_namespace(written: str) -> str:
    """Return a namespace as what goes before a name: `/lab`, or nothing for the root."""
    bare = written.strip("/")
    if bare and not re.fullmatch(FULL_NAME, f"/{bare}"):
        raise InputError(f"ROS refuses the namespace '{written}'. Write it like /lab or /site/lab.")
    return bare and f"/{bare}"


def in_namespace(scenario: Scenario, namespace: str, simulated: bool = False) -> Scenario:
    """Return a loaded fleet as it runs in a namespace.

    The topics under a vehicle's own name move along. Any other, such as a tracker's, stays where it
    is, unless it is `simulated`: two simulations must not share a topic.
    """
    prefix = full_namespace(namespace)

    def moved(vehicle: Vehicle) -> Vehicle:
        start = "/" if simulated else f"/{vehicle.name}/"
        topics = {setting: getattr(vehicle, setting) for setting in TOPICS}
        own = {name: prefix + topic for name, topic in topics.items() if topic.startswith(start)}
        return replace(vehicle, namespace=prefix, **own)

    return replace(scenario, vehicles=tuple(map(moved, scenario.vehicles))) if prefix else scenario
