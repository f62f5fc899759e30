"""For which robots a scenario's base loop is proven stable."""

from dataclasses import dataclass

# The loop through the RENs and the residual is kept at this gain. It must be below 1.
_LEARNED_LOOP_GAIN = 0.9


@dataclass(frozen=True)
class Coverage:
    """What is proven of the base loop, over a `share` of the scenario's range of robots.

    It is stable there if `load` is below 1, and `residual_gain` then bounds the gain from u to the
    residual.
    """

    share: float
    load: float
    residual_gain: float

    def residual_scale(self, gain: float) -> float:
        """Return κ, the share of the residual that a policy of this gain may hear."""
        if not self.residual_gain:
            return 1.0
        return min(1.0, _LEARNED_LOOP_GAIN / (gain * self.residual_gain))
