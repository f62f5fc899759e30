"""The geometry of a way that the frame is moved along: its corners, its headings and its rows."""

import math

import numpy as np

from ...support.arrays import Array, length, wrapped
from ...support.errors import InputError
from .itinerary import MARK, POSE, SECONDS, distances_along
from .kinds import MAX_POSES


def check_size(rows: float) -> None:
    """Refuse an order that has too many poses."""
    if not rows <= MAX_POSES:
        cause = f"it comes to {rows:,.0f} poses, and the limit is {MAX_POSES:,}"
        raise InputError(f"{cause}. Give fewer laps or a shorter way.")


def rounded(corners: Array, width: float, spacing: float) -> tuple[Array, Array]:
    """Return even places along a way whose corners are rounded over a width.

    With them comes the row that stands for each corner.
    """
    from scipy.ndimage import uniform_filter1d

    along = distances_along(corners)
    half = math.ceil(width / spacing / 2)
    count = math.ceil(along[-1] / spacing)
    check_size(count)
    # Standing on both ends keeps them where they are.
    samples = spacing * np.arange(-half, count + half + 1)
    sharp = np.column_stack([np.interp(samples, along, column) for column in corners.T])
    smooth = uniform_filter1d(sharp, 2 * half + 1, axis=0, mode="nearest")
    return smooth, half + np.rint(along / spacing).astype(int)


def directions(places: Array, width: float, otherwise: float) -> Array:
    """Return the direction of travel at each place, from a chord of about this width.

    A way that is shorter than the width has the direction `otherwise`.
    """
    along = distances_along(places)
    if along[-1] < width:
        return np.full(len(places), otherwise)
    chord = [
        np.interp(along + width / 2, along, column) - np.interp(along - width / 2, along, column)
        for column in places[:, :2].T
    ]
    return np.arctan2(chord[1], chord[0])


def strides(table: Array, offsets: Array) -> Array:
    """Return how far the fastest member goes on each leg. The first has no length."""
    moves = np.diff(table[:, :2], axis=0)
    turns = wrapped(np.diff(table[:, 2]))
    # In complex numbers, a member at r moves by the centre's move plus i r times the turn.
    swings = 1j * turns * np.exp(1j * (table[:-1, 2] + turns / 2))
    longest = np.zeros(len(moves))
    for offset in offsets @ (1, 1j):
        longest = np.maximum(longest, abs(moves @ (1, 1j) + offset * swings))
    return np.append(0.0, longest)


def divided(table: Array, offsets: Array, longest: float) -> Array:
    """Return legs on none of which a member goes further than this."""
    parts = np.maximum(np.ceil(strides(table, offsets) / longest), 1)
    check_size(parts.sum())
    ends = parts.astype(int).cumsum() - 1
    rows = np.arange(ends[-1] + 1)
    poses = table[:, POSE].copy()
    poses[:, 2] = np.unwrap(poses[:, 2])
    fine = np.zeros((len(rows), table.shape[1]))
    fine[:, POSE] = np.column_stack([np.interp(rows, ends, column) for column in poses.T])
    fine[:, SECONDS] = np.repeat(table[:, SECONDS] / parts, parts.astype(int))
    fine[ends, MARK] = table[:, MARK]
    return fine


def fastest(places: Array, times: Array, window: float) -> tuple[float, float]:
    """Return the highest mean speed over a window of a timed path, and when that begins."""
    window = min(window, times[-1])
    later = np.column_stack([np.interp(times + window, times, column) for column in places.T])
    speeds = length(later - places) / window
    return float(speeds.max()), float(times[speeds.argmax()])
