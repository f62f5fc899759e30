"""The operator's side of an order: making it from the vehicles' statuses, and reading the answers.

The command `go`, `Fleet` and the actions all give theirs here.
"""

import math
import secrets
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from ...control.laws.choice import law_named
from ...control.laws.law import Law
from ...scenario.fingerprint import fingerprint
from ...scenario.itineraries import Planning
from ...scenario.model import Scenario
from ...scenario.orders.kinds import Order, Through
from ...scenario.placement import facing_east
from ...support.errors import InputError
from ..messages import CANCEL, GOAL, MISSION, OrderMessage
from ..status import VehicleStatus
from .goal import LAST_VERSION, NEEDS_ROUTES, SCENARIOS_ORDER, SLOWEST

Statuses = Mapping[str, VehicleStatus]


class Progress(NamedTuple):
    """Where a formation is, and what is left of its order for the robot that has the most left."""

    x: float
    y: float
    heading: float
    """That of the formation's front, as its order has it now."""
    speed: float
    distance: float
    seconds: float
    waypoints: int
    has_arrived: bool


def progress_of(statuses: Statuses) -> Progress:
    """Return that of one or more vehicles. Its place is NaN until one of them knows its own."""
    known = [(each.x, each.y) for each in statuses.values() if math.isfinite(each.x)]
    x, y = np.mean(known or [(math.nan, math.nan)], 0).tolist()
    last = _hindmost(statuses)
    return Progress(
        x=x,
        y=y,
        heading=last.frame_heading,
        speed=float(np.mean([each.speed for each in statuses.values()])),
        distance=max(each.distance_remaining for each in statuses.values()),
        seconds=last.time_remaining,
        waypoints=max(each.waypoints_remaining for each in statuses.values()),
        has_arrived=all(each.arrived for each in statuses.values()),
    )


class Issuer:
    """Each method needs the status of at least one vehicle, and raises what it has to refuse."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._fingerprint = fingerprint(scenario)
        self._limits_version = 0
        self.last = OrderMessage()
        """The last order that it has made. The statuses may not tell of that yet."""

    def law(self, statuses: Statuses) -> Law:
        """Return the law that the fleet tells of."""
        return law_named(next(iter(statuses.values())).law, self._scenario)

    def order(self, order: Order, statuses: Statuses) -> OrderMessage:
        """Return the message for an order that begins where the fleet is now."""
        law = self.law(statuses)
        scenario = law.scenario
        shape = facing_east(scenario, scenario.each("goal"))
        now = progress_of(statuses)
        pose = np.array([now.x, now.y, now.heading])
        if not law.follows_routes:
            return self.goal(*self._single_goal(law, order), statuses)
        if np.isnan(pose).any():
            pose[:2] = scenario.each("start").mean(0)
        itinerary = Planning(scenario, shape, scenario.each("start")).itinerary([order], pose)
        x, y, heading = itinerary.pose(-1).tolist()
        message = self.goal(x, y, heading, statuses)
        if len(itinerary) == 1:
            return message
        return message._replace(order_kind=MISSION, itinerary=itinerary.table.ravel().tolist())

    def goal(self, x: float, y: float, heading: float, statuses: Statuses) -> OrderMessage:
        """Return the message for a single goal, which the vehicles judge."""
        versions = [each.goal_version for each in statuses.values()]
        self.last = OrderMessage(
            scenario=self._fingerprint,
            order_id=SCENARIOS_ORDER + 1 + secrets.randbits(31),
            order_kind=GOAL,
            goal_version=_after([self.last.goal_version, *versions]),
            goal_x=x,
            goal_y=y,
            goal_heading=heading,
        )
        return self.last

    def withdraw(self, message: OrderMessage) -> None:
        """Note that the fleet has refused an order, so that the one before is still the latest."""
        if message.order_id == self.last.order_id:
            self.last = OrderMessage()

    def cancellation(self, statuses: Statuses) -> OrderMessage:
        """Return the order to stand. Its goal is the pose that the fleet was heading for."""
        last = _hindmost(statuses)
        message = self.goal(last.frame_x, last.frame_y, last.frame_heading, statuses)
        return message._replace(order_kind=CANCEL)

    def speed_limit(self, speed: float, statuses: Statuses) -> OrderMessage:
        """Return the message for a speed limit in m/s. Zero lifts it."""
        check_speed_limit(speed)
        if speed and not self.law(statuses).follows_routes:
            raise InputError(f"a speed limit is refused, since {NEEDS_ROUTES}.")
        versions = [each.speed_limit_version for each in statuses.values()]
        self._limits_version = version = _after([self._limits_version, *versions])
        return OrderMessage(self._fingerprint, speed_limit=speed, speed_limit_version=version)

    def _single_goal(self, law: Law, order: Order) -> tuple[float, float, float]:
        """Return the one pose that a law without routes can be given."""
        if not (isinstance(order, Through) and len(order.poses) == 1):
            raise InputError(f"only single goals can be given, since {NEEDS_ROUTES}.")
        x, y, heading = order.poses[0].tolist()
        front = law.scenario.front
        if abs(math.remainder(heading - front, math.tau)) > 1e-6:
            raise InputError(f"the formation cannot be turned, since {NEEDS_ROUTES}.")
        return x, y, front


def check_speed_limit(speed: float) -> None:
    """Refuse what is no limit in m/s, and not zero."""
    if not (speed == 0 or SLOWEST <= speed <= 1000):
        remedy = f"Give {SLOWEST:g} to 1000 m/s, or 0 for none. `stop` stops the fleet."
        raise InputError(f"a speed limit of {speed:g} will not do. {remedy}")


def _hindmost(statuses: Statuses) -> VehicleStatus:
    return max(statuses.values(), key=lambda status: (status.goal_version, status.time_remaining))


def _after(versions: Iterable[int]) -> int:
    return min(max(versions) + 1, LAST_VERSION)
