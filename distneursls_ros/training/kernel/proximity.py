"""Finding the few places where a collision cost is not zero, without looking at every pair.

Positions have shape (steps, vehicles, 2, runs). A hit is the index of a vehicle's x in their
flattened array.
"""

import numpy as np

from ...support.arrays import Array
from .caching import cached
from .lanes import stage


@cached
def collisions(position: Array, reach: Array, axis: int, weight: float, gradient: Array) -> float:
    """Return the weighted sum of squared overlaps, and add its gradient.

    A pair overlaps by as much as it is within reach[i] + reach[j]. It sweeps along an axis.
    """
    steps, vehicles, _, runs = position.shape
    orders = np.empty((runs, vehicles), np.int64)
    total = 0.0
    widest = reach.max()
    for run in range(runs):
        orders[run] = np.arange(vehicles)
    for t in range(steps):
        now = position[t]
        for run in range(runs):
            _sort(orders, now, axis, run)
            for k in range(vehicles):
                i = orders[run, k]
                for later in range(k + 1, vehicles):
                    j = orders[run, later]
                    along = now[j, axis, run] - now[i, axis, run]
                    across = now[j, 1 - axis, run] - now[i, 1 - axis, run]
                    if not along < reach[i] + widest:
                        break
                    if along * along + across * across < (reach[i] + reach[j]) ** 2:
                        distance = max(np.sqrt(along * along + across * across), 1e-30)
                        short = reach[i] + reach[j] - distance
                        total += weight * short * short
                        for side, apart in ((axis, along), (1 - axis, across)):
                            gradient[t, i, side, run] += 2 * weight * short * apart / distance
                            gradient[t, j, side, run] -= 2 * weight * short * apart / distance
    return total


@stage
def _sort(orders: Array, position: Array, axis: int, run: int) -> None:
    """Sort a run's vehicles along an axis.

    Their order hardly changes in a step, so insertion takes linear time.
    """
    for k in range(len(position)):
        i = orders[run, k]
        place = k
        while place and position[orders[run, place - 1], axis, run] > position[i, axis, run]:
            orders[run, place] = orders[run, place - 1]
            place -= 1
        orders[run, place] = i


@cached
def within_box(position: Array, low: Array, high: Array, hits: Array) -> int:
    """Write the vehicles inside a box into `hits`, which has room for all, and count them."""
    flat = position.ravel()
    runs = position.shape[3]
    left, bottom = low
    right, top = high
    found = 0
    for first in range(0, len(flat), 2 * runs):
        for k in range(first, first + runs):
            if bottom < flat[k + runs] < top and left < flat[k] < right:
                hits[found] = k
                found += 1
    return found
