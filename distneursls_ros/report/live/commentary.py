"""Saying how a run goes while it goes: that the fleet has arrived, has touched or is stopped."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...control.status import Status
from ...scenario.model import Scenario
from ...simulation.encounters import Encounter, Encounters
from ...simulation.metrics import is_still, unfinished
from ...simulation.outcome import tally
from ...simulation.trajectory import Trajectory
from ...simulation.trips import SAME_TRIP, goal_changes
from ...support.arrays import Array
from ...support.listing import abridged
from ...support.program import fleet_command

# A stop reaches the robots one by one, and nodes that end stop theirs too. So a stop is told only
# when nothing has changed for this long, in s.
_LASTING_STOP = 1.5


class Headline(NamedTuple):
    """One or two sentences, their `tone` as a class of the page, and the time of the trip."""

    text: str
    tone: str = "plain"
    clock: float | None = None
    marked: tuple[int, ...] = ()
    """The vehicles that have touched something on this trip."""


class _Sample(NamedTuple):
    time: float
    rows: Array
    goal_headings: Array
    under_way: float


@dataclass
class _Trip:
    """It is counted as the report counts it."""

    number: int
    set_off: float
    settled: float
    """The time since which no vehicle has been away, or else the latest."""
    is_waiting: bool = False
    has_arrived: bool = False
    contacts: dict[str, Encounter] = field(default_factory=dict)


class Commentary:
    """Follows the samples of a run. `tell` gets each piece of news once, for the terminal."""

    def __init__(self, scenario: Scenario, simulated: bool, tell: Callable[[str], object]) -> None:
        self._scenario = scenario if simulated else scenario.as_real()
        self._simulated = simulated
        self._tell = tell
        self.stopped = np.zeros(len(scenario.vehicles), bool)
        """Which vehicles are stopped, or have halted."""
        self.is_cancelled = False
        self._trips: list[_Trip] = []
        self._last: _Sample | None = None
        self._goal_changed = 0.0
        self._stopped_count = 0
        self._stops_changed = 0.0

    def add(self, time: float, rows: Array, goal_headings: Array, under_way: float) -> None:
        """Take the rows of a `Trajectory` at one step, and the time of the unlisted obstacles."""
        sample = _Sample(time, rows, goal_headings, under_way)
        last = self._last or sample
        self._last = sample
        times, values, headings, seconds = map(np.array, zip(last, sample))
        step = Trajectory(self._scenario.names, np.zeros(1, int), times, values[None])
        self._follow_goals(step, headings)
        self._follow_contacts(step, seconds)
        self._follow_arrival(step)
        self._follow_stops(last.time, time)

    def headline(self) -> Headline:
        """Return how things stand."""
        if not self._trips:
            if self.stopped.any():
                return Headline(self._stop_text(), "held")
            return Headline("Starting the nodes..." if self._simulated else "Waiting for `go`.")
        trip = self._trips[-1]
        if self.stopped.any():
            return self._about(trip, self._stop_text(), "held")
        if self.is_cancelled:
            return self._about(trip, "The order was cancelled, so the fleet stands.", "held")
        if trip.has_arrived:
            return self._about(trip, self._arrival_text(trip), "good")
        return self._about(trip, f"{self._subject(trip)} is under way.", "plain")

    def ending(self, is_done: bool) -> Headline:
        """Return the last headline. A run that `is_done` has not been ended from outside."""
        if not self._trips:
            return Headline("The demo has ended before the fleet set off.")
        trip = self._trips[-1]
        had_contact = any(each.contacts for each in self._trips)
        arrivals = sum(each.has_arrived for each in self._trips)
        text = f"The demo has ended: {tally(arrivals, len(self._trips), had_contact)}."
        if had_contact or (is_done and not trip.has_arrived):
            return self._about(trip, text, "bad")
        return self._about(trip, text, "good" if trip.has_arrived else "plain")

    def _follow_goals(self, step: Trajectory, headings: Array) -> None:
        time = float(step.time[-1])
        if not self._trips:
            self._trips.append(_Trip(1, time, time))
        elif goal_changes(step, headings).any():
            if time - self._goal_changed >= SAME_TRIP:
                self._trips.append(_Trip(len(self._trips) + 1, time, time, is_waiting=True))
            self._goal_changed = time
        trip = self._trips[-1]
        if trip.is_waiting:
            trip.set_off = time
            trip.is_waiting = bool(Status.PAUSED.among(step.status[0, -1]).all())

    def _follow_contacts(self, step: Trajectory, seconds: Array) -> None:
        known = self._trips[-1].contacts
        for contact in Encounters(self._scenario, step, seconds[None]).contacts():
            if known.setdefault(contact.parties, contact) is contact:
                self._tell(f"Contact between {contact.parties}, at {contact.time:.1f} s.")

    def _follow_arrival(self, step: Trajectory) -> None:
        trip = self._trips[-1]
        time = float(step.time[-1])
        was_away, is_away = unfinished(self._scenario, step)[0].any(1)
        if is_away or was_away:
            trip.settled = time
            trip.has_arrived = False
        # The vehicles take a moment to say that they have to turn for a new goal.
        is_sure = trip.number == 1 or time - self._goal_changed >= SAME_TRIP
        stands = is_still(self._scenario, step.velocity[0, -1]).all()
        if is_sure and stands and not (is_away or trip.has_arrived):
            trip.has_arrived = True
            self._tell(self._arrival_text(trip))

    def _follow_stops(self, before: float, time: float) -> None:
        if self.stopped.sum() != self._stopped_count:
            self._stopped_count = self.stopped.sum()
            self._stops_changed = time
        if self._stopped_count and before <= self._stops_changed + _LASTING_STOP < time:
            self._tell(self._stop_text())

    def _about(self, trip: _Trip, text: str, tone: str) -> Headline:
        marked = tuple(i for contact in trip.contacts.values() for i in contact.vehicles)
        if trip.contacts:
            text += f" There was contact between {abridged(list(trip.contacts), 2, '; ')}."
            tone = "bad"
        return Headline(text, tone, _seconds(trip), marked)

    def _subject(self, trip: _Trip) -> str:
        return "The fleet" if trip.number == 1 else f"Trip {trip.number}: the fleet"

    def _arrival_text(self, trip: _Trip) -> str:
        untouched = "" if trip.contacts else ", and touched nothing"
        return f"{self._subject(trip)} has arrived after {_seconds(trip):.1f} s{untouched}."

    def _stop_text(self) -> str:
        go = fleet_command("go", self._scenario.path, self._scenario.namespace)
        if self.stopped.all():
            return f"The fleet is stopped. To go on, run `{go}`."
        names = [name for name, stands in zip(self._scenario.names, self.stopped) if stands]
        return f"Stopped: {abridged(names, 4)}. `status` says why. To go on, run `{go}`."


def _seconds(trip: _Trip) -> float:
    return max(trip.settled - trip.set_off, 0.0)
