"""Checks of a robot's place against those of the others that it hears."""

import math

from ....support.arrays import length
from .causes import frame_hint, misreading, reads_zero
from .facts import NOISE, ON_MARK, Setup


def on_anothers_start(setup: Setup) -> str | None:
    """Refuse robots that stand on each other's starts.

    It follows who stands on whose start. Only a circle is a mix-up: a row that is shifted by one
    place is not. A chain that ends at a robot which is not heard may be a circle.
    """
    chain = [setup.own]
    while chain[-1] in setup.centres and chain[-1] not in chain[:-1]:
        distances = length(setup.starts - setup.centres[chain[-1]])
        if distances.min() > ON_MARK:
            return None
        chain.append(int(distances.argmin()))
    may_be_a_circle = chain[-1] == setup.own or chain[-1] not in setup.centres
    if not (setup.is_misplaced() and may_be_a_circle):
        return None
    remedy = "exchange the robots, or their names in the tracker, or see if an axis is reversed"
    return f"it stands on the start of {setup.scenario.names[chain[1]]}: {remedy}"


def misread(setup: Setup) -> str | None:
    """Refuse a fleet that fits its starts only in other units or on other axes.

    One robot may fit a misreading by chance, so this takes two.
    """
    measured = [i for i in setup.centres if setup.is_measured(i)]
    witnesses = [i for i in measured if _is_witness(setup, i)]
    if len(witnesses) > 1 and setup.is_misplaced():
        return misreading(setup, measured)
    return None


def overlapping(setup: Setup) -> str | None:
    """Refuse a robot that overlaps another."""
    for i, centre in setup.centres.items():
        other = setup.scenario.vehicles[i]
        least_distance = other.radius + setup.vehicle.radius - NOISE
        if i != setup.own and length(centre - setup.centre) < least_distance:
            if reads_zero(setup) or setup.vehicle.position == "tf":
                return f"it overlaps {other.name}{frame_hint(setup)}"
            remedy = "see if both read one topic or one body of the tracker, and check the units"
            return f"it overlaps {other.name}: {remedy}"
    return None


def _is_witness(setup: Setup, index: int) -> bool:
    """Whether a robot is off its start, and that is off the origin, which fits every misreading."""
    return min(setup.off_start(index), math.hypot(*setup.starts[index])) > ON_MARK
