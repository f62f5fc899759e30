"""Recognising a base that limits its acceleration, as one behind a velocity smoother does."""

from collections import deque
from typing import NamedTuple

import numpy as np

from ....support.arrays import Array

# The limits that are tried, in m/s².
_LIMITS = np.geomspace(0.01, 10, 60)
# A ramp may be late by up to so many measurements, for the base's own lag and delay.
_LATEST = 4
# So many measurements are kept. The older ones only bring the ramps up to speed.
_KEPT = 300
# The ways are compared over the last so many seconds.
_COMPARED = 4.0
# A robot that has moved less than this may be standing in noise, in m.
_LEAST_WAY = 0.02
# A ramp may leave at most this share of the way unexplained.
_MAX_MISFIT = 0.25


def ramped(commands: Array, limits: Array, seconds: Array) -> Array:
    """Return the mean velocity in each step of bases that begin at rest.

    `commands` are (steps, axes) and `seconds` (steps,). The limits of acceleration are (..., axes),
    and the result is (..., steps, axes).
    """
    velocity = np.zeros(np.broadcast_shapes(limits.shape, commands.shape[1:]))
    means = []
    for command, most in zip(commands, np.multiply.outer(seconds, limits)):
        change = np.clip(command - velocity, -most, most)
        means.append(velocity + change * (1 - abs(change) / (2 * most)))
        velocity = velocity + change
    return np.stack(means, -2)


class _Sample(NamedTuple):
    seconds: float
    wanted: complex
    predicted: complex
    moved: complex


class RampWatch:
    """Keeps a robot's latest ways in its own frame, and looks at them only when asked."""

    def __init__(self) -> None:
        self._samples: deque[_Sample] = deque(maxlen=_KEPT)

    def add(self, seconds: float, wanted: complex, predicted: complex, moved: complex) -> None:
        """Take the velocity that was asked for, the way that a lag predicts, and the true way."""
        if seconds > 0:
            self._samples.append(_Sample(seconds, wanted, predicted, moved))

    def forget(self) -> None:
        """Start again, with a robot that stands."""
        self._samples.clear()

    def sees_a_ramp(self) -> bool:
        """Return whether a limit of acceleration on each axis explains the latest way.

        It has to do so better than a wrong speed or a wrong heading would.
        """
        if not self._samples:
            return False
        seconds, wanted, predicted, moved = map(np.array, zip(*self._samples))
        is_recent = seconds[::-1].cumsum()[::-1] <= _COMPARED
        way = moved[is_recent].cumsum()
        if abs(way).max(initial=0) < _LEAST_WAY:
            return False
        ramps = ramped(_planar(wanted), _LIMITS[:, None], seconds) * seconds[:, None]
        late = np.concatenate([_delayed(ramps, steps) for steps in range(_LATEST + 1)])
        errors = late[:, is_recent].cumsum(1) - _planar(way)
        by_ramp = np.sqrt(np.square(errors).sum(1).min(0).sum())
        by_lag = predicted[is_recent].cumsum()
        gain = np.vdot(by_lag, way) / max(np.vdot(by_lag, by_lag).real, 1e-12)
        by_gain = np.linalg.norm(way - gain * by_lag)
        return bool(by_ramp < min(_MAX_MISFIT * np.linalg.norm(way), by_gain))


def _delayed(ways: Array, steps: int) -> Array:
    return np.pad(ways, ((0, 0), (steps, 0), (0, 0)))[:, : ways.shape[1]]


def _planar(values: Array) -> Array:
    return np.stack([values.real, values.imag], -1)
