"""Whether a fleet can stand in a place: its starts, its goals, or a goal given at run time."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array, length
from ..floor.shapes import Obstacle
from ..floor.spacing import vehicle_gaps
from .model import Scenario, Vehicle

MAX_COORDINATE = 10_000.0


def find_overlap(
    vehicles: Sequence[Vehicle], obstacles: Sequence[Obstacle], positions: Array, radii: Array
) -> tuple[int, int, str] | None:
    """Return a run, a vehicle and what it overlaps, for positions of shape (runs, vehicles, 2)."""
    for number, obstacle in enumerate(obstacles):
        for run, i in np.argwhere(obstacle.separation(positions)[0] <= radii):
            return int(run), int(i), f"is inside or touches obstacles[{number}]"
    for run, i in np.argwhere(vehicle_gaps(positions, radii) <= 0)[::-1]:
        gaps = length(positions[run] - positions[run, i]) - radii
        gaps[i] = np.inf
        return int(run), int(i), f"overlaps {vehicles[int(gaps.argmin())].name}"
    return None


def centred(formation: Array, centre: Array) -> Array:
    """Move a formation of shape (vehicles, 2) to a centre, keeping its orientation."""
    return formation + (centre - formation.mean(0))[..., None, :]


def goal_refusal(scenario: Scenario, formation: Array, centre: Array, frame: str) -> str | None:
    """Return why the formation may not be sent to this centre, if it may not."""
    if frame.lstrip("/") != scenario.frame:
        return f"its frame is '{frame}', and the fleet knows only '{scenario.frame}'"
    if not (np.abs(centre) <= MAX_COORDINATE).all():
        return f"its coordinates must be finite and within {MAX_COORDINATE:.0f} m"
    goals = centred(formation, centre)[None]
    overlap = find_overlap(scenario.vehicles, scenario.obstacles, goals, scenario.each("reach"))
    return overlap and f"there {scenario.names[overlap[1]]} {overlap[2]}"


def goal_warning(scenario: Scenario, centre: Array) -> str | None:
    """Return a warning if training never sent the formation to this centre."""
    own, slack = scenario.each("goal").mean(0), scenario.tolerance
    boxes = [(own, own), *((goal.low, goal.high) for _, goal in scenario.missions)]
    if any(((low <= centre + slack) & (centre - slack <= high)).all() for low, high in boxes):
        return None
    return "it is outside the trained regions, so the fleet may get stuck on the way"
