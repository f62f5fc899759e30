"""Checks of a robot's place against the scenario's floor."""

import numpy as np

from ....support.arrays import length
from .causes import frame_hint, misreading
from .facts import NOISE, Setup

# The least distance from the layout that is absurd, in m.
_FAR = 5.0


def far_off(setup: Setup) -> str | None:
    """Refuse a robot that is further from the layout than the layout is wide."""
    scenario = setup.scenario
    corners = [corner for region in scenario.regions for corner in region.corners]
    places = np.array(
        [*setup.starts, *scenario.each("goal"), setup.goal, *setup.waypoints, *corners]
    )
    low = places.min(0)
    high = places.max(0)
    outside = length(setup.centre - setup.centre.clip(low, high))
    if outside <= max(_FAR, length(high - low)):
        return None
    likely = misreading(setup, [setup.own]) or f"check the units and the origin of {setup.topic}"
    return f"it is {setup.off_start(setup.own):.0f} m off its start: {likely}{frame_hint(setup)}"


def in_a_wall(setup: Setup) -> str | None:
    """Refuse a robot that stands in an obstacle or a wall of the map."""
    for name, part in setup.scenario.floor.parts().items():
        distance = part.separation(setup.centre[None])[0][0]
        if distance < setup.vehicle.radius - NOISE:
            remedy = f"move it, or check the origin and axes of {setup.topic}"
            likely = misreading(setup, [setup.own]) or remedy
            return f"it stands in {name}: {likely}{frame_hint(setup)}"
    return None
