"""What any order comes to: the poses that the formation's frame takes, one leg after another."""

import enum
from functools import cached_property

import numpy as np

from ...support.arrays import Array, length, rotate
from ..settings.rules import LARGE
from .kinds import MAX_POSES

POSE = slice(0, 3)
SECONDS = 3
MARK = 4
COLUMNS = 5


class Mark(enum.IntEnum):
    """What the end of a leg is to the user. At a stop, which ends an order, the fleet gathers."""

    NONE = 0
    WAYPOINT = 1
    STOP = 2
    START = 3
    """Where a path begins. The fleet gathers there too."""


class Itinerary:
    """Each row of the `table` is a leg: the pose at which it ends, its seconds and its `Mark`.

    On a *tracked* leg the frame moves evenly from the pose before, in those seconds. A *routed* leg
    has no seconds, and each vehicle finds its own way there. The first and the last leg are routed.

    *Progress* counts the legs that are done, and has the share of the present one as its fraction.
    """

    def __init__(self, table: Array) -> None:
        self.table = table

    def __len__(self) -> int:
        return len(self.table)

    def is_sound(self) -> bool:
        """Return whether it can be computed with. One that has come in a message may not."""
        if not (0 < len(self) <= MAX_POSES and (abs(self.table) <= LARGE).all()):
            return False
        seconds = self.table[:, SECONDS]
        return bool(seconds.min() >= 0 and not seconds[[0, -1]].any())

    def pose(self, leg: int) -> Array:
        """Return x, y and the heading at the end of a leg."""
        return self.table[leg, POSE]

    def is_tracked(self, leg: int) -> bool:
        """Return whether the frame moves along a leg by the clock."""
        return bool(self.table[leg, SECONDS])

    def is_a_halt(self, leg: int) -> bool:
        """Return whether the fleet gathers at the end of a leg before it goes on."""
        return bool(self.table[leg, MARK] >= Mark.STOP)

    def next_routed(self, leg: int) -> int:
        """Return the first routed leg after this one, or else the last."""
        routed = self._routed
        return int(routed[min(int(routed.searchsorted(leg, "right")), len(routed) - 1)])

    def time_at(self, progress: Array | float) -> Array:
        """Return the clock at some progress. It runs on tracked legs only."""
        leg = np.clip(progress, 0, len(self) - 1).astype(int)
        seconds = self.table[leg, SECONDS]
        return self._times[leg] - seconds * (1 - np.minimum(progress - leg, 1))

    def progress_at(self, time: float, leg: int) -> float:
        """Return the progress at a time, no further than the run of tracked legs that has `leg`."""
        end = self.next_routed(leg)
        leg = max(int(self._times.searchsorted(time, "right")), leg)
        if leg >= end:
            return float(end)
        share = 1 - (self._times[leg] - time) / self.table[leg, SECONDS]
        return leg + max(float(share), 0.0)

    def poses_at(self, times: Array, leg: int) -> Array:
        """Return the poses at some times, within the run of tracked legs that has `leg`."""
        after = self._routed.searchsorted(leg, "right")
        run = slice(*self._routed[after - 1 : after + 1])
        columns = [np.interp(times, self._times[run], column[run]) for column in self._columns]
        return np.column_stack(columns)

    def distance_after(self, leg: int) -> float:
        """Return the straight distances of all later legs together, in m."""
        return float(self._distances[-1] - self._distances[leg])

    def seconds_after(self, leg: int, speed: float) -> float:
        """Return about how long all later legs take at a speed limit."""
        driving = np.diff(self._distances[leg:]) / speed
        return float(np.maximum(driving, self.table[leg + 1 :, SECONDS]).sum())

    def waypoints_from(self, leg: int) -> int:
        """Return how many of the user's waypoints are still to be passed on this leg."""
        return int(np.isin(self.table[leg:, MARK], (Mark.WAYPOINT, Mark.STOP)).sum())

    @cached_property
    def _routed(self) -> Array:
        return np.flatnonzero(self.table[:, SECONDS] == 0)

    @cached_property
    def _times(self) -> Array:
        return self.table[:, SECONDS].cumsum()

    @cached_property
    def _columns(self) -> list[Array]:
        x, y, heading = self.table[:, POSE].T
        return [x.copy(), y.copy(), np.unwrap(heading)]

    @cached_property
    def _distances(self) -> Array:
        return distances_along(self.table)


def distances_along(places: Array) -> Array:
    """Return the way from the first of some places (count, 2 or more) to each."""
    return np.append(0.0, length(np.diff(places[:, :2], axis=0)).cumsum())


def places_at(offsets: Array, poses: Array) -> Array:
    """Return the places (poses, vehicles, 2) of vehicles that have these offsets in the frame."""
    return poses[:, None, :2] + rotate(offsets, poses[:, None, 2])
