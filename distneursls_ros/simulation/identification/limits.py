"""Looking for limits of acceleration between a robot's commands and its motors."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from ...scenario.motors import Motor
from ...support.arrays import Array
from .record import Record

# The limits that are tried first, in m/s² and in rad/s². They are 20% apart, and the last is none.
_ROUGH = np.append(np.geomspace(0.03, 5, 29), math.inf)
# A lag and a limit can stand in for each other, so each is tried with these motors, in s.
_LAGS = (0.0, 0.1, 0.2, 0.4, 0.8)
_LATENCIES = (0.0, 0.1, 0.2, 0.4)
# The factors by which a limit is then changed, 1% apart.
_FINE = np.geomspace(1 / 1.2, 1.2, 37)
_IS_MOVING = (True, True, False)


class Limits(NamedTuple):
    """In m/s² and rad/s². One that the recording does not show is infinite.

    Each acts on each axis by itself, as those of Nav2's smoother and of Gazebo do.
    """

    acceleration: float = math.inf
    turn_acceleration: float = math.inf


def rough_limits(record: Record, step: float) -> Limits:
    """Return those that fit best, with any of a few motors."""
    tried = np.column_stack([_ROUGH, _ROUGH])
    ramps = record.ramps(tried)
    pairs = itertools.product(_LAGS, _LATENCIES)
    motors = [Motor(lag, latency, smooth=True, step=step) for lag, latency in pairs]
    return min(_best_of(tried, ramps, record, motor) for motor in motors)[1]


def refined_limits(record: Record, motor: Motor, limits: Limits) -> Limits:
    """Return those near a guess that fit best with this motor."""
    tried = np.outer(_FINE, limits)
    return _best_of(tried, record.ramps(tried), record, motor)[1]


def _best_of(tried: Array, ramps: Array, record: Record, motor: Motor) -> tuple[float, Limits]:
    """Choose each of the two limits in turn, and return the misfit that is left with them."""

    def misfits(moving: Array, turning: Array) -> Array:
        twists = np.where(_IS_MOVING, moving, turning)
        return record.under(twists).fit(motor).implausibility

    turning = len(tried) - 1
    for _ in range(2):
        moving = misfits(ramps, ramps[turning]).argmin()
        left = misfits(ramps[moving], ramps)
        turning = int(left.argmin())
    return float(left[turning]), Limits(float(tried[moving, 0]), float(tried[turning, 1]))
