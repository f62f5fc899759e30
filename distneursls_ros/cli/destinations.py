"""Where `go` can send a fleet, and why it may not."""

import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

import numpy as np

from ..commanding.start import Statuses
from ..control.laws.law import Law
from ..scenario.formation import Formation
from ..scenario.model import Scenario
from ..scenario.orders.kinds import Order
from ..scenario.placement import (
    centred,
    check_ways,
    facing_east,
    goal_refusal,
    own_goal_refusal,
    walled_in,
)
from ..support.arrays import Array
from ..support.errors import InputError
from .remote import confirm, surveying

if TYPE_CHECKING:
    from ..nodes.ros.remote import Remote


class Destination(Protocol):
    """It is refused as early as can be: only the running fleet knows its law and its goals."""

    def judge_alone(self) -> None:
        """Refuse what every law would."""

    def judge(self, law: Law) -> None:
        """Refuse what the fleet's law would."""

    def send(self, remote: "Remote", law: Law, ready: Statuses, timeout: float) -> None:
        """Give it to the vehicles that are ready, unless their present goals forbid it."""


@dataclass(frozen=True)
class NewGoal:
    """A place for the formation's centre, and the heading of its front there."""

    scenario: Scenario
    centre: Array
    heading: float

    def judge_alone(self) -> None:
        self._judge_room(self.scenario.piloted)
        if _stops_every_law(self.scenario, self._places()):
            self._judge_ways(*_likely(self.scenario))

    def judge(self, law: Law) -> None:
        self._judge_room(law.scenario)
        if not _has_routes(law.scenario, self._places()):
            self._judge_ways(law.scenario, law.follows_routes)

    def send(self, remote: "Remote", law: Law, ready: Statuses, timeout: float) -> None:
        _judge_turn(law, self.heading)
        if warning := law.goal_warning(self.centre):
            warnings.warn(f"the goal is accepted, but {warning}.", stacklevel=1)
        x, y = self.centre.tolist()
        names = list(ready)
        confirm("has the goal", names, remote.send_goal(x, y, names, timeout, self.heading))

    def _places(self) -> Array:
        return centred(_shape(self.scenario), self.centre, self.heading)

    def _judge_room(self, scenario: Scenario) -> None:
        _refuse(goal_refusal(scenario, _shape(scenario), self.centre, scenario.frame, self.heading))

    def _judge_ways(self, scenario: Scenario, routed: bool) -> None:
        _refuse(walled_in(scenario, scenario.each("start"), self._places(), routed))


@dataclass(frozen=True)
class Mission:
    """Waypoints or a path. They can be judged only once the fleet has told its pose."""

    order: Order

    def judge_alone(self) -> None:
        pass

    def judge(self, law: Law) -> None:
        pass

    def send(self, remote: "Remote", law: Law, ready: Statuses, timeout: float) -> None:
        try:
            with surveying():
                message = remote.issuer.order(self.order, ready)
        except InputError as error:
            raise InputError(f"the order is refused: {error}") from None
        confirm("has the order", list(ready), remote.send(message, list(ready), timeout))


@dataclass(frozen=True)
class PresentGoal:
    """The goal that the fleet has. With a `heading`, the formation is turned there."""

    scenario: Scenario
    heading: float | None

    def judge_alone(self) -> None:
        if not self.scenario.orders and _stops_every_law(self.scenario, self.scenario.each("goal")):
            scenario, routed = _likely(self.scenario)
            check_ways(scenario, routed=routed)

    def judge(self, law: Law) -> None:
        if not (self.scenario.orders or _has_routes(law.scenario, self.scenario.each("goal"))):
            check_ways(law.scenario, routed=law.follows_routes)

    def send(self, remote: "Remote", law: Law, ready: Statuses, timeout: float) -> None:
        if self.heading is None:
            return
        _judge_turn(law, self.heading)
        centre = np.array(next(iter(ready.values())).goals.centre)
        turned = NewGoal(self.scenario, centre, self.heading)
        with surveying():
            turned.judge_alone()
            turned.judge(law)
        turned.send(remote, law, ready, timeout)


@dataclass(frozen=True)
class OwnGoal:
    """A place for one vehicle alone. Without a `heading` it ends at its `goal_heading`, or at 0."""

    scenario: Scenario
    name: str
    place: Array
    heading: float | None = None

    def judge_alone(self) -> None:
        scenario = self.scenario.piloted
        index = scenario.index(self.name)
        vehicle = scenario.vehicles[index]
        turns = vehicle.faces_its_way or vehicle.goal_heading is not None
        if self.heading is not None and not turns:
            raise InputError(f"{self.name} keeps its heading. --heading needs a `goal_heading`.")
        _refuse(own_goal_refusal(scenario, self._far_off(), index, self.place, scenario.frame))

    def judge(self, law: Law) -> None:
        if self.heading is not None and not law.is_piloted:
            raise InputError("this fleet's policy ends at any heading. --heading needs `general`.")
        self._judge_among(law, self._far_off())

    def send(self, remote: "Remote", law: Law, ready: Statuses, timeout: float) -> None:
        self._judge_among(law, self._present(ready))
        x, y = self.place.tolist()
        usual = self.scenario.vehicles[self.scenario.index(self.name)].goal_heading or 0.0
        heading = usual if self.heading is None else self.heading
        failures = remote.send_own_goal(x, y, self.name, timeout, heading)
        confirm("has the goal", [self.name], failures)

    def _judge_among(self, law: Law, formation: Formation) -> None:
        index = self.scenario.index(self.name)
        start = self.scenario.each("start")[index]
        _refuse(law.own_goal_refusal(formation, index, start, self.place, self.scenario.frame))

    def _far_off(self) -> Formation:
        """Return the formation with goals that overlap nothing."""
        return self.scenario.formation.moved_to(np.full((len(self.scenario.names), 2), np.inf))

    def _present(self, statuses: Statuses) -> Formation:
        """Return the formation with the goals that the vehicles tell of."""
        shared = statuses[self.name].goals
        places = centred(_shape(self.scenario), np.array(shared.centre), shared.heading)
        for name, status in statuses.items():
            if status.goals.own:
                places[self.scenario.index(name)] = status.goals.own
        return self.scenario.formation.moved_to(places)


def _shape(scenario: Scenario) -> Array:
    return facing_east(scenario, scenario.each("goal"))


def _has_routes(scenario: Scenario, goals: Array) -> bool:
    """Return whether the ways are wide enough for routes, and so for any law with these circles."""
    return not walled_in(scenario, scenario.each("start"), goals, routed=True, explain=False)


def _stops_every_law(scenario: Scenario, goals: Array) -> bool:
    """Return whether a way is too narrow both with routes and without."""
    if _has_routes(scenario.piloted, goals):  # This spares most fleets a second survey.
        return False
    return bool(walled_in(scenario, scenario.each("start"), goals, routed=False, explain=False))


def _likely(scenario: Scenario) -> tuple[Scenario, bool]:
    """Return the fleet as its file calls for it, and whether that is on routes.

    That only chooses which width a refusal names.
    """
    routed = scenario.calls_for_routes
    return scenario.piloted if routed else scenario, routed


def _judge_turn(law: Law, heading: float) -> None:
    if heading != law.scenario.front and not law.turns_formation:
        reason = "this fleet's policy has learned its formation one way round"
        raise InputError(f"{reason}. --heading needs `general`.")


def _refuse(refusal: str | None) -> None:
    if refusal:
        raise InputError(f"the goal is refused: {refusal}. Choose another.")
