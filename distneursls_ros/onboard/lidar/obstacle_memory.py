"""What a robot remembers of things that stand where its floor has nothing.

Places are complex numbers.
"""

import numpy as np

from ...support.arrays import Array
from .placed_scan import PlacedScan

# A cell stands in the way once it has been hit for this long, in s.
_STAYING = 1.0
# A longer gap between two hits starts that time again, in s.
_LONGEST_GAP = 0.7
_MAX_CELLS = 5000
_AROUND = [complex(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1)]


class ObstacleMemory:
    """Square cells of this size. A cell is forgotten when two scans in a row see through it."""

    def __init__(self, size: float) -> None:
        self._size = size
        self._time = 0.0
        self._first_hit: dict[complex, tuple[float, float]] = {}
        self._last_hit: dict[complex, float] = {}
        self._doubted: set[complex] = set()
        self._planned_for: set[complex] = set()

    def add(self, returns: Array, time: float) -> None:
        """Take a scan's returns that are of no wall and no vehicle."""
        waiting = {
            cell: times
            for cell, times in self._first_hit.items()
            if time - times[1] <= _LONGEST_GAP
        }
        for cell in set((returns / self._size).round().tolist()):
            first = waiting.pop(cell, (time,))[0]
            has_stayed = time - first > _STAYING - 1e-6
            if cell in self._last_hit or (has_stayed and len(self._last_hit) < _MAX_CELLS):
                self._last_hit[cell] = time
            else:
                waiting[cell] = first, time
        self._first_hit = waiting
        self._time = time

    def clear(self, placed_scan: PlacedScan, centre: complex, radius: float, slack: float) -> None:
        """Forget what a scan shows to have gone, within a radius.

        Further off, its rays could miss a thin thing.
        """
        if self._last_hit:
            cells = np.fromiter(self._last_hit, complex)
            cells = cells[abs(self._size * cells - centre) < radius]
            gone = set(cells[placed_scan.shows_empty(self._size * cells, slack)].tolist())
            for cell in gone & self._doubted:
                del self._last_hit[cell]
            self._doubted = gone - self._doubted

    def forget(self, unseen_for: float) -> None:
        """Forget what has not been seen for this long."""
        self._last_hit = {
            cell: time for cell, time in self._last_hit.items() if self._time - time < unseen_for
        }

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
