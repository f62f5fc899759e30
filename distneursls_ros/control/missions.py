"""Turning a fleet's goals into each vehicle's mission."""

import numpy as np

from ..arrays import Array
from ..floor.planner import Trip
from ..floor.route import Route
from ..scenario.model import Scenario
from .law import Mission


def fleet_missions(scenario: Scenario, starts: Array, goals: Array, routed: bool) -> list[Mission]:
    """Return each vehicle's mission, for starts and goals of shape (runs, vehicles, 2)."""
    missions = [Mission.within(goals, i, neighbours) for i, neighbours in enumerate(scenario.neighbours)]
    if routed:
        by_case = (scenario.planner.fleet_routes(set(scenario.groups), *case) for case in zip(starts, goals))
        by_vehicle = [list(fields) for fields in zip(*by_case)]
        for i, vehicle in enumerate(scenario.vehicles):
            missions[i] = missions[i]._replace(route=Route(goals[:, i], by_vehicle[i], vehicle.reach))
            by_vehicle[i].clear()  # The route has its own copy.
    return missions


def seconds_needed(scenario: Scenario, starts: Array, goals: Array) -> float:
    """Return ample time to follow the routes of some cases, judging by each one's longest trip."""
    speed, longest = scenario.each("cruise_speed").min(), 0.0
    for start, goal in zip(starts, goals):
        i = int(np.linalg.norm(goal - start, axis=-1).argmax())
        fields = scenario.planner.routes(Trip((i,), goal[[i]], start[i]), [i])
        longest = max(longest, float(Route(goal[i], fields, scenario.vehicles[i].reach).at(start[i]).left))
    return float(30 + 2 * longest / speed)
