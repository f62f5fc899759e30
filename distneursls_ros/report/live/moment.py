"""What a live view draws now. RViz and the browser both get it from here."""

from typing import NamedTuple

import numpy as np

from ...control.status import WORDS, Status
from ...onboard.messages import RUNNING, STOPPED, State
from ...scenario.formation import Formation
from ...scenario.model import Scenario
from ...scenario.placement import MAX_COORDINATE
from ...simulation.journal import Sketch
from ...support.arrays import Array, length
from ..disturbances import WEAK_MOTOR, Arrows, weak_since
from ..framing import MAX_NAMED
from .commentary import Headline
from .movers import Movers
from .trail import Trail
from .view import View

NOTE_SECONDS = 6.0
# After this long without a state, in s, a real robot is called silent.
_SILENCE = 2.0
_NOWHERE = np.zeros((0, 2))


class Moment(NamedTuple):
    """The position of a vehicle that has not been heard is NaN, and it has no caption or ways."""

    headline: Headline
    position: Array
    heading: Array
    goal: Array
    goal_heading: Array
    """It is NaN where any will do."""
    filtered: Array
    """Whose safety filter acts, which is too common for a word."""
    captions: list[str]
    trails: list[Array]
    routes: list[Array]
    seen: Array
    """What lidars have added to the floor."""
    movers: Array
    arrows: Array
    """Those of a simulation's wind and pushes."""
    note: str
    """The answer to the goal that was asked for at `click`."""
    click: Array
    seconds: float | None
    """The time by which a simulation's unlisted obstacles and disturbances go."""


class FleetHistory:
    """Remembers what a moment needs of the past, whether or not anyone watches yet."""

    def __init__(self, scenario: Scenario, view: View, simulated: bool) -> None:
        self._scenario = scenario
        self._view = view
        self._simulated = simulated
        count = len(scenario.vehicles)
        self._trails = [Trail(view.pixel) for _ in range(count)]
        self._routes = [_NOWHERE] * count
        self._seen = [_NOWHERE] * count
        self.movers = Movers()
        self._arrows = Arrows(scenario, view.low, view.high)
        self._weak_since = weak_since(scenario)
        self._heard: dict[int, tuple[State, float]] = {}
        self._flags = np.zeros(count, int)
        self._has_driven = np.zeros(count, bool)
        self._note = ""
        self._click = view.centre
        self._noted = -np.inf

    def hear(self, i: int, state: State, now: float) -> None:
        """Take a vehicle's state.

        Its flags are kept for the next moment, so that none flashes by unseen.
        """
        self._heard[i] = (state, now)
        paused = Status.PAUSED.among(state.status)
        # At first all hold for a step or two, until the last has had its `go`. That is no pause.
        has_driven = self._has_driven[i] or not paused
        if has_driven:
            self._flags[i] |= state.status
        self._has_driven[i] = has_driven and state.mode == RUNNING

    def follow(self, position: Array) -> None:
        """Take the vehicles' latest places."""
        for trail, place in zip(self._trails, position):
            if np.isfinite(place).all():
                trail.extend(place)

    def sketch(self, i: int, route: Array, seen: Array) -> None:
        """Take the way that a vehicle means to go, and what its lidar has added to its floor."""
        self._routes[i] = route
        self._seen[i] = seen

    def sketches(self) -> Sketch:
        """Return those of all vehicles."""
        return self._routes, np.unique(np.vstack(self._seen), axis=0)

    def answer(self, click: Array, note: str, now: float) -> None:
        """Take the refusal or the warning, if any, for a goal that was asked for at a place."""
        self._click = click if (abs(click) <= MAX_COORDINATE).all() else self._view.centre
        self._note = note
        self._noted = now

    def moment(
        self,
        headline: Headline,
        position: Array,
        heading: Array,
        formation: Formation,
        seconds: float | None,
        now: float,
    ) -> Moment:
        """Return what to draw."""
        count = len(self._trails)
        captions = [""] * count
        trails = [_NOWHERE] * count
        routes = [_NOWHERE] * count
        planned, seen = self.sketches()
        for i in np.flatnonzero(np.isfinite(position.sum(1))).tolist():
            name = self._scenario.names[i] if count <= MAX_NAMED else ""
            is_weak = seconds is not None and seconds >= self._weak_since[i] and bool(name)
            word = self._word(i, now) or (WEAK_MOTOR if is_weak else "")
            captions[i] = ": ".join(filter(None, [name, word]))
            trails[i] = np.vstack([self._trails[i].points, position[i]])
            routes[i] = _ahead(planned[i], position[i])
        filtered = Status.FILTERED.among(self._flags)
        self._forget_past_flags()
        return Moment(
            headline=headline,
            position=position,
            heading=heading,
            goal=formation.places,
            goal_heading=formation.headings,
            filtered=filtered,
            captions=captions,
            trails=trails,
            routes=routes,
            seen=seen,
            movers=self.movers.rows(now),
            arrows=np.zeros((0, 4)) if seconds is None else self._arrows.at(seconds, position),
            note=self._note if now - self._noted < NOTE_SECONDS else "",
            click=self._click,
            seconds=seconds,
        )

    def _forget_past_flags(self) -> None:
        for i, (state, _) in self._heard.items():
            self._flags[i] = state.status if self._has_driven[i] else 0

    def _word(self, i: int, now: float) -> str:
        state, heard = self._heard.get(i, (State(), now))
        if not self._simulated and now - heard > _SILENCE:
            return "silent"
        if self._has_driven[i]:
            flags = self._flags[i] & ~Status.FILTERED.value
            return next((word for flag, word in WORDS.items() if flag.among(flags)), "")
        if state.mode == STOPPED:
            return "stopped"
        return "" if self._simulated else "waiting"


def _ahead(route: Array, place: Array) -> Array:
    """Return what is left of a route, which was sent a moment ago."""
    if len(route) < 2:
        return _NOWHERE
    nearest = length(route[:-1] - place).argmin()
    return np.vstack([place, route[nearest + 1 :]])
