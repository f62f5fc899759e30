"""Routes for a fleet.

The same question gets the same answer on every vehicle, so no central node is needed.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..support.arrays import Array, length
from .fields import Field
from .sight import in_sight
from .space import Space, descend
from .survey import distance_to, on_ridges, survey
from .walls import Floor

# The share of its speed that a group is planned to lose where its members do not fit.
_MISFIT = 0.4
# The share of its speed that a member is planned to lose outside its own lane.
_OFF_LANE = 0.15
# The share that it loses outside the group's corridor.
_OFF_CORRIDOR = 0.85
# The fit of a larger group is judged by a sample of its members.
_MEMBERS_FITTED = 16
# The line from a group's most central member to its centre is searched for walls in so many places.
_MOST_PROBES = 200
# What a lidar has found looks larger than it is by about this many reaches.
_SWELLING = 0.25


class Trip(NamedTuple):
    """The vehicles of one linked group and their goals."""

    members: tuple[int, ...]
    goals: Array
    origin: Array
    """The place from which their shared way sets out."""
    seen: Array = np.zeros((0, 2))
    """Places (points, 2) at which the lidar of one member has found something."""
    at: Array = np.zeros(2)
    """Where that member is now."""


class _Lanes(NamedTuple):
    """The shares of full speed about a group's way, and each member's offset from it in cells."""

    corridor: Array
    lane: Array
    offsets: Array

    def speed(self, member: int) -> Array:
        """Return a member's speed: full in its lane, less beside it, and little elsewhere."""
        return self.corridor * _shifted(self.lane, -self.offsets[member])


class Planner:
    """Plans for vehicles of these reaches, which keep a margin from the walls.

    The lattice has `fineness` points to the smallest reach. Without a map it holds `places` and the
    shapes, and grows for a trip that leaves it.
    """

    def __init__(
        self, floor: Floor, reach: Array, margin: float, places: Array, fineness: float = 3.0
    ) -> None:
        self.floor = floor
        self.reach = reach
        self._margin = margin
        self._places = places
        self._spacing = float(reach.min()) / fineness
        # A neck between two lattice points can be narrower than it is at either, by this much.
        self.clearance = reach + margin + self._spacing**2 / (4 * (reach + margin))
        self._border = 4 * float(self.clearance.max())
        self._spaces: dict[float, Space] = {}
        self._last_trip: dict[object, tuple[Planner, _Lanes | None]] = {}

    @cached_property
    def room(self) -> Field:
        """The distance to the walls."""
        return survey(self.floor, self._spacing, self._places, self._border)

    @cached_property
    def passages(self) -> Field:
        """The same, but that the points along the middle of a narrow gap have all its room."""
        return on_ridges(self.floor, self.room, self.clearance.min(), self.clearance.max())

    def space(self, clearance: float) -> Space:
        """Return where a vehicle that needs this clearance can go."""
        if clearance not in self._spaces:
            self._spaces[clearance] = Space(self.passages, clearance)
        return self._spaces[clearance]

    def joins(self, vehicle: int, start: Array, goal: Array) -> bool:
        """Return whether a vehicle has a way between two places."""
        return self.floor.is_open or self.space(self.clearance[vehicle]).joins(start, goal)

    def meeting_point(self, places: Array) -> Array:
        """Return the centre of a group's places, or the most central one if a wall is between."""
        if len(places) == 1:
            return places[0].copy()
        centre = places.mean(0)
        central = places[length(places - centre).argmin()]
        probes = min(int(length(centre - central) / self._spacing), _MOST_PROBES)
        line = np.linspace(central, centre, 2 + probes)
        return centre if self.floor.distance(line).min() > self.reach.min() else central

    def route(self, trip: Trip, vehicle: int) -> Field | None:
        """Return the cost-to-go field of one member of a trip. On an open floor it needs none."""
        if self.floor.is_open and not len(trip.seen):
            return None
        planner, lanes = self._shared_part(trip)
        member = trip.members.index(vehicle)
        goal = trip.goals[member]
        reach = self.reach[vehicle]
        space = planner.space(self.clearance[vehicle])
        if len(trip.seen):
            space = self._narrowed(space, trip, goal, reach)
        speed = lanes.speed(member) if lanes else 1.0
        return space.toward(goal, speed * space.ease(reach))

    def roomy_way(self, ends: Array, room: float) -> Array:
        """Return the corners of a way between two places, with this much room where it can.

        Where there is no way, it is straight.
        """
        start, end = ends
        if self.floor.is_open or in_sight(self.floor, start, end, room):
            return ends
        space = self._holding(ends).space(self.clearance.max())
        if not space.joins(start, end):
            return ends
        places = descend(space.toward(end, space.ease(room)), start)
        return np.vstack([start, places[1:-1], end])

    def fleet_routes(
        self, groups: Sequence[tuple[int, ...]], starts: Array, goals: Array
    ) -> Iterator[Field | None]:
        """Yield every vehicle's field in turn, given for each the members that share its way."""
        for vehicle, members in enumerate(groups):
            origin = self.meeting_point(starts[list(members)])
            yield self.route(Trip(members, goals[list(members)], origin), vehicle)

    def _shared_part(self, trip: Trip) -> tuple["Planner", _Lanes | None]:
        """Return what all members of a trip need. It is kept for the next of them that asks."""
        # A map's lattice holds all that can be seen, and the lanes do not depend on that.
        places = np.vstack([trip.goals, trip.origin, *([] if self.floor.map else [trip.seen])])
        key = trip.members, places.tobytes()
        if key not in self._last_trip:
            self._last_trip.clear()
            planner = self._holding(places)
            self._last_trip[key] = planner, planner._lanes(trip)
        return self._last_trip[key]

    def _holding(self, places: Array) -> "Planner":
        """Return a planner whose lattice holds these places, which may be this one."""
        high = self.room.low + self.room.spacing * np.array(self.room.values.shape)
        inside = (self.room.low + self._border / 2 < places) & (places < high - self._border / 2)
        if self.floor.map or inside.all():
            return self
        fineness = float(self.reach.min()) / self._spacing
        places = np.vstack([self._places, places])
        return Planner(self.floor, self.reach, self._margin, places, fineness)

    def _narrowed(self, space: Space, trip: Trip, goal: Array, reach: float) -> Space:
        """Return a space less what has been seen.

        Noise makes that look larger, which must not shut the last way.
        """
        seen = distance_to(space.room, trip.seen, self._border / 2)
        for allowance in (0.0, _SWELLING * reach):
            distances = np.minimum(space.room.values, seen + np.float32(allowance))
            narrowed = Space(space.room._replace(values=distances), space.clearance)
            if narrowed.joins(trip.at, goal):
                break
        return narrowed

    def _lanes(self, trip: Trip) -> _Lanes | None:
        """Plan one way for a group.

        Members have seen different things. Lanes that followed those could meet head on.
        """
        from scipy import ndimage

        largest = max(trip.members, key=self.reach.__getitem__)
        space = self.space(self.clearance[largest])
        reach = self.reach[largest]
        spacing = self.room.spacing
        end = self.meeting_point(trip.goals)
        if len(trip.members) == 1 or not space.joins(trip.origin, end):
            return None
        offsets = trip.goals - end
        way = _group_way(space, trip.origin, end, offsets, reach)

        # The corridor goes by walking distance, so that the far side of a wall is outside it.
        width = float(length(offsets).max())
        beside = space.march(way, np.ones(way.shape), width + 2 * reach + 2 * spacing)
        corridor = 1 - _OFF_CORRIDOR * np.clip((beside - width - reach / 2) / (1.5 * reach), 0, 1)
        off_way = spacing * ndimage.distance_transform_edt(~way)
        lane = 1 - _OFF_LANE * np.clip((off_way - reach / 2) / (3.5 * reach), 0, 1)
        return _Lanes(corridor, lane, offsets / spacing)


def _group_way(space: Space, origin: Array, end: Array, offsets: Array, reach: float) -> Array:
    """Return which lattice points are on a group's way. It favours where all the members fit."""
    room = space.room
    ease = space.ease(reach)
    fitted = offsets[:: math.ceil(len(offsets) / _MEMBERS_FITTED)]
    fits = sum(_shifted(ease, offset / room.spacing) for offset in fitted) / len(fitted)
    speed = ease * (1 - _MISFIT + _MISFIT * fits)
    places = descend(space.toward(end, speed), origin)
    x, y = np.rint((places - room.low) / room.spacing).astype(int).T
    way = np.zeros(ease.shape, bool)
    way[x, y] = True
    return way


def _shifted(values: Array, cells: Array) -> Array:
    """Return at each point the value that lies this many cells further on."""
    columns, rows = values.shape
    by_x, by_y = cells.tolist()
    x = np.clip(np.arange(columns) + round(by_x), 0, columns - 1)
    y = np.clip(np.arange(rows) + round(by_y), 0, rows - 1)
    return values[x][:, y]
