"""From a click to a goal. A pointer is not exact, so the nearest place that fits is taken."""

from typing import NamedTuple

import numpy as np

from ...floor.sight import in_sight
from ...onboard.orders.goal import FormationGoal
from ...scenario.placement import MAX_COORDINATE, centred, link_ends, sight_width
from ...support.arrays import Array, length, places_about

_RINGS = 25
# The search reaches as far as the formation does from its centre, and this many reaches more.
_FURTHER = 3


class Aim(NamedTuple):
    """The goal to send for a click, and what to tell the user if it is not the one asked for."""

    click: Array
    centre: Array
    turn: float
    note: str


def aim(goal: FormationGoal, click: Array, turn: float | None) -> Aim:
    """Return the goal for a click, which may ask for a `turn`: the heading of its front.

    Where nothing near it fits, that is the click itself, so that the fleet says why.
    """
    notes = []
    if turn is not None and not goal.law.turns_formation:
        notes.append("This policy has learned its formation one way round, so it is not turned.")
        turn = None
    turn = goal.heading if turn is None else turn
    centre = _nearest_fit(goal, click, turn)
    if (moved := length(centre - click)) > 0.01:
        x, y = centre
        instead = f"so it goes {moved:.2f} m aside, to ({x:.2f}, {y:.2f})"
        notes.append(f"The formation does not fit there, {instead}.")
    return Aim(click, centre, turn, " ".join(notes))


def _nearest_fit(goal: FormationGoal, click: Array, turn: float) -> Array:
    scenario = goal.law.scenario
    floor = scenario.floor
    if floor.is_open or abs(click).max() > MAX_COORDINATE:
        return click
    reach = scenario.each("reach")
    offsets = centred(goal.shape, np.zeros(2), turn)
    centres = places_about(click, length(offsets).max() + _FURTHER * reach.max(), _RINGS)

    has_room = floor.distance(centres[:, None] + offsets) >= reach + scenario.safety.margin
    centres = centres[has_room.all(1)]
    width = sight_width(scenario)
    centres = centres[
        in_sight(floor, *link_ends(scenario, centres[:, None] + offsets), width).all(1)
    ]
    # A click on free floor means that side of any wall.
    if floor.distance(click) > width / 4:
        centres = centres[in_sight(floor, click, centres[:, None] + offsets, width / 4).any(1)]
    accepted = (centre for centre in centres if not goal.refusal(centre, turn, scenario.frame))
    return next(accepted, click)
