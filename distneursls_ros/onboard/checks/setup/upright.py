"""Checks that the robot and its position source agree on which way is up."""

import math

from ...position.gate import tilt_of
from .facts import ON_MARK, Setup

_MAX_TILT = math.radians(30)


def y_up(setup: Setup) -> str | None:
    """Refuse a reading that fits the start if its height is taken for an axis of the floor."""
    x, _, z = setup.reading.position
    start = setup.starts[setup.own]
    error = min(math.dist(ground, start) for ground in ((x, -z), (x, z), (z, x)))
    if error < ON_MARK and abs(z) > 2 * ON_MARK and setup.is_misplaced():
        return f"{setup.topic} has y up: set the tracker to z up"
    return None


def tilted(setup: Setup) -> str | None:
    """Refuse a robot that does not stand level."""
    tilt = tilt_of(*setup.reading.orientation)
    if tilt <= _MAX_TILT:
        return None
    remedy = "stand it upright, set the tracker to z up, or define its body anew"
    return f"it is tilted by {math.degrees(tilt):.0f}° on {setup.topic}: {remedy}"
