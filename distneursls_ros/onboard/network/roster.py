"""Where everyone in a large fleet is, roughly, so that a vehicle can listen to just those who may come near.

Each vehicle exchanges rosters with four others and passes on the newest that it knows. So it takes
the same number of messages in a fleet of any size, and still knows where a vehicle stands that fell
silent far away.
"""

import math

import numpy as np

from ...scenario.model import Scenario
from ...support.arrays import Array


class Roster:
    """Each vehicle's last known `place`, and when it was there.

    One never heard of is taken to be on its start.

    A vehicle that has lost touch stops once the news is `stale`. So nobody gets further than that
    from its place here.
    """

    def __init__(self, scenario: Scenario, index: int, starts: Array) -> None:
        count = len(starts)
        self._index = index
        self._step = scenario.step
        # A ring with chords. News reaches everyone in so many hops, and no three vehicles that fail
        # cut it in two.
        self.period = scenario.timeout / 2
        hops = math.ceil(math.sqrt(count / 2))
        chord = min(2 * hops - 1, (count - 1) // 2)
        self.sources = sorted(
            {(index + offset) % count for offset in (1, -1, chord, -chord)} - {index}
        )
        self.stale = 2 * scenario.timeout + hops * (self.period + 2 * scenario.step)
        self.place = starts.copy()
        self.time = np.full(count, -math.inf)
        self._echoed = -math.inf

    def note(self, vehicle: int, x: float, y: float, time: float) -> None:
        """Take first-hand news."""
        self.place[vehicle] = (x, y)
        self.time[vehicle] = time

    def merge(self, places: Array, ages: Array, arrived: float) -> None:
        """Take another's roster.

        It is taken to have been a step on its way, so that hearsay only ever gets older.
        """
        times = arrived - ages - self._step
        self._echoed = max(self._echoed, float(times[self._index]))
        newer = (times > self.time) & (np.arange(len(times)) != self._index)
        self.place[newer] = places[newer]
        self.time[newer] = times[newer]

    def doubt(self, now: float) -> Array:
        """Return for how long each vehicle may have driven since it was at its place."""
        return np.clip(now - self.time, 0, self.stale)

    def problem(self, now: float) -> str | None:
        """Return why this vehicle has to stand: the others could not know where it goes."""
        fresh = int((now - self.time <= self.stale).sum())
        count = len(self.time)
        if 2 * fresh <= count:
            return f"it has news of only {fresh} of the {count} vehicles, and needs more than half"
        return (
            "the rest of the fleet has no news of it" if now - self._echoed > self.stale else None
        )
