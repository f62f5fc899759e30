"""What a vehicle knows of where everyone is, at first hand and by hearsay.

In a large fleet, each vehicle exchanges rosters with four others and passes on the newest that it
knows. So it takes the same number of messages in a fleet of any size, and still knows where a
vehicle stands that fell silent far away.
"""

import math
from collections.abc import Sequence

import numpy as np

from ...control.peers import EMPTY_ROW
from ...scenario.model import Scenario
from ...support.arrays import Array
from ..messages import State


class Roster:
    """Each vehicle's last known `place`, and the `time` at which it was there.

    One never heard of is taken to be on its start. A vehicle that has lost touch stops once the
    news is `stale`, so nobody gets further than that from its place here.
    """

    def __init__(self, scenario: Scenario, index: int, starts: Array) -> None:
        count = len(starts)
        self.index = index
        self._step = scenario.step
        self.period = scenario.timeout / 2
        # A ring with chords. News reaches everyone in so many hops, and no three vehicles that fail
        # cut it in two.
        hops = math.ceil(math.sqrt(count / 2))
        chord = min(2 * hops - 1, (count - 1) // 2)
        ends = {(index + offset) % count for offset in (1, -1, chord, -chord)}
        self.sources = sorted(ends - {index})
        self.stale = 2 * scenario.timeout + hops * (self.period + 2 * scenario.step)
        self.place = starts.copy()
        self.time = np.full(count, -math.inf)
        self.rows = np.tile(EMPTY_ROW, (count, 1))
        """The newest state that has come from each vehicle itself."""
        self.measured = np.full(count, -math.inf)
        """When that was measured."""
        self._echoed = -math.inf

    def note(self, vehicle: int, state: State, measured: float) -> None:
        """Take first-hand news, which may be of this vehicle itself."""
        self.rows[vehicle] = state.row
        self.measured[vehicle] = measured
        self.place[vehicle] = state.x, state.y
        self.time[vehicle] = measured

    def merge(self, places: Array, ages: Array, arrived: float) -> None:
        """Take another's roster. It counts as a step late, so that hearsay only ever gets older."""
        times = arrived - ages - self._step
        self._echoed = max(self._echoed, float(times[self.index]))
        newer = times > self.time
        newer[self.index] = False
        self.place[newer] = places[newer]
        self.time[newer] = times[newer]

    def ages(self, now: float) -> Array:
        """Return the age of each of the `rows`."""
        return np.maximum(now - self.measured, 0)

    def doubt(self, now: float) -> Array:
        """Return for how long each vehicle may have driven since it was at its place."""
        return np.clip(now - self.time, 0, self.stale)

    def problem(self, members: Sequence[int], now: float) -> str | None:
        """Return why this vehicle has to stand: the others could not know where it goes."""
        count = len(members)
        fresh = int((now - self.time.take(members) <= self.stale).sum())
        if 2 * fresh <= count:
            return f"it has news of only {fresh} of the {count} vehicles, and needs more than half"
        if now - self._echoed > self.stale:
            return "the rest of the fleet has no news of it"
        return None
