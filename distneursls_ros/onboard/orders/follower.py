"""One vehicle's progress along an itinerary.

No vehicle leads the fleet. Each tells its own progress, and waits for the least that it hears.
Progress never goes back.
"""

import numpy as np

from ...control.peers import Peers
from ...scenario.model import Scenario
from ...scenario.orders.itinerary import POSE, SECONDS, Itinerary, places_at
from ...support.arrays import Array, dot, length, polar
from .reference_generator import Remaining

# A corner is rounded from this many reaches before it. A base that has to turn takes this many
# seconds, if that is more.
_CORNER_REACHES = 2.0
_CORNER_SECONDS = 1.4
# A waypoint is passed while no other is further from its own than the formation is wide, plus this
# many reaches.
_STRAGGLING = 8.0
# The clock slows from the first of these to a standstill at the second: as the vehicle falls behind
# its place, in reaches, and as the clock leads another's, in s.
_BEHIND = 1.0, 3.0
_LEAD = 0.2, 0.7
# The frame's velocity is the mean over twice this time, in s, which rounds a path's kinks.
_HALF_WINDOW = 0.25
# For a place that something stands on, a free one is looked for this many reaches further on.
_FURTHER = np.arange(0, 24, 0.5)
# Of the legs to come, so many routed ones are drawn, or so many tracked ones.
_ROUTED_DRAWN = 3
_TRACKED_DRAWN = 100


class Follower:
    """`offsets` are the places of all vehicles in the formation's frame."""

    def __init__(
        self, scenario: Scenario, index: int, offsets: Array, itinerary: Itinerary, order: int
    ) -> None:
        self.itinerary = itinerary
        self.progress = 0.0
        self.is_waiting = False
        """Whether it could not pass the end of its routed leg now, if it were there."""
        self.last_corner = 0.0
        """The `corner` of the last waypoint that it has driven to itself."""
        self._scenario = scenario
        self._vehicle = scenario.vehicles[index]
        self._index = index
        self._offsets = offsets
        self._order = order
        self._rate = 0.0
        self._has_driven = False
        self._width = 2 * float(length(offsets).max())

    @property
    def leg(self) -> int:
        """The one that it is on."""
        return int(self.progress)

    @property
    def legs_left(self) -> int:
        """How many come after that."""
        return len(self.itinerary) - 1 - self.leg

    @property
    def is_tracking(self) -> bool:
        """Whether its leg is a tracked one."""
        return self.itinerary.is_tracked(self.leg)

    def frame(self) -> Array:
        """Return the pose that it takes its place from."""
        if not self.is_tracking:
            return self.itinerary.pose(self.leg)
        return self._poses(np.zeros(1))[0]

    def place(self) -> Array:
        """Return its place in that frame."""
        return self._own_places(self.frame()[None])[0]

    def coming(self) -> Array:
        """Return its places at the end of this leg and of the next few, to draw."""
        legs = _TRACKED_DRAWN if self.itinerary.is_tracked(self.leg + 1) else _ROUTED_DRAWN
        return self._own_places(self.itinerary.table[self.leg : self.leg + legs, POSE])

    def remaining(self, distance: float, speed: float) -> Remaining:
        """Return what is left for a vehicle that is this far from its `place`."""
        itinerary = self.itinerary
        leg = self.leg
        ahead = float(length(itinerary.pose(leg) - self.frame()))
        on_the_clock = (leg + 1 - self.progress) * itinerary.table[leg, SECONDS]
        return Remaining(
            distance + ahead + itinerary.distance_after(leg),
            max(distance / speed, on_the_clock) + itinerary.seconds_after(leg, speed),
            itinerary.waypoints_from(leg),
        )

    def corner(self, speed: float) -> float:
        """Return how far before the end of its routed leg it takes up the next."""
        tolerance = self._scenario.tolerance
        if self.itinerary.is_a_halt(self.leg):
            return tolerance
        turning = _CORNER_SECONDS * speed * self._vehicle.faces_its_way
        radius = max(_CORNER_REACHES * self._vehicle.reach, turning)
        before = self.itinerary.pose(max(self.leg - 1, 0))
        half_leg = length(self.itinerary.pose(self.leg) - before) / 2 if self.leg else np.inf
        return max(min(radius, float(half_leg)), tolerance)

    def catch_up(self, peers: Peers, is_driving: bool) -> None:
        """A node that has just started takes up the mission where the others are."""
        self._has_driven |= is_driving
        if self._has_driven:
            return
        progress, _ = self._heard(peers)
        furthest = float(progress[progress < len(self.itinerary)].max(initial=0))
        leg = int(furthest)
        self.progress = max(self.progress, furthest if self.itinerary.is_tracked(leg) else leg)

    def approach(self, left: float, peers: Peers, speed: float, may_go_on: bool) -> None:
        """Take a step of a routed leg, of whose cost to go this much is `left`."""
        leg = self.leg
        self.progress = max(self.progress, leg + _nearness(left))
        if not self.legs_left:
            return
        corner = self.corner(speed)
        slack = self._width + _STRAGGLING * self._vehicle.reach
        if self.itinerary.is_a_halt(leg):
            slack = corner
        elif self.itinerary.is_tracked(leg + 1):
            slack = 3 * corner
        least = self._heard(peers)[0].min(initial=np.inf)
        self.is_waiting = not may_go_on or least < leg + _nearness(slack)
        if not self.is_waiting and self.progress >= leg + _nearness(corner):
            self.progress = leg + 1.0
            self.last_corner = corner

    def track(self, position: Array, peers: Peers, speed: float, is_driving: bool) -> None:
        """Take a step of a tracked leg."""
        itinerary = self.itinerary
        step = self._scenario.step
        time = float(itinerary.time_at(self.progress))
        now, soon = places_at(self._offsets, self._poses(np.array([0, 2 * _HALF_WINDOW])))
        speeds, directions = polar((soon - now) / (2 * _HALF_WINDOW))

        own = self._index
        behind = dot(now[own] - position, directions[own]) * (speeds[own] > 0)
        progress, age = self._heard(peers)
        # Another's clock is taken to have run since it was heard, or the fleet would crawl.
        lead = time - (itinerary.time_at(progress) + age + step).min(initial=np.inf)
        self._rate = is_driving * min(
            _ramp(behind / self._vehicle.reach, *_BEHIND),
            _ramp(lead, *_LEAD),
            speed / max(float(speeds.max()), 1e-9),
        )
        self.progress = max(
            itinerary.progress_at(time + self._rate * step, self.leg), self.progress
        )

    def target(self, seen: Array) -> tuple[Array, Array]:
        """Return the goal on a tracked leg and its velocity, given what lidars have `seen`.

        The coasting point leads the vehicle by the motors' lag, so its goal leads the frame.
        """
        vehicle = self._vehicle
        lead = self._rate * vehicle.motor_lag
        # The velocity that is asked for takes a step to begin. Without a pilot it also has inertia.
        inertia = 0.0 if vehicle.faces_its_way else vehicle.mass / vehicle.friction
        later = lead + self._rate * (self._scenario.step + inertia)
        times = np.array([lead, later - _HALF_WINDOW, later + _HALF_WINDOW])
        goal, before, after = self._own_places(self._poses(times))
        velocity = self._rate * (after - before) / (2 * _HALF_WINDOW)
        if self._is_taken(goal[None], seen)[0]:
            return self._first_free(goal, float(length(after - before)), seen), np.zeros(2)
        return goal, velocity

    def _first_free(self, goal: Array, way_in_window: float, seen: Array) -> Array:
        reach = self._vehicle.reach
        seconds = _FURTHER * reach * 2 * _HALF_WINDOW / max(way_in_window, 1e-3)
        places = self._own_places(self._poses(seconds))
        return next(iter(places[~self._is_taken(places, seen)]), goal)

    def _is_taken(self, places: Array, seen: Array) -> Array:
        room = self._vehicle.reach + self._scenario.safety.margin
        return np.asarray(length(places[:, None] - seen).min(1, initial=np.inf) < room)

    def _own_places(self, poses: Array) -> Array:
        return places_at(self._offsets[[self._index]], poses)[:, 0]

    def _poses(self, seconds: Array) -> Array:
        """Return the frame's poses so long after now, by its clock."""
        return self.itinerary.poses_at(self.itinerary.time_at(self.progress) + seconds, self.leg)

    def _heard(self, peers: Peers) -> tuple[Array, Array]:
        """Return the others' progress and its age. One that has another order has yet to begin."""
        heard = peers.heard(self._scenario.timeout)
        return (peers.progress * (peers.order == self._order))[heard], peers.age[heard]


def _nearness(left: float) -> float:
    """Return the share of a routed leg that counts as done. It never quite reaches 1."""
    return 1 / (1.001 + left)


def _ramp(value: float | Array, full: float, none: float) -> float:
    return float(min(max((none - value) / (none - full), 0.0), 1.0))
