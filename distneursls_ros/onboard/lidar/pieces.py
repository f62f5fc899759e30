"""Measuring the pieces that a scan's returns fall into. Places are complex numbers."""

import math

import numpy as np

from ...support.arrays import Array


def centres_of(places: Array, pieces: Array) -> tuple[Array, Array]:
    """Return the mean of the places of each piece's number, and how many it has."""
    counts = np.bincount(pieces)
    sums = np.bincount(pieces, places.real) + 1j * np.bincount(pieces, places.imag)
    return sums / np.maximum(counts, 1), counts


def half_widths_of(places: Array, pieces: Array, centres: Array) -> Array:
    """Return how far each piece reaches from its centre."""
    half_widths = np.zeros(len(centres))
    np.maximum.at(half_widths, pieces, abs(places - centres[pieces]))
    return half_widths


def circle_behind(surface: Array | complex, radius: Array | float, origin: complex) -> Array:
    """Return the centre of a circle whose near half has its returns about this mean."""
    return surface + radius * math.pi / 4 * np.exp(1j * np.angle(surface - origin))
