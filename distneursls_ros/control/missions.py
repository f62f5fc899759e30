"""Turning a fleet's goals into each vehicle's mission."""

import numpy as np

from ..floor.planner import Trip
from ..floor.route import Route
from ..scenario.model import Scenario
from ..support.arrays import Array
from .law import Mission

_LONGEST_WAIT = 600.0


def fleet_mission(scenario: Scenario, starts: Array, goals: Array, routed: bool) -> Mission:
    """Return all vehicles' missions as one, for starts and goals of shape (runs, vehicles, 2)."""
    mission = Mission.within(scenario, goals, np.arange(len(scenario.vehicles)))
    if not routed:
        return mission
    fields = (field for case in zip(starts, goals) for field in scenario.planner.fleet_routes(scenario.groups, *case))
    return mission._replace(route=Route(goals, fields, scenario.each("reach")))


def seconds_needed(scenario: Scenario, starts: Array, goals: Array) -> float:
    """Return ample time to follow the routes of some cases, judging by each one's longest trip."""
    speed, longest = scenario.each("cruise_speed").min(), 0.0
    for start, goal in zip(starts, goals):
        i = int(np.linalg.norm(goal - start, axis=-1).argmax())
        fields = scenario.planner.routes(Trip((i,), goal[[i]], start[i]), [i])
        longest = max(longest, float(Route(goal[i], fields, scenario.vehicles[i].reach).at(start[i]).left))
    # Unlisted obstacles mean detours, and perhaps waiting for one to leave.
    unlisted = (thing.leaves if thing.leaves <= _LONGEST_WAIT else 0 for thing in scenario.simulation.unlisted)
    hindered = max((30 + leaves for leaves in unlisted), default=0)
    # Groups that go their own ways hold each other up.
    return float(30 + hindered + (2 if len(scenario.groups[0]) == len(scenario.groups) else 3) * longest / speed)
