"""Noticing that a node cannot keep its step."""

from collections import deque

# The safety filter plans for a command that is held this many steps. A longer gap is a missed step.
_ALLOWED_GAP = 2.01
# So many of the latest steps are judged.
_WINDOW = 30
# The node is late from this many missed steps among them.
_MISSED = 3
# It is also late above this mean gap, in steps.
_MEAN_GAP = 1.3


class Pace:
    """The gaps between a node's latest steps.

    One stall is forgiven, but a node that keeps missing steps stops.
    """

    def __init__(self, step: float) -> None:
        self.problem: str | None = None
        self._step = step
        self._gaps = deque([1.0] * _WINDOW, _WINDOW)
        self._last: float | None = None

    def step(self, now: float) -> float:
        """Take the time of a step. Return how long the node has stalled, in s, or zero."""
        gap = self._step if self._last is None else now - self._last
        self._last = now
        self._gaps.append(min(gap / self._step, _ALLOWED_GAP + 1))
        missed = sum(steps > _ALLOWED_GAP for steps in self._gaps)
        mean = sum(self._gaps) / _WINDOW
        is_late = missed >= _MISSED or mean > _MEAN_GAP
        is_well_on_time = missed <= 1 and mean < (1 + _MEAN_GAP) / 2
        if is_late:
            remedy = "lighten its computer's load, move the node, or lengthen `step`"
            self.problem = f"its node runs late: {remedy}"
        elif is_well_on_time:
            self.problem = None
        return gap if self._gaps[-1] > _ALLOWED_GAP else 0.0
