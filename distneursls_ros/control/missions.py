"""Turning a fleet's goals into each vehicle's mission."""

import numpy as np

from ..floor.planner import Trip
from ..floor.route import Route
from ..scenario.model import Scenario
from ..support.arrays import Array, length
from .laws.springs.law import Reference

_LONGEST_WAIT = 600.0


def fleet_mission(scenario: Scenario, starts: Array, goals: Array, routed: bool) -> Reference:
    """Return all vehicles' missions as one, for starts and goals of shape (runs, vehicles, 2)."""
    mission = Reference.within(scenario, goals, np.arange(len(scenario.vehicles)))
    if not routed:
        return mission
    fields = (
        field
        for case in zip(starts, goals)
        for field in scenario.planner.fleet_routes(scenario.groups, *case)
    )
    return mission._replace(route=Route(goals, fields, scenario.each("reach")))


def seconds_needed(scenario: Scenario, starts: Array, goals: Array) -> float:
    """Return ample time to follow the routes of some cases, judging by the longest of them."""
    speed = scenario.each("cruise_speed").min()
    longest = 0.0
    for start, goal in zip(starts, goals):
        longest = max(longest, _longest_route(scenario, start, goal))
    # Unlisted obstacles mean detours, and perhaps waiting for one to leave.
    unlisted = (
        thing.leaves if thing.leaves <= _LONGEST_WAIT else 0
        for thing in scenario.simulation.unlisted
    )
    hindered = max((30 + leaves for leaves in unlisted), default=0)
    # Groups that go their own ways hold each other up.
    return float(
        30
        + hindered
        + (2 if len(scenario.groups[0]) == len(scenario.groups) else 3) * longest / speed
    )


def _longest_route(scenario: Scenario, starts: Array, goals: Array) -> float:
    """The nearest goal may have the longest way, so each is planned unless the floor is open."""
    if scenario.floor.is_open:
        return float(length(goals - starts).max())
    lengths = []
    for i, vehicle in enumerate(scenario.vehicles):
        fields = scenario.planner.routes(Trip((i,), goals[[i]], starts[i]), [i])
        lengths.append(float(Route(goals[i], fields, vehicle.reach).at(starts[i]).left))
    return max(lengths)
