"""Where a lidar sees the other vehicles, which may not be where they say that they are.

With no wall in range, each robot's odometry drifts its own way. Places are complex numbers.
"""

from typing import NamedTuple

import numpy as np

from ...control.peers import Peers
from ...scenario.model import Scenario
from ...support.arrays import Array, length
from .pieces import centres_of, circle_behind, half_widths_of

# Vehicles are looked for within this distance, in m.
_NEAR = 2.0
# A turret confirms a vehicle's word within this distance, in m, and the way that it goes in this
# time, in s.
_AGREES = 0.06
_TIMING = 0.1
# It may be of a vehicle that is this far off, in m.
_ASTRAY = 0.6


class Matches(NamedTuple):
    """Pairs of something narrow in a scan, and the turret of a vehicle that it may be."""

    seen: Array
    told: Array
    radii: Array
    """Those of the vehicles."""


_NONE = Matches(np.zeros(0, complex), np.zeros(0, complex), np.zeros(0))


class Turrets:
    """Takes something narrow for a vehicle that is not seen in its place, if that is safer."""

    def __init__(self, scenario: Scenario) -> None:
        vehicles = scenario.vehicles
        self._timeout = scenario.timeout
        self._radii = scenario.each("radius")
        mounts = [complex(*each.scan_pose[:2]) - each.drive.look_ahead for each in vehicles]
        self._mounts = np.array(mounts)
        self._shifts: dict[int, complex] = {}
        self.matches = _NONE
        """Those of the newest scan, with the vehicles that are heard."""

    def see(
        self, returns: Array, pieces: Array, origin: complex, peers: Peers, places: Array
    ) -> None:
        """Take a scan's returns that are of no wall, and the peers' places at its time."""
        self._shifts = {}
        self.matches = _NONE
        if not (len(returns) and peers.who.size):
            return
        told = places + self._mounts[peers.who] * np.exp(1j * peers.heading)
        centres, counts = centres_of(returns, pieces)
        is_near = (counts > 0) & (abs(centres - origin) < _NEAR)
        half_widths = half_widths_of(returns, pieces, centres)[is_near]
        seen = circle_behind(centres[is_near], half_widths, origin)

        # The axes are the piece and the peer.
        radii = self._radii[peers.who]
        misses = np.where(half_widths[:, None] < radii, abs(seen[:, None] - told), np.inf)
        which, whose = np.nonzero((misses < _ASTRAY) & peers.heard(self._timeout))
        self.matches = Matches(seen[which], told[whose], radii[whose])

        agrees = misses < _AGREES + _TIMING * length(peers.velocity)
        misses[agrees.any(1)] = np.inf
        misses[:, agrees.any(0)] = np.inf
        believed = told.copy()
        for piece in np.flatnonzero(misses.min(1) < _ASTRAY):
            peer = misses[piece].argmin()
            if abs(seen[piece] - origin) < abs(believed[peer] - origin):
                believed[peer] = seen[piece]
                self._shifts[int(peers.who[peer])] = complex(believed[peer] - told[peer])

    def shifts(self, peers: Peers) -> list[complex]:
        """Return the way from each peer's place to where it is seen, or none if all agree."""
        return [self._shifts.get(j, 0j) for j in peers.who.tolist() if self._shifts]
