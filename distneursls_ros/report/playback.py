"""What the report's animation plays."""

import json
from typing import Any

import numpy as np

from ..control.status import WORDS, Status
from ..scenario.model import Scenario
from ..simulation.journal import Journal
from ..simulation.metrics import time_under_way
from ..simulation.trajectory import Trajectory
from ..simulation.trips import Trips
from ..support.arrays import Array, listed
from .disturbances import WEAK_MOTOR, Arrows, weak_since
from .framing import MAX_NAMED, thinned
from .stage.markup import unlisted_at

# Of routes, and of what lidars have found, the page holds at most so many points each.
_MOST_POINTS = 100_000


def playback(
    scenario: Scenario,
    run: Trajectory,
    journal: Journal,
    trips: Trips,
    goal_headings: Array,
    is_busy: Array,
    view: Array,
    plotted: float,
) -> str:
    """Return it as JSON for page.js. It skips the samples at which the fleet is not busy.

    `plotted` is the time at which the plots end.
    """
    marks = _marks(trips)
    marked = np.searchsorted(run.time, [mark.pop("time") - 1e-6 for mark in marks])
    busy = np.flatnonzero(is_busy)
    spread = busy[thinned(len(busy), len(run.names))]
    samples = np.unique([0, *spread, *marked, len(run.time) - 1])
    for mark, sample in zip(marks, marked):
        mark["frame"] = int(np.searchsorted(samples, sample))

    played = np.cumsum(np.diff(run.time, prepend=run.time[0]) * is_busy)
    under_way = time_under_way(scenario, run)[0, samples]
    motion = {
        "time": run.time[samples],
        "played": played[samples],
        "position": run.position[0, samples],
        "heading": run.heading[0, samples],
        "goal": run.goal[0, samples],
        "goalHeading": goal_headings[samples],
        "status": run.status[0, samples].tolist(),
        "names": run.names if len(run.names) <= MAX_NAMED else [],
        "words": [(flag, word) for flag, word in WORDS.items() if flag != Status.FILTERED],
        "filterBit": Status.FILTERED,
        "unlisted": np.array([unlisted_at(scenario, seconds) for seconds in under_way]),
        "arrows": _affordable(_arrows(scenario, view, run, samples, under_way)),
        "weakSince": run.time[-1] - under_way[-1] + weak_since(scenario),
        "weakWord": WEAK_MOTOR,
        "movers": journal.at("movers", run.time[samples], np.zeros(0)),
        "routes": _affordable(journal.of("routes")),
        "seen": _affordable(journal.of("seen")),
        "marks": marks,
        "view": view,
        "plotted": plotted,
    }
    return json.dumps(motion, default=listed, separators=(",", ":"))


def _arrows(
    scenario: Scenario, view: Array, run: Trajectory, samples: Array, under_way: Array
) -> list[tuple[float, Array]]:
    """Return the arrows at each of the samples at which they change."""
    left, top, width, height = view
    arrows = Arrows(scenario, np.array([left, -top - height]), np.array([left + width, -top]))
    changes = [(-1.0, np.zeros((0, 4)))]
    for sample, seconds in zip(samples, under_way):
        rows = arrows.at(seconds, run.position[0, sample])
        if not np.array_equal(rows, changes[-1][1]):
            changes.append((float(run.time[sample].round(3)), rows))
    return changes


def _marks(trips: Trips) -> list[dict[str, Any]]:
    marks: list[dict[str, Any]] = []
    for trip in trips.each:
        if trip.number > 1:
            start = {"kind": "trip", "symbol": trip.number, "text": f"trip {trip.number} begins"}
            marks.append(start | {"time": trip.set_off, "vehicles": []})
        for each in trip.encounters:
            mark = {"kind": "contact" if each.is_contact else "gap", "text": str(each)}
            marks.append(mark | {"time": each.time, "vehicles": each.vehicles})
    return marks


def _affordable(changes: list[tuple[float, Any]]) -> list[tuple[float, Any]]:
    """Return evenly spread changes, among them the last."""
    points = sum(part.size for _, value in changes for part in value) // 2
    return changes[:: -(1 + points // _MOST_POINTS)][::-1]
