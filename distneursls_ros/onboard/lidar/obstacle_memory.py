"""What a robot knows of things that stand where its floor has nothing: seen, or told by others.

Places are complex numbers.
"""

import math
from collections.abc import Iterable

import numpy as np

from ...control.laws.law import Law
from ...support.arrays import Array
from ..messages import MAX_FINDINGS, Findings
from ..network.post import shares_findings
from .placed_scan import PlacedScan

# A cell stands in the way once it has been hit for this long, in s.
_STAYING = 1.0
# A longer gap between two hits starts that time again, in s.
_LONGEST_GAP = 0.7
_MAX_CELLS = 5000
_AROUND = [complex(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1)]
# That a cell has been found empty is passed on for this long, in s.
_EMPTY_TOLD = 30.0
# What is told counts as older by this much, in s. So no echo is newer than the sighting itself.
_HEARSAY = 0.5


class ObstacleMemory:
    """Square cells for a robot of this reach. Of all that is seen or told of one, the newest holds.

    A cell is seen to be empty when two scans in a row pass through it.
    """

    def __init__(self, reach: float) -> None:
        self._reach = reach
        self._size = reach / 4
        self._time = 0.0
        self._first_hit: dict[complex, tuple[float, float]] = {}
        self._last_hit: dict[complex, float] = {}
        self._emptied: dict[complex, float] = {}
        self._doubted: set[complex] = set()
        self._planned_for: set[complex] = set()
        self._told_at: dict[complex, float] = {}
        self._forgotten_until = -math.inf

    def add(self, returns: Array, time: float) -> None:
        """Take a scan's returns that are of no wall, no vehicle and nothing that stirs."""
        waiting = {
            cell: times
            for cell, times in self._first_hit.items()
            if time - times[1] <= _LONGEST_GAP
        }
        for cell in set((returns / self._size).round().tolist()):
            first = waiting.pop(cell, (time,))[0]
            if cell in self._last_hit or time - first > _STAYING - 1e-3:
                self._fill(cell, time)
            else:
                waiting[cell] = first, time
        self._first_hit = waiting
        self._time = max(time, self._time)

    def clear(self, placed_scan: PlacedScan, radius: float, slack: float, time: float) -> None:
        """Forget what a scan shows to have gone, within a radius.

        Further off, its rays could miss a thin thing.
        """
        if not self._last_hit:
            return
        cells = self._within(placed_scan.centre, radius)
        gone = set(cells[placed_scan.shows_empty(self._size * cells, slack)].tolist())
        self._empty(gone & self._doubted, time)
        self._doubted = gone - self._doubted

    def vacate(self, centre: complex, radius: float, time: float) -> None:
        """Take it that nothing stands within a radius."""
        self._time = max(time, self._time)
        self._empty(self._within(centre, radius).tolist(), self._time)

    def forget(self, unseen_for: float) -> None:
        """Forget what nobody has seen for this long."""
        self._forgotten_until = max(self._time - unseen_for, self._forgotten_until)
        self._last_hit = _since(self._last_hit, self._forgotten_until)

    def tell(self, findings: Findings, now: float) -> Findings:
        """Fill a message with the cells that have changed, and then with those longest untold."""
        self._emptied = _since(self._emptied, now - _EMPTY_TOLD)
        times = self._last_hit | self._emptied
        self._told_at = {cell: self._told_at.get(cell, -math.inf) for cell in times}
        in_turn = sorted(times, key=lambda cell: (self._told_at[cell], cell.real, cell.imag))
        cells = in_turn[:MAX_FINDINGS]
        self._told_at |= dict.fromkeys(cells, now)
        # In single precision, as the message has them.
        places = np.array(cells, complex) * self._size
        ages = np.maximum([now - times[cell] for cell in cells], 0)
        x, y, age = np.array([places.real, places.imag, ages], np.float32).tolist()
        occupied = [cell in self._last_hit for cell in cells]
        return findings._replace(x=x, y=y, age=age, occupied=occupied)

    def hear(self, told: Iterable[Findings], place: complex, now: float) -> None:
        """Take what other vehicles tell. Whatever they have seen at its own place was itself."""
        cells = [cell for each in told for cell in zip(each.x, each.y, each.age, each.occupied)]
        for x, y, age, is_occupied in cells:
            cell = complex(round(x / self._size), round(y / self._size))
            time = now - age - _HEARSAY
            if time <= self._last_hit.get(cell, self._emptied.get(cell, self._forgotten_until)):
                continue
            if is_occupied:
                self._fill(cell, time)
            elif cell in self._last_hit:
                self._empty([cell], time)
        self._time = max(now, self._time)
        if cells:
            self.vacate(place, self._reach, now)

    def have_changed(self) -> bool:
        """Return whether any differ from those last taken by more than a cell.

        Noise alone moves none that far.
        """
        now = self._last_hit.keys()
        then = self._planned_for
        changes = ((now - then, then), (then - now, now))
        return any(
            all(cell + step not in rest for step in _AROUND)
            for cells, rest in changes
            for cell in cells
        )

    def take(self) -> Array:
        """Return their places, to plan with."""
        self._planned_for = set(self._last_hit)
        return self.places()

    def places(self) -> Array:
        """Return the centres (cells, 2)."""
        return self._size * np.fromiter(self._last_hit, complex).view(float).reshape(-1, 2)

    def _within(self, centre: complex, radius: float) -> Array:
        cells = np.fromiter(self._last_hit, complex)
        return cells[abs(self._size * cells - centre) < radius]

    def _fill(self, cell: complex, time: float) -> None:
        if cell not in self._last_hit:
            if len(self._last_hit) >= _MAX_CELLS:
                return
            self._emptied.pop(cell, None)
            self._told_at.pop(cell, None)
        self._last_hit[cell] = time

    def _empty(self, cells: Iterable[complex], time: float) -> None:
        for cell in cells:
            del self._last_hit[cell]
            self._told_at.pop(cell, None)
            self._emptied[cell] = time


def memory_for(law: Law, index: int) -> ObstacleMemory | None:
    """Return an empty one, if a vehicle can see or be told anything."""
    vehicle = law.scenario.vehicles[index]
    if not (vehicle.scan_topic or shares_findings(law)):
        return None
    return ObstacleMemory(vehicle.watched_drive.reach)


def _since(times: dict[complex, float], earliest: float) -> dict[complex, float]:
    return {cell: time for cell, time in times.items() if time > earliest}
