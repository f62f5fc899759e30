"""Where a lidar sees the other vehicles, which may not be where they say that they are.

With no wall in range, each robot's odometry drifts its own way. Places are complex numbers.
"""

import math

import numpy as np

from ...control.peers import Peers
from ...scenario.model import Scenario
from ...support.arrays import Array, length
from .rays import centres_of

# Vehicles are looked for within this distance, in m.
_NEAR = 1.5
# A turret confirms a vehicle's word within this distance, in m, and the way that it goes in this
# time, in s.
_AGREES = 0.06
_TIMING = 0.1
# It may be of a vehicle that is this far off, in m.
_ASTRAY = 0.6


class Turrets:
    """Takes something narrow for a vehicle that is not seen in its place, if that is safer."""

    def __init__(self, scenario: Scenario) -> None:
        vehicles = scenario.vehicles
        self._timeout = scenario.timeout
        self._radii = scenario.each("radius")
        mounts = [complex(*each.scan_pose[:2]) - each.drive.look_ahead for each in vehicles]
        self._mounts = np.array(mounts)
        self._shifts: dict[int, complex] = {}

    def see(self, returns: Array, pieces: Array, origin: complex, peers: Peers, age: float) -> None:
        """Take a scan's returns that are of no wall. It is `age` older than the peers' ages say."""
        self._shifts = {}
        if not (len(returns) and peers.who.size):
            return
        x, y = (peers.extrapolated(self._timeout) - age * peers.velocity).T
        told = x + 1j * y + self._mounts[peers.who] * np.exp(1j * peers.heading)
        centres, counts = centres_of(returns, pieces)
        half_widths = np.zeros(len(centres))
        np.maximum.at(half_widths, pieces, abs(returns - centres[pieces]))
        is_near = (counts > 0) & (abs(centres - origin) < _NEAR)
        half_widths = half_widths[is_near, None]
        surfaces = centres[is_near, None]
        seen = surfaces + half_widths * math.pi / 4 * np.exp(1j * np.angle(surfaces - origin))

        # The axes are the piece and the peer.
        misses = np.where(half_widths < self._radii[peers.who], abs(seen - told), np.inf)
        agrees = misses < _AGREES + _TIMING * length(peers.velocity)
        misses[agrees.any(1)] = np.inf
        misses[:, agrees.any(0)] = np.inf
        believed = told.copy()
        for piece in np.flatnonzero(misses.min(1) < _ASTRAY):
            peer = misses[piece].argmin()
            if abs(seen[piece, 0] - origin) < abs(believed[peer] - origin):
                believed[peer] = seen[piece, 0]
                self._shifts[int(peers.who[peer])] = complex(believed[peer] - told[peer])

    def shifts(self, peers: Peers) -> list[complex]:
        """Return the way from each peer's place to where it is seen, or none if all agree."""
        return [self._shifts.get(j, 0j) for j in peers.who.tolist() if self._shifts]
