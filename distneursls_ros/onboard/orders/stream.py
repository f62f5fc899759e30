"""The velocity of a place that a stream of goals moves."""

import numpy as np

from ...support.arrays import Array, length
from .goal import STREAM_GAP

# The velocity is smoothed over this time, in s.
_SMOOTHING = 0.4
# The place stands once so many goals of the stream have failed to come.
_MISSED = 2.5
# Below this share of the speed limit, a velocity is taken for a tracker's noise.
_STANDING = 0.12


class Stream:
    """Follows one vehicle's place from step to step.

    The place itself is never extrapolated. So when the goals end, the vehicle has not overshot.
    """

    def __init__(self, place: Array, step: float) -> None:
        self._step = step
        self._place = place
        self._age = 0.0
        self._interval = STREAM_GAP / _MISSED
        self._velocity = np.zeros(2)

    def velocity(self, place: Array, speed_limit: float) -> Array:
        """Take this step's place, and return its velocity."""
        self._age += self._step
        if (place != self._place).any():
            self._take(place)
        elif self._age > _MISSED * self._interval:
            self._velocity = np.zeros(2)
        is_moving = length(self._velocity) > _STANDING * speed_limit
        return self._velocity * is_moving

    def _take(self, place: Array) -> None:
        age = self._age
        if age <= STREAM_GAP:
            share = age / (age + _SMOOTHING)
            measured = (place - self._place) / age
            self._velocity = self._velocity + share * (measured - self._velocity)
            self._interval += share * (age - self._interval)
        self._place = place
        self._age = 0.0
