"""Where a robot has lately been, so that a scan can be placed by its time."""

import math
from collections import deque

import numpy as np

from ..position.stance import Moment, Stance

# Poses are kept for this long, in s.
_KEPT = 2.0


class Trail:
    """Its headings are not wrapped, so that they can be interpolated."""

    def __init__(self) -> None:
        self._moments: deque[Moment] = deque()

    @property
    def latest(self) -> Moment | None:
        """The newest that was added."""
        return self._moments[-1] if self._moments else None

    def add(self, moment: Moment) -> None:
        """Take the next one."""
        last = self.latest or moment
        own = _unwrapped(moment.own, last.own)
        self._moments.append(Moment(moment.time, own, _unwrapped(moment.given, last.given)))
        while moment.time - self._moments[0].time > _KEPT:
            self._moments.popleft()

    def during(self, began: float, ended: float) -> tuple[Moment, Stance]:
        """Return the moment half way between two times, and the own motion from one to the other.

        Where the poses do not yet reach to the end, the motion is that of the newest.
        """
        times, owns, givens = zip(*self._moments)
        middle = (began + ended) / 2
        lacking = max(ended - times[-1], 0)
        first, own, last = _at([began - lacking, middle, ended - lacking], times, owns)
        (given,) = _at([middle], times, givens)
        way = own.move_to(last).place - own.move_to(first).place
        return Moment(middle, own, given), Stance(way, last.heading - first.heading)


def _at(wanted: list[float], times: tuple[float, ...], poses: tuple[Stance, ...]) -> list[Stance]:
    places, headings = (np.interp(wanted, times, values).tolist() for values in zip(*poses))
    return list(map(Stance, places, headings))


def _unwrapped(pose: Stance, last: Stance) -> Stance:
    return Stance(pose.place, last.heading + math.remainder(pose.heading - last.heading, math.tau))
