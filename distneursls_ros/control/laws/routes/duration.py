"""How long a fleet may take to follow its routes."""

from ....floor.planner import Trip
from ....floor.route import Route
from ....scenario.itineraries import scenario_legs
from ....scenario.model import Scenario
from ....support.arrays import Array, length

# All in s. An unlisted obstacle that stays longer than the longest wait is not waited for.
_SETTLING = 30
_GATHERING = 5
_DETOUR = 30
_LONGEST_WAIT = 600.0


def seconds_needed(scenario: Scenario, starts: Array, goals: Array) -> float:
    """Return ample time to follow the routes of some cases, judging by the longest of them."""
    way = _way_of_orders if scenario.orders else _longest_route
    longest = max(way(scenario, *case) for case in zip(starts, goals))
    # Groups that go their own ways hold each other up.
    is_one_group = len(scenario.graph.groups[0]) == len(scenario.vehicles)
    driving = (2 if is_one_group else 3) * longest / scenario.each("cruise_speed").min()
    return float(_SETTLING + _hindrance(scenario) + driving)


def _hindrance(scenario: Scenario) -> float:
    """Unlisted obstacles mean detours, and perhaps waiting for one to leave."""
    leaving = [thing.leaves for thing in scenario.simulation.unlisted]
    waits = [seconds for seconds in leaving if seconds <= _LONGEST_WAIT]
    return _DETOUR + max(waits, default=0) if leaving else 0


def _way_of_orders(scenario: Scenario, starts: Array, goals: Array) -> float:
    """Time spent on a path, or on gathering, counts as the way that could be driven in it."""
    legs = list(scenario_legs(scenario, starts, goals))
    routed = {leg.key: leg for leg in legs if not leg.seconds}.values()
    routes = {leg.key: _longest_route(scenario, leg.before, leg.after) for leg in routed}
    seconds = sum(leg.seconds + _GATHERING * leg.is_a_halt for leg in legs)
    way = sum(routes[leg.key] for leg in legs if not leg.seconds)
    return float(way + seconds * scenario.each("cruise_speed").min())


def _longest_route(scenario: Scenario, starts: Array, goals: Array) -> float:
    """The nearest goal may have the longest way, so each is planned unless the floor is open."""
    if scenario.floor.is_open:
        return float(length(goals - starts).max())
    lengths = []
    for i, vehicle in enumerate(scenario.vehicles):
        field = scenario.planner.route(Trip((i,), goals[[i]], starts[i]), i)
        lengths.append(float(Route.of(goals[i], [field], vehicle.reach).at(starts[i]).left))
    return max(lengths)
