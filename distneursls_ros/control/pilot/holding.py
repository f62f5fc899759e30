"""Holding a place in a wind, where a base that parked would only be carried off again.

A base begins to hold only when parking has failed: it has been moved off its goal while it was sent
zero, or its hops have not got it there. So without a wind or a push, no policy can keep it from
parking. It holds until it has not measured a drift for a while that its own motors cannot have
caused.
"""

import numpy as np

from ...scenario.model import Scenario
from ...scenario.motors import motor_response
from ...support.arrays import Array, length
from ...support.numbers import zeros
from ..specs import Specs

# The drift and the base's own speed are averaged over this many reaction times.
_AVERAGED = 4
# A drift counts if it is more than this share of that speed.
_OF_OWN_SPEED = 0.5
# It also has to cover this share of the tolerance in that time.
_OF_TOLERANCE = 0.25
# It holds on through a lull of this many such times, since gusts come again.
_LULL = 3


class Holding:
    """The rule for one base or for several."""

    def __init__(self, scenario: Scenario, own: Specs, batch: tuple[int, ...]) -> None:
        seconds = _AVERAGED * own.reaction
        self._response = motor_response(scenario.step, seconds)
        self._calm = _OF_TOLERANCE * scenario.tolerance / seconds
        self._drift = zeros(*batch, 2)
        self._speed = np.zeros(batch)
        self._step = scenario.step
        self._lull = _LULL * seconds
        self._time_left = np.zeros(batch)

    def advance(self, drift: Array, sent: Array, has_failed: Array, driving: Array) -> Array:
        """Return who holds, given the last step's drift and twist, and where parking has failed."""
        response = self._response * driving
        self._drift = self._drift + response[..., None] * (drift - self._drift)
        self._speed = self._speed + response * (length(sent) - self._speed)
        is_adrift = length(self._drift) > self._calm + _OF_OWN_SPEED * self._speed
        goes_on = is_adrift & ((self._time_left > 0) | has_failed)
        self._time_left = np.where(goes_on, self._lull, self._time_left - self._step * driving)
        return self._time_left > 0
