"""Summing the way that a robot's measurements leave unexplained."""

import math
from collections.abc import Sequence

import numpy as np

from ....support.arrays import Array
from .allowance import Allowance

# The residual that halts a robot, in m. A localiser's correction of 0.25 m stays below it, however
# it is smoothed.
LIMIT = 0.3
# A residual of this much in one step may be a localiser's correction, in m.
_CORRECTION = 0.1
# A localiser's corrections are at least this far apart, in s.
_CORRECTION_PERIOD = 0.4
# A fault makes the residual grow all the time. One that has not grown for this way, in m, is over
# and forgotten.
_CALM_WAY = 0.08
# So is one that has hardly grown for this long, in s.
_CALM_SECONDS = 1.0
# It hardly grows at less than this share of the dead band's speed.
_CALM_SHARE = 0.4
_NO_ALLOWANCE = Allowance()


class Residual:
    """Runs a first-order motor for each lag on a wanted velocity, and sums what each gets wrong.

    `forgiven` is the share of its way by which a motor may be off.
    """

    def __init__(
        self,
        lags: Sequence[float],
        forgiven: float,
        dead_band: float,
        speed_limit: float = math.inf,
        allowance: Allowance = _NO_ALLOWANCE,
    ) -> None:
        self._lags = np.maximum(lags, 1e-6)
        self._forgiven = forgiven + allowance.weakness
        self._allowance = allowance
        self._speed_limit = speed_limit
        self._least_growth = _CALM_SHARE * dead_band * _CALM_SECONDS
        self._wanted = 0j
        self._time = 0.0
        self.velocity: Array = np.zeros(len(lags), complex)
        self._way: Array = np.zeros(len(lags), complex)
        self._corrected_at = -math.inf
        self.forgive()

    def forgive(self) -> None:
        """Start the sums again."""
        self._sums = np.zeros(len(self._lags), complex)
        self.size = 0.0
        """The residual of the motor that fits best, in m."""
        # The largest size so far, and the way since then.
        self._peak = 0.0
        self._calm_way = 0.0
        # The size when it had last grown by enough, and the time since then.
        self._mark = 0.0
        self._calm_seconds = 0.0
        # The ways in the motors' frame, and how the measured one follows the predicted.
        self.predicted = 0j
        self.measured = 0j
        self._correlation = 0j
        self._energy = 0.0

    @property
    def is_too_large(self) -> bool:
        """Whether no motor explains the measurements."""
        return self.size > LIMIT + self._allowance.pushes

    @property
    def gain(self) -> complex:
        """The factor, with its angle, that takes the predicted way to the measured one."""
        return self._correlation / self._energy if self._energy else 0j

    def want(self, velocity: complex, now: float) -> None:
        """Take the velocity that the motors approach from now on."""
        seconds = max(now - self._time, 0)
        behind = self.velocity - self._wanted
        left = np.exp(-seconds / self._lags)
        way = self._wanted * seconds + behind * self._lags * (1 - left)
        self._way = self._way + _clipped(way, self._speed_limit * (seconds + 1e-9))
        self.velocity = _clipped(self._wanted + behind * left, self._speed_limit)
        self._wanted = velocity
        self._time = now

    def take_way(self, time: float) -> Array:
        """Return each motor's way from the last measurement to one at this time."""
        self.want(self._wanted, max(time, self._time))
        since = self.velocity * (self._time - time)
        way = self._way - since
        self._way = since
        return way

    def add(
        self, way: Array, moved: complex, facing: complex, seconds: float, optional: bool = False
    ) -> None:
        """Compare the motors' ways in these seconds with the measured one.

        `facing` turns both to the world's frame. An `optional` way is forgiven whole.
        """
        middle = complex(way[len(way) // 2])
        sums = self._sums + (moved - way) * facing
        if self._is_correction(moved, middle, sums):
            self._corrected_at = self._time
            return
        forgiven = 1 if optional else self._forgiven
        carried = self._allowance.drift * seconds
        self._sums = sums - _clipped(sums, forgiven * np.abs(way) + carried + 1e-12)
        self.predicted += middle
        self.measured += moved
        self._correlation += moved * middle.conjugate()
        self._energy += abs(middle) ** 2
        self.size = float(np.abs(self._sums).min())
        self._forgive_if_calm(abs(middle), seconds)

    def _is_correction(self, moved: complex, predicted: complex, sums: Array) -> bool:
        """Whether a move is a localiser's jump that would make the residual grow."""
        is_jump = abs(moved - predicted) > _CORRECTION + 2 * abs(predicted)
        may_correct = self._time - self._corrected_at > _CORRECTION_PERIOD
        return is_jump and may_correct and np.abs(sums).min() > self.size

    def _forgive_if_calm(self, way: float, seconds: float) -> None:
        self._calm_way += way
        self._calm_seconds += seconds
        if self.size > self._peak:
            self._peak = self.size
            self._calm_way = 0.0
        if self.size > self._mark + self._least_growth:
            self._mark = self.size
            self._calm_seconds = 0.0
        if self._calm_way > _CALM_WAY or self._calm_seconds > _CALM_SECONDS:
            self.forgive()


def _clipped(values: Array, limit: float | Array) -> Array:
    return values / np.maximum(1.0, np.abs(values) / limit)
