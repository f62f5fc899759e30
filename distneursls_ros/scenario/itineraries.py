"""Turning orders into an itinerary, or saying which leg cannot be done.

Whoever gives an order does this once, so all vehicles get the same itinerary.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..support.arrays import Array, length, wrapped
from ..support.errors import InputError
from .model import Scenario
from .orders.itinerary import MARK, POSE, SECONDS, Itinerary, Mark, distances_along, places_at
from .orders.kinds import Follow, Order, Through
from .orders.shaping import check_size, directions, divided, fastest, rounded, strides
from .placement import centred, facing_east, goal_refusal, walled_in, written

# On a way that has no times, the fastest member goes at this share of the speed limit. That leaves
# some speed to catch up with.
_CRUISE = 0.9
# A timed path may be this much faster than the fleet, over a second. The frame then waits.
_TOO_FAST = 1.05
# Rows of a timed path that are closer than this, in s, are thinned out.
_SHORTEST_LEG = 0.05


def scenario_itinerary(scenario: Scenario, starts: Array, goals: Array) -> Itinerary:
    """Return that of a scenario's `orders`, for one case."""
    planning = Planning(scenario, facing_east(scenario, goals), starts)
    pose = np.append(starts.mean(0), scenario.front)
    try:
        return planning.itinerary(scenario.orders, pose, are_listed=True)
    except InputError as error:
        raise InputError(f"{scenario.path}: {error}") from None


class Leg(NamedTuple):
    """Every vehicle's place before and after it. The `key` is the same in each lap."""

    key: bytes
    before: Array
    after: Array
    seconds: float
    is_a_halt: bool


def scenario_legs(scenario: Scenario, starts: Array, goals: Array) -> Iterator[Leg]:
    """Yield the legs of the `scenario_itinerary`."""
    itinerary = scenario_itinerary(scenario, starts, goals)
    shape = facing_east(scenario, goals)
    ends = [starts, *places_at(shape - shape.mean(0), itinerary.table[:, POSE])]
    for leg, (before, after) in enumerate(itertools.pairwise(ends)):
        seconds = float(itinerary.table[leg, SECONDS])
        key = before.tobytes() + after.tobytes()
        yield Leg(key, before, after, seconds, itinerary.is_a_halt(leg))


class Planning:
    """For a formation of this `shape`, whose front is along +x. Ways are judged from `starts`."""

    def __init__(self, scenario: Scenario, shape: Array, starts: Array) -> None:
        self._scenario = scenario
        self._shape = shape
        self._starts = starts
        self._offsets = shape - shape.mean(0)
        self._speed = float(scenario.formation.speed_limits.min())
        self._reach = float(scenario.each("reach").min())
        self._radius = float((length(self._offsets) + scenario.each("reach")).max())
        self._judged: set[bytes] = set()

    def itinerary(
        self, orders: Sequence[Order], pose: Array, are_listed: bool = False
    ) -> Itinerary:
        """Return that of some orders for a frame that is at a pose now.

        If they `are_listed` in a scenario, a refusal says which it is about.
        """
        tables = []
        for number, order in enumerate(orders):
            try:
                tables.append(self._legs(order, pose))
                check_size(sum(map(len, tables)))
            except InputError as error:
                raise InputError(f"orders[{number}]: {error}" if are_listed else error) from None
            pose = tables[-1][-1, POSE]
        table = np.vstack(tables)
        table[:, 2] = np.where(abs(table[:, 2]) > np.pi, wrapped(table[:, 2]), table[:, 2])
        return Itinerary(table)

    def _legs(self, order: Order, pose: Array) -> Array:
        if isinstance(order, Follow):
            return self._along_a_path(order, pose)
        check_size(order.laps * len(order.poses))
        if self._scenario.faces_its_travel:
            return self._facing_through(order, pose)
        return self._through(order, pose)

    def _through(self, order: Through, pose: Array) -> Array:
        """A waypoint without a heading has that of the one before."""
        poses = np.vstack([pose, np.tile(order.poses, (order.laps, 1))])
        last_stated = np.maximum.accumulate(np.arange(len(poses)) * ~np.isnan(poses[:, 2]))
        poses[:, 2] = poses[last_stated, 2]
        for leg, end in enumerate(poses[1:]):
            self._judge(end, _waypoint_name(order, leg))
        table = _table(poses[1:], 0.0, Mark.WAYPOINT)
        table[-1, MARK] = Mark.STOP
        return table

    def _facing_through(self, order: Through, pose: Array) -> Array:
        """The frame is moved along a way of its own, so that it can turn with that."""
        if not np.isnan(order.poses[:-1, 2]).all():
            raise InputError("with `face: travel`, only the last waypoint can have a heading.")
        ends = [tuple(pose[:2]), *map(tuple, np.tile(order.poses[:, :2], (order.laps, 1)))]
        legs = list(itertools.pairwise(ends))
        planner = self._scenario.planner
        ways = {leg: planner.roomy_way(np.array(leg), self._radius) for leg in set(legs)}
        corners = np.vstack([ways[leg] for leg in legs])
        places, rows = rounded(corners, 2 * self._radius, self._reach / 2)
        poses = np.column_stack([places, directions(places, self._radius, pose[2])])
        waypoints = rows[np.cumsum([len(ways[leg]) for leg in legs[:-1]], dtype=int) - 1]
        for leg, row in enumerate(waypoints.tolist()):
            self._judge(poses[row], _waypoint_name(order, leg))
        last = _ending(order.poses[-1], poses[-1])
        self._judge(last, _waypoint_name(order, len(legs) - 1))

        table = _table(np.vstack([pose, poses]), 0.0, Mark.NONE)
        table[waypoints + 1, MARK] = Mark.WAYPOINT
        table = self._bridged(self._divided(self._cruising(table)))
        return np.vstack([table, _table(last[None], 0.0, Mark.STOP)])

    def _along_a_path(self, order: Follow, pose: Array) -> Array:
        is_stated = not np.isnan(order.poses[:, 2]).any()
        poses = order.poses.copy()
        poses[:, 2] = poses[:, 2] if is_stated else pose[2]
        if order.times is None:
            lap = _table(poses, 0.0, Mark.NONE)
        else:
            lap = self._timed(poses, order.times)
        lap = self._divided(lap)
        if self._scenario.faces_its_travel and not is_stated:
            lap[:, 2] = directions(lap, self._radius, pose[2])
            lap = self._divided(lap)
        if order.times is None:
            lap = self._cruising(lap)
        else:
            self._judge(lap[0, POSE], "its start")
        last = _ending(order.poses[-1], lap[-1, POSE])
        self._judge(last, "its end")
        self._judge_walls(lap)
        check_size(order.laps * len(lap))
        table = np.tile(lap, (order.laps, 1))
        # A path that ends where it begins goes on without a halt.
        gap = strides(lap[[-1, 0]], self._offsets)[1]
        if gap < self._reach:
            table[len(lap) :: len(lap), SECONDS] = max(gap / self._speed, 1e-6)
        table[0, MARK] = Mark.NONE if order.times is None else Mark.START
        return np.vstack([self._bridged(table), _table(last[None], 0.0, Mark.STOP)])

    def _cruising(self, table: Array) -> Array:
        """Give all legs but the first the time that they take."""
        seconds = strides(table, self._offsets) / (_CRUISE * self._speed)
        table[1:, SECONDS] = np.maximum(seconds[1:], 1e-6)
        return table

    def _timed(self, poses: Array, times: Array) -> Array:
        speed, when = fastest(poses[:, :2], times, 1.0)
        if speed > _TOO_FAST * self._speed:
            cause = f"{when:g} s after its start the path goes at {speed:.3g} m/s"
            remedy = f"Stretch its times by {speed / self._speed:.3g} or more."
            raise InputError(f"{cause}, and the fleet at {self._speed:.3g} m/s at most. {remedy}")
        firsts = np.unique(np.floor(times / _SHORTEST_LEG + 1e-6), return_index=True)[1]
        kept = np.union1d(firsts, [len(times) - 1])
        return _table(poses[kept], np.diff(times[kept], prepend=0.0), Mark.NONE)

    def _divided(self, table: Array) -> Array:
        return divided(table, self._offsets, self._reach)

    def _bridged(self, table: Array) -> Array:
        """Replace each stretch on which the formation does not fit by one routed leg.

        So it passes a door as it does on its way to any goal.
        """
        kept = self._can_be_tracked(table) | (table[:, MARK] != Mark.NONE)
        table = table.copy()
        table[1:][~kept[:-1], SECONDS] = 0
        table = table[kept]
        for pose in table[table[:, SECONDS] == 0, POSE]:
            self._judge(pose, "a place on its way")
        return table

    def _can_be_tracked(self, table: Array) -> Array:
        """Return on which rows the formation fits, and goes on fitting for more than its width.

        A shorter stretch is not worth gathering for, and may have a wall between the members.
        """
        scenario = self._scenario
        fits = np.ones(len(table), bool)
        for offset, reach in zip(self._offsets, scenario.each("reach")):
            places = places_at(offset[None], table[:, POSE])[:, 0]
            fits &= scenario.floor.distance(places) >= reach + scenario.safety.margin
        misfits = np.concatenate([[-np.inf], distances_along(table)[~fits], [np.inf]])
        after = (~fits).cumsum() + 1
        return fits & (misfits[after] - misfits[after - 1] > 2 * self._radius)

    def _judge_walls(self, table: Array) -> None:
        """The centre may pass over a pillar that the members pass by."""
        is_walled = self._scenario.floor.distance(table[:, :2]) <= self._reach / 2
        for place in table[is_walled & ~self._can_be_tracked(table)]:
            raise InputError(f"the path leads into a wall at {written(place)}.")

    def _judge(self, pose: Array, name: str) -> None:
        if pose.tobytes() in self._judged:
            return
        scenario = self._scenario
        centre = pose[:2]
        refusal = goal_refusal(scenario, self._shape, centre, scenario.frame, pose[2])
        places = centred(self._shape, centre, pose[2])
        if refusal := refusal or walled_in(scenario, self._starts, places):
            raise InputError(f"{name}, {written(centre)}, cannot be reached: {refusal}.")
        self._judged.add(pose.tobytes())


def _table(poses: Array, seconds: Array | float, mark: Mark) -> Array:
    count = len(poses)
    return np.column_stack([poses, np.broadcast_to(seconds, count), np.full(count, mark)])


def _ending(stated: Array, arriving: Array) -> Array:
    """Return the last pose: the one that is stated, or with the heading that it arrives with."""
    return np.where(np.isnan(stated), arriving, stated)


def _waypoint_name(order: Through, leg: int) -> str:
    return f"waypoint {leg % len(order.poses) + 1}" if len(order.poses) > 1 else "the goal"
