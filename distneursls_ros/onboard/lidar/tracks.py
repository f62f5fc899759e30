"""Following what moves from scan to scan. Places are complex numbers."""

import cmath
import math
from collections import deque
from typing import NamedTuple

import numpy as np

from ...support.arrays import Array
from .pieces import centres_of, circle_behind, half_widths_of
from .placed_scan import PlacedScan

# A piece of a scan stirs if so many of its returns, and this share of them, are in free space.
_LEAST_FRESH = 2
_FRESH_SHARE = 0.2
# Pieces within this distance, in m, are one thing, as two legs are.
_ONE_THING = 0.5
# A mover's radius is taken to be within these, in m.
_RADII = (0.15, 0.5)
# A velocity is fitted to the sightings of this long, in s.
_WINDOW = 1.05
# A sighting is good to this much, in m.
_SHARP = 0.03
# The last velocity weighs as much as sharp sightings whose times have this sum of squares, in s².
_INERTIA = 0.05
# A track is a mover once it has so many sightings, over at least this long, in s.
_SIGHTINGS = 3
_LEAST_TIME = 0.35
# It is mostly at least this wide, in m. A glint on glass follows the robot, but is narrower.
_NARROWEST = 0.1
# Its speed is then within these, in m/s.
_SPEEDS = (0.2, 3.0)
# It stays a mover until it has been slower for this long, in s, since walkers pause and turn round.
_PAUSE = 1.5
# Its sightings are this near to a steady walk, in m, plus this share of its way.
_UNSTEADY = 0.02
_UNSTEADY_SHARE = 0.1
# A return has stayed if the newest scan has one this near, in m.
_STAYED = 0.08
# Out of sight, a mover is kept for as long as it has been followed, within these times, in s.
_LEAST_KEPT = 0.45
_MOST_KEPT = 1.5


class _Sighting(NamedTuple):
    time: float
    centre: complex
    width: float
    returns: Array
    weight: float
    """It is 1 for a sharp one, and less for one that a turn has blurred."""


class Track:
    """What has stirred. It `is_mover` once it has gone on steadily, and left its place."""

    def __init__(self, first: _Sighting) -> None:
        self._sightings = deque([first])
        self._began = first.time
        self._walked_at = first.time
        self._centre = first.centre
        self.velocity = 0j
        self.radius = _RADII[0]
        self.is_mover = False

    @property
    def seen_at(self) -> float:
        """The time of its last sighting."""
        return self._sightings[-1].time

    def has_ended(self, time: float) -> bool:
        """Return whether it has been out of sight for too long."""
        followed_for = (self.seen_at - self._began) * self.is_mover
        return time - self.seen_at > min(max(followed_for, _LEAST_KEPT), _MOST_KEPT)

    def centre_at(self, time: float) -> complex:
        """Return where it is expected."""
        return self._centre + self.velocity * (time - self.seen_at)

    def extend(self, sighting: _Sighting, returns: Array) -> None:
        """Take its next sighting, and all the returns of that scan."""
        sightings = self._sightings
        sightings.append(sighting)
        while sighting.time - sightings[0].time > _WINDOW and len(sightings) > _SIGHTINGS:
            sightings.popleft()
        times = np.array([each.time - sighting.time for each in sightings])
        centres = np.array([each.centre for each in sightings])
        weights = np.array([each.weight for each in sightings])
        middle = weights @ times / weights.sum()
        spans = weights * (times - middle)
        # A mover's last velocity counts too, so that a few blurred sightings do not change it.
        inertia = _INERTIA * self.is_mover + 1e-9
        self.velocity = complex(
            (spans @ centres + inertia * self.velocity) / (spans @ times + inertia)
        )
        self._centre = complex(weights @ centres / weights.sum() - self.velocity * middle)
        widths = [each.width for each in sightings]
        self.radius = min(max(max(widths) / 2, _RADII[0]), _RADII[1])

        slowest, fastest = _SPEEDS
        speed = abs(self.velocity)
        if speed > slowest:
            self._walked_at = sighting.time
        if self.is_mover:
            self.is_mover = sighting.time - self._walked_at < _PAUSE
        elif len(sightings) >= _SIGHTINGS and -times[0] > _LEAST_TIME and slowest < speed < fastest:
            scatter = abs(centres - self._centre - self.velocity * times).mean()
            is_steady = scatter < _UNSTEADY - _UNSTEADY_SHARE * speed * times[0]
            has_stayed = abs(sightings[0].returns[:, None] - returns).min(1) < _STAYED
            is_wide = np.median(widths) > _NARROWEST
            self.is_mover = bool(is_steady and is_wide and has_stayed.mean() < 0.5)


class Tracker:
    """One lidar's tracks."""

    def __init__(self) -> None:
        self._tracks: list[Track] = []

    @property
    def movers(self) -> list[Track]:
        """Those that are believed."""
        return [track for track in self._tracks if track.is_mover]

    def see(
        self, returns: Array, pieces: Array, is_fresh: Array, placed_scan: PlacedScan, time: float
    ) -> Array:
        """Take a scan's returns that are of no wall and no vehicle. Return which are of tracks.

        Those that are fresh lie where an earlier scan saw nothing.
        """
        self._tracks = [track for track in self._tracks if not track.has_ended(time)]
        is_chosen = _stirring(returns, pieces, is_fresh)
        for track in self.movers:
            is_chosen |= abs(returns - track.centre_at(time)) < track.radius + _RADII[0]
        unmatched = self._tracks.copy()
        for thing in _things(returns[is_chosen], pieces[is_chosen]):
            sighting = _sighted(thing, placed_scan, time)
            misses = [abs(track.centre_at(time) - sighting.centre) for track in unmatched]
            if min(misses, default=math.inf) < _ONE_THING:
                unmatched.pop(int(np.argmin(misses))).extend(sighting, returns)
            else:
                self._tracks.append(Track(sighting))
        return is_chosen


def _stirring(returns: Array, pieces: Array, is_fresh: Array) -> Array:
    """Return which returns are of pieces that stir. Of a wide piece, only the fresh ones are."""
    if is_fresh.sum() < _LEAST_FRESH:
        return np.zeros(len(returns), bool)
    centres, counts = centres_of(returns, pieces)
    fresh = np.bincount(pieces, is_fresh)
    is_wide = half_widths_of(returns, pieces, centres) > _RADII[1]
    is_whole = ~is_wide & (fresh >= _FRESH_SHARE * counts)
    return (fresh >= _LEAST_FRESH)[pieces] & (is_fresh | is_whole[pieces])


def _things(returns: Array, pieces: Array) -> list[Array]:
    """Return the returns of each group of pieces."""
    centres, counts = centres_of(returns, pieces)
    things = []
    while counts.any():
        is_with_it = (counts > 0) & (abs(centres - centres[counts.argmax()]) < _ONE_THING)
        things.append(returns[is_with_it[pieces]])
        counts = counts * ~is_with_it
    return things


def _sighted(returns: Array, placed_scan: PlacedScan, time: float) -> _Sighting:
    """Take the returns for the near half of a circle."""
    middle = complex(returns.mean())
    distance, bearing = cmath.polar(middle - placed_scan.origin)
    width = float(np.ptp((returns / cmath.rect(1, bearing)).imag))
    centre = complex(circle_behind(middle, min(width / 2, _RADII[1]), placed_scan.origin))
    weight = 1 / (1 + (placed_scan.blur * distance / _SHARP) ** 2)
    return _Sighting(time, centre, width, returns, weight)
