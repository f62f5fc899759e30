"""Whether a fleet can stand in a place: its starts, its goals, or a goal given at run time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..floor.passages import bottleneck
from ..floor.sight import parted
from ..floor.spacing import vehicle_gaps
from ..floor.walls import Floor
from ..support.arrays import Array, length, rotate
from ..support.errors import InputError
from .formation import Formation
from .model import Scenario
from .settings.rules import MAX_COORDINATE
from .vehicle import Vehicle


class Overlap(NamedTuple):
    """A run, the index of a vehicle in it, and in words what that vehicle touches."""

    run: int
    vehicle: int
    what: str


def find_overlap(
    vehicles: Sequence[Vehicle], floor: Floor, positions: Array, radii: Array
) -> Overlap | None:
    """Return one overlap, if there is any, for positions of shape (runs, vehicles, 2)."""
    for name, part in floor.parts().items():
        for run, i in np.argwhere(part.separation(positions)[0] <= radii):
            return Overlap(int(run), int(i), f"is inside or touches {name}")
    for run, i in np.argwhere(vehicle_gaps(positions, radii) <= 0)[::-1]:
        gaps = length(positions[run] - positions[run, i]) - radii
        gaps[i] = np.inf
        return Overlap(int(run), int(i), f"overlaps {vehicles[int(gaps.argmin())].name}")
    return None


def walled_in(
    scenario: Scenario, starts: Array, goals: Array, routed: bool = True, explain: bool = True
) -> str | None:
    """Return which vehicle has no way from its start to its goal, if any.

    To `explain` why takes some seconds.
    """
    if scenario.floor.is_open:
        return None
    planner = scenario.planner
    spacing = planner.room.spacing
    clearances = planner.clearance if routed else _least_clearances(scenario)
    for name, clearance, start, goal in zip(scenario.names, clearances, starts, goals):
        is_too_coarse = not routed and clearance < spacing / 2
        if is_too_coarse or planner.space(clearance).joins(start, goal):
            continue
        cause = f"{name} has no way from {written(start)} to {written(goal)}"
        if not explain:
            return cause
        needed = 2 * clearance + (0 if routed else 2 * spacing)
        return f"{cause}: {bottleneck(planner, clearance, start, goal, needed)}"
    return None


def _least_clearances(scenario: Scenario) -> Array:
    """Without routes no way on the lattice is needed, so only what is surely too narrow counts."""
    planner = scenario.planner
    clearances = planner.clearance if scenario.safety.enabled else scenario.each("radius")
    return clearances - planner.room.spacing


def written(place: Array) -> str:
    """Return a place as messages give it."""
    return f"({place[0]:.2f}, {place[1]:.2f})"


def check_ways(
    scenario: Scenario, starts: Array | None = None, goals: Array | None = None, routed: bool = True
) -> None:
    """Refuse runs in which a vehicle cannot reach its goal.

    `starts` and `goals` have the shape (runs, vehicles, 2), and are by default the scenario's own.
    """
    if starts is None or goals is None:
        starts = scenario.each("start")[None]
        goals = scenario.each("goal")[None]
    for start, goal in zip(starts, goals):
        if cause := walled_in(scenario, start, goal, routed):
            remedy = "Move it, open a way, or lower `radius` or `safety.margin`."
            raise InputError(f"{scenario.path}: {cause}. {remedy}")


def centred(formation: Array, centre: Array, heading: float = 0.0) -> Array:
    """Move a formation of shape (vehicles, 2) to a centre, and turn it about that."""
    if heading:
        formation = rotate(formation, heading)
    return formation + (centre - formation.mean(0))[..., None, :]


def facing_east(scenario: Scenario, goals: Array) -> Array:
    """Return the shape of a case's goals with its front along +x, which headings then turn."""
    return centred(goals, goals.mean(0), -scenario.front) if scenario.front else goals


def goal_refusal(
    scenario: Scenario, formation: Array, centre: Array, frame: str, heading: float = 0.0
) -> str | None:
    """Return why a formation that is `facing_east` may not have this pose, if it may not."""
    if refusal := _unsound(scenario, centre, frame) or heading_refusal(heading):
        return refusal
    goals = centred(formation, centre, heading)[None]
    if overlap := find_overlap(scenario.vehicles, scenario.floor, goals, scenario.each("reach")):
        return f"there {scenario.names[overlap.vehicle]} {overlap.what}"
    # What the scenario's own goals put on two sides of a wall is meant to be there.
    is_split = _parted_links(scenario, goals[0])
    if is_split.any():
        is_split &= ~_parted_links(scenario, centred(formation, formation.mean(0), scenario.front))
    if is_split.any():
        first, second = (scenario.names[i] for i in scenario.links[is_split.argmax()])
        return f"there a wall stands between {first} and {second}, which are linked"
    return None


def link_ends(scenario: Scenario, places: Array) -> tuple[Array, Array]:
    """Return both ends (..., links, 2) of each link, for the vehicles' places."""
    first, second = np.array(scenario.links, int).reshape(-1, 2).T
    return places[..., first, :], places[..., second, :]


def sight_width(scenario: Scenario) -> float:
    """Return how far a line has to keep off the walls for its ends to be in sight."""
    return float(scenario.each("radius").min()) / 2


def _parted_links(scenario: Scenario, places: Array) -> Array:
    return parted(scenario.floor, *link_ends(scenario, places), sight_width(scenario))


def heading_refusal(heading: float) -> str | None:
    """Return why a goal may not have this heading, if it may not."""
    return None if np.isfinite(heading) else "its heading must be finite"


def own_goal_refusal(
    scenario: Scenario, formation: Formation, index: int, place: Array, frame: str
) -> str | None:
    """Return why one vehicle may not be sent to this place while the others keep theirs."""
    name = scenario.names[index]
    reach = scenario.each("reach")
    if linked := formation.graph.neighbours[index]:
        other = scenario.names[linked[0]]
        return f"{name} is linked to {other}, so it goes only with its formation"
    if refusal := _unsound(scenario, place, frame):
        return refusal
    alone = scenario.vehicles[index : index + 1]
    if overlap := find_overlap(alone, scenario.floor, place[None, None], reach[[index]]):
        return f"there {name} {overlap.what}"
    gaps = length(formation.places - place) - reach - reach[index]
    gaps[index] = np.inf
    if gaps.min() < scenario.safety.margin:
        return f"it overlaps the goal of {scenario.names[gaps.argmin()]}"
    return None


def _unsound(scenario: Scenario, place: Array, frame: str) -> str | None:
    if frame.lstrip("/") != scenario.frame:
        return f"its frame is '{frame}', and the fleet knows only '{scenario.frame}'"
    if not (np.abs(place) <= MAX_COORDINATE).all():
        return f"its coordinates must be finite and within {MAX_COORDINATE:.0f} m"
    return None


def goal_warning(scenario: Scenario, centre: Array) -> str | None:
    """Return a warning if training never sent the formation to this centre."""
    own = scenario.each("goal").mean(0)
    slack = scenario.tolerance
    boxes = [(own, own), *((goal.low, goal.high) for _, goal in scenario.missions)]
    if any(((low <= centre + slack) & (centre - slack <= high)).all() for low, high in boxes):
        return None
    return "it is outside the trained regions, so the fleet may get stuck on the way"
