"""The key to a stage. It lists only what that stage can show."""

from ...scenario.model import Scenario
from ...support.palette import (
    ALARM,
    NOSE,
    OBSTACLE,
    SEEN,
    UNLISTED,
    WALKER,
    WIND,
    ZONE,
    vehicle_colour,
)

_ROBOT = vehicle_colour(0)
_BODY = f'<circle r="6" fill="{_ROBOT}"/>'
_NOSE = f'<circle cx="3.6" r="1.6" fill="{NOSE}"/>'
_GOAL = f'<circle r="6" fill="none" stroke="{_ROBOT}" stroke-width="1.5" stroke-dasharray="3 3"/>'
_TICK = f'<path d="M6 0h5" stroke="{_ROBOT}" stroke-width="3"/>'
_TRAIL = f'<path d="M-11 0h22" stroke="{_ROBOT}" stroke-width="1.5"/>'
_ROUTE = f'<path d="M-11 0h22" stroke="{_ROBOT}" stroke-width="1.5" stroke-dasharray="2 4"/>'
_LINK = '<path d="M-11 0h22" stroke="#555" stroke-opacity="0.35" stroke-width="4"/>'
_WALL = f'<path d="M-9 -6h18v12h-18z" fill="{OBSTACLE}"/>'
_ZONE = f'<path d="M-9 -6h18v12h-18z" fill="{ZONE}"/>'
_REGION = '<path d="M-9 -6h18v12h-18z" fill="none" stroke="#555" stroke-dasharray="3 3"/>'
_BOX = f'<path d="M-6 -6h12v12h-12z" fill="{UNLISTED}"/>'
_WALKER = f'<circle r="6" fill="{WALKER}"/>'
_SEEN = f'<path d="M-8 2h4v4h-4zM-2 -2h4v4h-4zM4 -5h4v4h-4z" fill="{SEEN}"/>'
_MOVER = f'<g fill="none" stroke="{SEEN}" stroke-width="2"><circle r="5"/><path d="M5 0h6"/></g>'
_ARROW = f'<path d="M-9 0h18m-5 -3l5 3l-5 3" fill="none" stroke="{WIND}" stroke-width="1.5"/>'
_HALO = f'<circle r="9" fill="#0004"/>{_BODY}'
_CONTACT = f'<circle r="9" fill="{ALARM}" opacity="0.55"/>{_BODY}'


def legend(scenario: Scenario, has_routes: bool, has_scans: bool, marked: str) -> str:
    """Return it as a list. `marked` is what a red ring means."""
    walks = [thing.walks for thing in scenario.simulation.unlisted]
    has_fronts = not scenario.drives.takes_force.all()
    entries = [
        (has_fronts, _BODY + _NOSE, "Robot and its front"),
        (not has_fronts, _BODY, "Robot"),
        (has_fronts, _GOAL + _TICK, "Goal and its heading"),
        (not has_fronts, _GOAL, "Goal"),
        (True, _TRAIL, "Trail"),
        (has_routes, _ROUTE, "Route"),
        (bool(scenario.links), _LINK, "Link"),
        (not scenario.floor.is_open, _WALL, "Wall"),
        (bool(scenario.zoned_map), _ZONE, "Keep-out zone"),
        (bool(scenario.regions), _REGION, "Trained region"),
        (not all(walks), _BOX, "Box, not on the map"),
        (any(walks), _WALKER, "Person who walks"),
        (scenario.simulation.carries, _ARROW, "Wind or push"),
        (has_scans, _SEEN, "Found by lidar"),
        (has_scans, _MOVER, "Tracked mover"),
        (scenario.safety.enabled, _HALO, "Safety filter acts"),
        (True, _CONTACT, marked),
    ]
    items = [
        f'<li><svg viewBox="-12 -9 24 18" aria-hidden="true">{sample}</svg>{meaning}</li>'
        for is_shown, sample, meaning in entries
        if is_shown
    ]
    return f'<ul class="legend" aria-label="Legend">{"".join(items)}</ul>'
