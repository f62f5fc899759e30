"""For which robots a scenario's base loop is proven stable, and what a REN may then hear."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..support.arrays import Array

# The loop through the RENs and the residual is kept at this gain. It must be below 1.
_LEARNED_LOOP_GAIN = 0.9


class Hearing(NamedTuple):
    """What RENs hear of the residual, and the gain of the loop that this closes through them.

    They hear the `share` κ of it, or else the drift, smoothed with this time constant in s.
    """

    share: float = 1.0
    smoothing: float = 0.0
    loop_gain: float = 0.0


class Spectrum(NamedTuple):
    """A bound on the gain from u to the drift, at each of some `rates` |z − 1| / Ts."""

    rates: Array
    gains: Array


@dataclass(frozen=True)
class Coverage:
    """What is proven of the base loop, over a `share` of the scenario's range of robots.

    It is stable there if `load` is below 1, and `residual_gain` then bounds the gain from u to the
    residual. Where that is neither zero nor infinite, it has the `drift` too.
    """

    share: float
    load: float
    residual_gain: float
    drift: Spectrum | None = field(default=None, compare=False, repr=False)

    def residual_scale(self, gain: float) -> float:
        """Return κ, the share of the residual that a policy of this gain may hear."""
        if not self.residual_gain:
            return 1.0
        return min(1.0, _LEARNED_LOOP_GAIN / (gain * self.residual_gain))

    def scaled(self, gain: float) -> Hearing:
        """Return how a policy of this gain hears the residual."""
        share = self.residual_scale(gain)
        return Hearing(share, 0.0, share and share * gain * self.residual_gain)

    def smoothed(self, gain: float, least: float, step: float) -> Hearing:
        """Return how a policy of this gain hears the drift: as quickly as is safe, from `least` on.

        A time constant T divides the gain at the rate s by √(1 + T (T + Ts) s²). The springs take
        the gain to zero with s, so some T always does, and a steady wind is then heard in full.
        """
        if not self.drift:
            return Hearing(smoothing=math.inf if self.residual_gain else least)
        rates, gains = self.drift
        product = float((((gain * gains / _LEARNED_LOOP_GAIN) ** 2 - 1) / rates**2).max())
        time = max(least, math.sqrt(max(product, 0) + step**2 / 4) - step / 2)
        loop = gain * gains / np.sqrt(1 + time * (time + step) * rates**2)
        return Hearing(1.0, time, float(loop.max()))
