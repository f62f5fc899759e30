"""Making sense of scans: what to keep clear of now, what moves, and what stays.

Places are complex numbers.
"""

import math
from collections import deque

import numpy as np

from ...control.laws.law import Law
from ...control.peers import Peers
from ...floor.detections import Detections
from ...support.arrays import Array, length
from ..network.watching import choose_watching
from .obstacle_memory import ObstacleMemory
from .placed_scan import PlacedScan

# The filter gets the nearest return in each of this many directions.
_SECTORS = 72
# It gets the nearest that moves in each of this many.
_MOVER_SECTORS = 8
# A return may be misplaced by half a reach, up to this much, in m.
_SLACK = 0.1
# It may be misplaced further by this error of the heading, in rad.
_HEADING_ERROR = 0.04
# Returns count within this many reaches, and further for a vehicle that needs longer to stop.
_RANGE = 12.0
# Something moves if it is where a scan of up to this long ago saw nothing. In s.
_EARLIER = 0.8
# How long a return is kept that has come too near to be seen, or has left the field of view, in s.
_KEPT_UNSEEN = 10.0
# What moved may have gone behind a vehicle, or so near one that it is taken for that. So it is kept
# for this long, in s.
_KEPT_MOVING = 3.0
# It is dropped sooner if something moves within this distance of it, in m, or if its place is seen
# empty and no vehicle is that near.
_SAME_MOVER = 0.5
# A peer's place at the time of a scan is good to the way that it goes in this time, in s.
_PEER_TIMING = 0.2


class _Nearest:
    """The nearest return in each of some directions, with when it was seen."""

    def __init__(self, sectors: int, lifetime: float) -> None:
        self._sectors = sectors
        self._lifetime = lifetime
        self.places: Array = np.zeros(0, complex)
        self.seen_at: Array = np.zeros(0)

    def renew(self, returns: Array, kept: Array, centre: complex, time: float) -> None:
        """Choose among new returns and those of the last that may be `kept`."""
        kept = kept & (time - self.seen_at < self._lifetime)
        places = np.concatenate([returns, self.places[kept]])
        seen_at = np.concatenate([np.full(len(returns), time), self.seen_at[kept]])
        offsets = places - centre
        least = np.full(self._sectors + 1, np.inf)
        distance = abs(offsets)
        sector = ((np.angle(offsets) + math.pi) * (self._sectors / math.tau)).astype(int)
        np.minimum.at(least, sector, distance)
        nearest = distance == least[sector]
        self.places = places[nearest]
        self.seen_at = seen_at[nearest]


class ObstacleDetector:
    """One vehicle's. `detections` is for its filter, and `obstacle_memory` for its route."""

    def __init__(self, law: Law, index: int) -> None:
        scenario = law.scenario
        self._scenario = scenario
        self._vehicle = scenario.vehicles[index]
        # A base that turns is less sure of its pose, so here it counts as wider than its body.
        self._reaches = np.array([each.watched_drive.reach for each in scenario.vehicles])
        reach = float(self._reaches[index])
        watching = choose_watching(law)
        speed = watching.top_speed[index]
        stopping = watching.brakes.at(index).time(speed) + self._vehicle.motor_range.longest_lag
        closing = float(stopping * (speed + scenario.safety.walking_speed))
        self._range = max(_RANGE * reach, 2 * reach + closing)
        self._known_range = min(self._range, watching.known_range(index))
        self._room = None if scenario.floor.is_open else scenario.planner.room
        self._slack = min(reach / 2, _SLACK)
        self.obstacle_memory = ObstacleMemory(reach / 4)
        self.detections = Detections(np.zeros((0, 2)), np.zeros((0, 2)))
        self._earlier: deque[tuple[float, PlacedScan]] = deque()
        self._all = _Nearest(_SECTORS, _KEPT_UNSEEN)
        self._moving = _Nearest(_MOVER_SECTORS, _KEPT_MOVING)

    def see(
        self, placed_scan: PlacedScan, centre: complex, peers: Peers, time: float, age: float = 0.0
    ) -> None:
        """Take a scan of this time.

        It is `age` older than the measurement that the peers' ages count from.
        """
        returns = placed_scan.solid()
        slack = self._slack
        distance = abs(returns - centre)
        # A lidar may see posts and cables of its own robot.
        returns = returns[(distance > self._vehicle.radius) & (distance < self._range)]
        beyond_peers, doubt = self._beyond_peers(returns, peers, age)
        distance = abs(returns - centre)
        misplaced = slack + (_HEADING_ERROR + placed_scan.blur) * distance
        is_new = (distance < self._known_range) & (beyond_peers > misplaced + doubt)
        new = returns[is_new & (self._beyond_walls(returns) > misplaced)]

        unseen = placed_scan.is_blind_to(self._all.places, slack)
        self._all.renew(returns[beyond_peers > self._scenario.safety.margin], unseen, centre, time)
        seen_moving = self._movers(new, placed_scan, time)
        movers = self._followed(seen_moving, placed_scan, centre, peers, time)
        self.detections = Detections(_planar(self._all.places), _planar(movers))
        self.obstacle_memory.clear(placed_scan, centre, 1.5 * self._range, slack)
        self.obstacle_memory.add(new, time)

    def _beyond_peers(
        self, returns: Array, peers: Peers, age: float
    ) -> tuple[Array, Array | float]:
        """Return each return's distance from the nearest vehicle, and how far off that may be."""
        if not peers.who.size:
            return np.full(len(returns), np.inf), 0.0
        places = peers.extrapolated(self._scenario.timeout) - age * peers.velocity
        gaps = abs(returns[:, None] - (places[:, 0] + 1j * places[:, 1])) - self._reaches[peers.who]
        return gaps.min(1), _PEER_TIMING * length(peers.velocity)[gaps.argmin(1)]

    def _beyond_walls(self, returns: Array) -> Array | float:
        if not self._room:
            return math.inf
        return self._room.nearest(_planar(returns)) - self._room.spacing / 2

    def _movers(self, new: Array, placed_scan: PlacedScan, time: float) -> Array:
        """What comes closer or crosses enters space that was seen empty.

        What leaves, or is revealed, does not.
        """
        self._earlier.append((time, placed_scan))
        while time - self._earlier[0][0] > _EARLIER + 1e-6:
            self._earlier.popleft()
        movers = new[self._earlier[0][1].shows_empty(new, self._slack, placed_scan.blur)]
        return movers if len(movers) > 1 else movers[:0]

    def _followed(
        self, movers: Array, placed_scan: PlacedScan, centre: complex, peers: Peers, time: float
    ) -> Array:
        """Return the nearest movers.

        One that is lost from sight is taken to walk on, straight at this vehicle.
        """
        last = self._moving.places
        if not (len(movers) or len(last)):
            return last
        is_found = (abs(last[:, None] - movers) < _SAME_MOVER).any(1)
        is_empty = placed_scan.shows_empty(last, self._slack)
        beyond_peers, _ = self._beyond_peers(last, peers, 0.0)
        has_left = is_empty & (beyond_peers > _SAME_MOVER)
        self._moving.renew(movers, ~(is_found | has_left), centre, time)
        offsets = self._moving.places - centre
        walked = self._scenario.safety.walking_speed * (time - self._moving.seen_at)
        distance = np.maximum(abs(offsets) - walked, 2 * self._vehicle.reach)
        return centre + distance * np.exp(1j * np.angle(offsets))


def _planar(places: Array) -> Array:
    return places.view(float).reshape(-1, 2)
