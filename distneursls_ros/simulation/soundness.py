"""What no recorded run can hold, however badly it went."""

from typing import NamedTuple

import numpy as np

from ..onboard.messages import ABSURD
from ..support.arrays import Array

# Real recordings have holes while the monitor hears nobody. One of over a day is a wrong time.
LONGEST_HOLE = 86_400.0
# The calendar's seconds will do as times.
_LATEST_TIME = 1e11


class Defect(NamedTuple):
    """Where a run is unsound: in which of its values, or with None in its time."""

    sample: int
    vehicle: int
    value: int | None
    cause: str


def first_defect(times: Array, values: Array) -> Defect | None:
    """Judge one run's times (samples, vehicles) and values (samples, vehicles, columns)."""
    # A large run is not copied unless it is known to have a defect.
    if not -ABSURD < values.min() <= values.max() < ABSURD:
        sample, vehicle, value = np.argwhere(~(np.abs(values) < ABSURD))[0].tolist()
        cause = f"{values[sample, vehicle, value]:g} is past the limit of {ABSURD:g}. Correct it."
        return Defect(sample, vehicle, value, cause)
    for sample, vehicle in np.argwhere(~(np.abs(times) < _LATEST_TIME)).tolist():
        cause = f"{times[sample, vehicle]:g} is past the limit of {_LATEST_TIME:g}. Give seconds."
        return Defect(sample, vehicle, None, cause)
    spans = np.diff(times, axis=0)
    for before, vehicle in np.argwhere((spans <= 0) | (spans > LONGEST_HOLE)).tolist():
        earlier, later = times[before : before + 2, vehicle]
        cause = f"it goes from {earlier:.12g} s to {later:.12g} s in one step."
        remedy = "Times must rise with the steps, by no more than a day at once."
        return Defect(before + 1, vehicle, None, f"{cause} {remedy}")
    return None
