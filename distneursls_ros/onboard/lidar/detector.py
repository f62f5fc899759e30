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
from .own_parts import BEYOND_THE_BODY
from .placed_scan import PlacedScan
from .tracks import Tracker
from .turrets import Turrets

# The filter gets the nearest return in each of this many directions.
_SECTORS = 72
# A return may be misplaced by half a reach, up to this much, in m.
_SLACK = 0.1
# It may be misplaced further by this error of the heading, in rad.
_HEADING_ERROR = 0.04
# Returns count within this many reaches, and further for a vehicle that needs longer to stop.
_RANGE = 12.0
# What moves is followed from at least this far, in m.
_TRACKED = 3.5
# A return is fresh if it is where a scan of up to this long ago saw nothing. In s.
_EARLIER = 0.8
# How long a return is kept of whose place the scans say nothing, in s.
_KEPT_UNSEEN = 10.0
# In a glare, a return counts if each of so many scans before it had one this near, in m.
_REPEATS = 3
_SAME_PLACE = 0.025
# A peer's place at the time of a scan is good to the way that it goes in this time, in s.
_PEER_TIMING = 0.2


class _Nearest:
    """The nearest return in each direction, with when it was seen, and whether it then stirred."""

    def __init__(self) -> None:
        self.places: Array = np.zeros(0, complex)
        self.stirred: Array = np.zeros(0, bool)
        self._seen_at: Array = np.zeros(0)

    def renew(self, returns: Array, stir: Array, kept: Array, centre: complex, time: float) -> None:
        """Choose among new returns and those of the last that may be `kept`."""
        kept = kept & (time - self._seen_at < _KEPT_UNSEEN)
        places = np.concatenate([returns, self.places[kept]])
        offsets = places - centre
        least = np.full(_SECTORS + 1, np.inf)
        distance = abs(offsets)
        sector = ((np.angle(offsets) + math.pi) * (_SECTORS / math.tau)).astype(int)
        np.minimum.at(least, sector, distance)
        nearest = distance == least[sector]
        self.places = places[nearest]
        self.stirred = np.concatenate([stir, self.stirred[kept]])[nearest]
        self._seen_at = np.concatenate([np.full(len(returns), time), self._seen_at[kept]])[nearest]


class ObstacleDetector:
    """One vehicle's. Its detections are for the controller, and the memory is for the route."""

    def __init__(self, law: Law, index: int, memory: ObstacleMemory) -> None:
        scenario = law.scenario
        vehicle = scenario.vehicles[index]
        self._scenario = scenario
        self._memory = memory
        self._about_the_body = vehicle.radius + 2 * BEYOND_THE_BODY
        # A base that turns is less sure of its pose, so here it counts as wider than its body.
        self._reaches = np.array([each.watched_drive.reach for each in scenario.vehicles])
        reach = float(self._reaches[index])
        watching = choose_watching(law)
        speed = watching.top_speed[index]
        stopping = watching.brakes.at(index).time(speed) + vehicle.motor_range.longest_lag
        closing = float(stopping * (speed + scenario.safety.walking_speed))
        self._range = max(_RANGE * reach, 2 * reach + closing)
        self._known_range = min(max(self._range, _TRACKED), watching.known_range(index))
        self._room = scenario.wall_distances
        self._slack = min(reach / 2, _SLACK)
        self._earlier: deque[tuple[float, PlacedScan]] = deque()
        self._nearest = _Nearest()
        self._tracker = Tracker()
        self.turrets = Turrets(scenario)

    def see(
        self, placed_scan: PlacedScan, peers: Peers, time: float, age: float, is_trusted: bool
    ) -> None:
        """Take a scan of this time. Unless its pose `is_trusted`, it is only kept clear of.

        It is `age` older than the measurement that the peers' ages count from.
        """
        centre = placed_scan.centre
        slack = self._slack
        is_solid = self._are_solid(placed_scan)
        returns = placed_scan.returns[is_solid]
        distance = abs(returns - centre)
        x, y = (peers.extrapolated(self._scenario.timeout) - age * peers.velocity).T
        peer_places = x + 1j * y
        beyond_peers, doubt = self._beyond_peers(returns, peers, peer_places)
        misplaced = slack + (_HEADING_ERROR + placed_scan.blur) * distance
        is_new = (distance < self._known_range) & (beyond_peers > misplaced + doubt) & is_trusted
        is_off_walls = self._beyond_walls(returns) > misplaced
        is_new &= is_off_walls
        pieces = placed_scan.rays.pieces[is_solid]
        origin = placed_scan.origin
        self.turrets.see(returns[is_off_walls], pieces[is_off_walls], origin, peers, peer_places)

        stirs = np.zeros(len(returns), bool)
        new = returns[is_new]
        is_fresh = self._are_fresh(new, placed_scan, time)
        stirs[is_new] = self._tracker.see(new, pieces[is_new], is_fresh, placed_scan, time)

        is_unseen, is_lost = placed_scan.is_blind_to(self._nearest.places, slack)
        kept = is_unseen | (is_lost & ~self._nearest.stirred)
        is_near = (distance < self._range) & (beyond_peers > self._scenario.safety.margin)
        self._nearest.renew(returns[is_near], stirs[is_near], kept, centre, time)
        if is_trusted:
            self._memory.clear(placed_scan, 1.5 * self._range, slack, time)
            self._memory.add(returns[is_new & ~stirs & (distance < self._range)], time)

    def take_back(self) -> None:
        """Forget what has been seen close to the robot, since that was a part of it."""
        self._nearest = _Nearest()
        self._tracker = Tracker()
        for time, placed_scan in self._earlier:
            self._memory.vacate(placed_scan.centre, self._about_the_body, time)

    def detections(self, peers: Peers, now: float, shift: complex) -> Detections:
        """Return the nearest returns and the movers as they are expected now, all shifted."""
        movers = self._tracker.movers
        return Detections.of_nothing()._replace(
            points=_planar(self._nearest.places + shift),
            movers=_planar([track.centre_at(now) + shift for track in movers]),
            mover_velocity=_planar([track.velocity for track in movers]),
            mover_radius=np.array([track.radius for track in movers]),
            peer_shift=_planar([way and way + shift for way in self.turrets.shifts(peers)]),
        )

    def _are_solid(self, placed_scan: PlacedScan) -> Array:
        """Sunlight scatters specks, which confirm each other by chance, but never in one place."""
        is_doubtful = placed_scan.rays.are_dazzled()
        if is_doubtful.any() and len(self._earlier) >= _REPEATS:
            places = placed_scan.returns[is_doubtful, None]
            last_scans = list(self._earlier)[-_REPEATS:]
            misses = [abs(places - each.returns).min(1, initial=np.inf) for _, each in last_scans]
            is_doubtful[is_doubtful] = np.max(misses, 0) > _SAME_PLACE
        return ~is_doubtful

    def _beyond_peers(
        self, returns: Array, peers: Peers, places: Array
    ) -> tuple[Array, Array | float]:
        """Return each return's distance from the nearest vehicle, and how far off that may be."""
        if not peers.who.size:
            return np.full(len(returns), np.inf), 0.0
        gaps = abs(returns[:, None] - places) - self._reaches[peers.who]
        return gaps.min(1), _PEER_TIMING * length(peers.velocity)[gaps.argmin(1)]

    def _beyond_walls(self, returns: Array) -> Array | float:
        if not self._room:
            return math.inf
        return self._room.nearest(_planar(returns)) - self._room.spacing / 2

    def _are_fresh(self, new: Array, placed_scan: PlacedScan, time: float) -> Array:
        """What comes closer or crosses enters space that was seen empty.

        What leaves, or is revealed, does not.
        """
        earlier = self._earlier
        earlier.append((time, placed_scan))
        while time - earlier[0][0] > _EARLIER + 0.01 and len(earlier) > _REPEATS:
            earlier.popleft()
        is_fresh = np.zeros(len(new), bool)
        for number in {0, len(earlier) // 2} - {len(earlier) - 1}:
            is_fresh |= earlier[number][1].shows_nothing(new, self._slack, placed_scan.blur)
        return is_fresh


def _planar(places: Array | list[complex]) -> Array:
    return np.asarray(places, complex).view(float).reshape(-1, 2)
