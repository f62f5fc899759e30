"""A recorded run as trips: one for each goal or mission that the fleet was given."""

import enum
from typing import NamedTuple

import numpy as np

from ..control.status import Status
from ..scenario.model import Scenario
from ..support.arrays import Array
from ..support.listing import listing
from .encounters import Encounter, Encounters
from .metrics import measure, time_under_way
from .outcome import Outcome, tally
from .trajectory import Trajectory

# Goals that follow each other within this time, in s, belong to one trip.
SAME_TRIP = 1.0
# A fleet that stands for a shorter time than this, in s, only waits for its last member's `go`.
_NOTABLE_PAUSE = 1.0
_MOST_CONTACTS = 20


class Ending(enum.Enum):
    """How a trip ended."""

    ARRIVED = "arrived"
    REPLACED = "given another goal"
    INTERRUPTED = "ended by you"
    UNFINISHED = "did not arrive"


class TripResult(NamedTuple):
    """The fleet was under way from `set_off`, by the run's time, for the outcome's settling time.

    What happened while it then waited for its next goal counts in the gaps, but not in the times.
    """

    number: int
    centre: Array
    set_off: float
    paused: float
    ending: Ending
    outcome: Outcome
    encounters: list[Encounter]
    """The first contacts, and the smallest gaps."""
    contacts: int

    @property
    def headline(self) -> str:
        """Such as `Trip 2, to (1.00, 2.00): arrived after 12.0 s, without contact`."""
        x, y = self.centre.round(2) + 0.0
        contact = "with" if self.outcome.contact[0] else "without"
        result = f"{self.ending.value} after {self.outcome.settling_time[0]:.1f} s"
        return f"Trip {self.number}, to ({x:.2f}, {y:.2f}): {result}, {contact} contact"

    def figures(self) -> dict[str, str]:
        """Return its figures by label."""
        figures = self.outcome.figures()
        if self.paused >= _NOTABLE_PAUSE:
            figures["Stopped or paused on the way"] = f"{self.paused:.1f} s"
        if self.contacts > _MOST_CONTACTS:
            figures["Contacts"] = f"{self.contacts}, of which the first {_MOST_CONTACTS} are listed"
        return figures


class Trips(NamedTuple):
    """All those of a run."""

    each: list[TripResult]

    @property
    def tone(self) -> str:
        """`good`, `bad`, or `plain` for a run that the user has ended before it could be either."""
        last = self.each[-1].ending
        if self._had_contact or last is Ending.UNFINISHED:
            return "bad"
        return "plain" if last is Ending.INTERRUPTED else "good"

    def verdict(self) -> str:
        """Return the result in a few words."""
        word = {"good": "Success", "bad": "Failure", "plain": "Ended by you"}[self.tone]
        arrivals = sum(trip.ending is Ending.ARRIVED for trip in self.each)
        return f"{word}: {tally(arrivals, len(self.each), self._had_contact)}"

    def __str__(self) -> str:
        lines = [self.verdict()]
        for trip in self.each:
            if len(self.each) > 1:
                lines.append(trip.headline)
            lines.append(listing(trip.figures()))
            lines += [f"  At {each.time:.1f} s: {each}" for each in trip.encounters]
        return "\n".join(lines)

    @property
    def _had_contact(self) -> bool:
        return any(trip.outcome.contact[0] for trip in self.each)


def goal_changes(run: Trajectory, headings: Array) -> Array:
    """Return for each step of one run whether a mission has begun, or a goal has changed.

    The goals of a mission, and their `headings`, all belong to one trip.
    """
    on_mission = Status.ON_MISSION.among(run.status[0]).any(1)
    has_moved = (abs(np.diff(run.goal[0], axis=0)) > 1e-5).any((1, 2))
    has_turned = ~np.isclose(headings[:-1], headings[1:], equal_nan=True).all(1)
    return np.asarray((has_moved | has_turned | on_mission[1:]) & ~on_mission[:-1])


def split_into_trips(
    scenario: Scenario, run: Trajectory, goal_headings: Array, was_interrupted: bool
) -> Trips:
    """Score each trip of one run."""
    changes = 1 + np.flatnonzero(goal_changes(run, goal_headings))
    since_the_last = np.diff(run.time[changes], prepend=run.time[0])
    firsts = [0, *changes[since_the_last >= SAME_TRIP].tolist()]
    ends = [*firsts[1:], len(run.time)]
    cut_offs = [Ending.REPLACED] * (len(firsts) - 1)
    cut_offs.append(Ending.INTERRUPTED if was_interrupted else Ending.UNFINISHED)
    under_way = time_under_way(scenario, run)
    trips = [
        _scored(scenario, run.part(first, end), under_way[:, first:end], number, cut_off)
        for number, (first, end, cut_off) in enumerate(zip(firsts, ends, cut_offs), 1)
    ]
    return Trips(trips)


def _scored(
    scenario: Scenario, part: Trajectory, under_way: Array, number: int, cut_off: Ending
) -> TripResult:
    """`cut_off` is its ending if the fleet has not arrived."""
    time = part.time
    outcome = measure(scenario, part, under_way)
    ended = time[0] + outcome.settling_time[0]
    stands = Status.PAUSED.among(part.status[0]).all(1)
    # A goal that is given to a stopped fleet waits for `go`. The recording begins with the first.
    set_off = time[~stands].min(initial=ended) if number > 1 else time[0]
    is_pause = stands[:-1] & (set_off <= time[:-1]) & (time[:-1] < ended)
    encounters = Encounters(scenario, part, under_way)
    contacts = encounters.contacts()
    return TripResult(
        number=number,
        centre=part.goal[0, -1].mean(0),
        set_off=float(set_off),
        paused=float(np.diff(time)[is_pause].sum()),
        ending=Ending.ARRIVED if outcome.arrived[0] else cut_off,
        outcome=outcome._replace(settling_time=np.array([ended - set_off])),
        encounters=sorted(contacts[:_MOST_CONTACTS] + encounters.closest()),
        contacts=len(contacts),
    )
