"""When the vehicles of a fleet tell each other what they have found."""

from ...control.laws.law import Law
from ...scenario.model import Scenario
from .obstacle_memory import ObstacleMemory

_PERIOD = 0.5


def shares_findings(law: Law) -> bool:
    """Return whether a fleet does so: some have lidars, and all can plan round what those find."""
    return law.follows_routes and any(vehicle.scan_topic for vehicle in law.scenario.vehicles)


def memory_for(law: Law, index: int) -> ObstacleMemory | None:
    """Return an empty one, if a vehicle can see or be told anything."""
    vehicle = law.scenario.vehicles[index]
    if not (vehicle.scan_topic or shares_findings(law)):
        return None
    return ObstacleMemory(vehicle.watched_drive.reach)


def is_time_to_tell(scenario: Scenario, step: int) -> bool:
    """Return whether findings are sent at the end of a step."""
    return step >= 0 and step % max(round(_PERIOD / scenario.step), 1) == 0
