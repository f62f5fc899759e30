"""Finding the few places where a collision cost is not zero, so that torch need not look at every pair.

Positions have shape (steps, vehicles, 2, runs). A hit is the index of a vehicle's x in their flattened array.
"""

import numpy as np

from ...arrays import Array
from .caching import cached


@cached
def close_pairs(position: Array, reach: Array, axis: int, hits: Array) -> int:
    """Write the pairs within reach[i] + reach[j] into `hits` (2, room), and return how many there are, room or not.

    It sweeps along an axis. The order of a run hardly changes in a step, so insertion keeps it sorted in linear time.
    """
    steps, vehicles, _, runs = position.shape
    orders, found, widest = np.empty((runs, vehicles), np.int64), 0, reach.max()
    for run in range(runs):
        orders[run] = np.arange(vehicles)
    for t in range(steps):
        now = position[t]
        for run in range(runs):
            for k in range(vehicles):
                i, place = orders[run, k], k
                while place and now[orders[run, place - 1], axis, run] > now[i, axis, run]:
                    orders[run, place] = orders[run, place - 1]
                    place -= 1
                orders[run, place] = i
            for k in range(vehicles):
                i = orders[run, k]
                for later in range(k + 1, vehicles):
                    j = orders[run, later]
                    along, across = now[j, axis, run] - now[i, axis, run], now[j, 1 - axis, run] - now[i, 1 - axis, run]
                    if not along < reach[i] + widest:
                        break
                    if along * along + across * across < (reach[i] + reach[j]) ** 2:
                        if found < hits.shape[1]:
                            hits[0, found] = (t * vehicles + i) * 2 * runs + run
                            hits[1, found] = (t * vehicles + j) * 2 * runs + run
                        found += 1
    return found


@cached
def within_box(position: Array, low: Array, high: Array, hits: Array) -> int:
    """Write the vehicles that are inside a box into `hits`, which has room for all, and return how many there are."""
    flat, runs, found = position.ravel(), position.shape[3], 0
    for first in range(0, len(flat), 2 * runs):
        for k in range(first, first + runs):
            x, y, hits[found] = flat[k], flat[k + runs], k
            found += (low[0] < x) & (x < high[0]) & (low[1] < y) & (y < high[1])
    return found
