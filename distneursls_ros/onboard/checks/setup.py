"""Whether the robots can really stand where they are said to, before the first `go`."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...scenario.model import Scenario
from ...support.arrays import Array, length
from ..messages import Reading
from ..position.gate import tilt_of

# In m: how near to a mark is on it, how deep noise may put a robot into something, and the least
# that is absurd.
_ON_MARK = 0.3
_NOISE = 0.02
_FAR = 5.0
_MAX_TILT = math.radians(30)
# Ways of misreading a tracker, each with the matrix that undoes it.
_MISREADINGS = {
    "is in millimetres": np.eye(2) / 1000,
    "is in centimetres": np.eye(2) / 100,
    "is in inches": np.eye(2) * 0.0254,
    "is in feet": np.eye(2) * 0.3048,
    "has x and y exchanged": np.array([[0, 1], [1, 0]]),
    "has y reversed": np.diag([1, -1]),
    "has x reversed": np.diag([-1, 1]),
    "is turned by 180°": -np.eye(2),
    "is turned by 90°": np.array([[0, 1], [-1, 0]]),
    "is turned by −90°": np.array([[0, -1], [1, 0]]),
}


class Setup(NamedTuple):
    """What one robot knows: the starts, its own goal and reading, and the centres of itself and those that it hears."""

    scenario: Scenario
    starts: Array
    goal: Array
    own: int
    reading: Reading
    centres: dict[int, Array]

    @property
    def centre(self) -> Array:
        """Where this robot is said to be."""
        return self.centres[self.own]

    @property
    def topic(self) -> str:
        """Who says so."""
        return self.scenario.vehicles[self.own].position_topic

    def off_start(self, index: int) -> float:
        """Return a robot's distance from its start."""
        return math.dist(self.centres[index], self.starts[index])

    def is_misplaced(self) -> bool:
        """Whether this robot is well off both its start and its goal."""
        drive = self.scenario.vehicles[self.own].drive
        is_off_goal = drive.is_away(self.centre, self.goal, _ON_MARK)
        return bool(is_off_goal and self.off_start(self.own) > _ON_MARK)


def setup_refusal(setup: Setup) -> str | None:
    """Return why this set-up cannot be right, with the likely cause, if it cannot."""
    checks: list[Callable[[Setup], str | None]] = [_y_up, _tilted]
    if (
        setup.scenario.vehicles[setup.own].position != "odometry"
    ):  # That is on its start by definition.
        checks += [_on_anothers_start, _misread, _overlapping, _far_off, _in_a_wall]
    return next(filter(None, (check(setup) for check in checks)), None)


def setup_warning(setup: Setup) -> str | None:
    """Return a warning if the robot is merely off its start."""
    distance = setup.off_start(setup.own)
    return (
        f"it is {distance:.2f} m off its start{_frame_hint(setup)}" if distance > _ON_MARK else None
    )


def _y_up(setup: Setup) -> str | None:
    x, _, z = setup.reading.position
    fits = (
        min(math.dist(ground, setup.starts[setup.own]) for ground in ((x, -z), (x, z), (z, x)))
        < _ON_MARK
    )
    if fits and abs(z) > 2 * _ON_MARK and setup.is_misplaced():
        return f"{setup.topic} has y up: set the tracker to z up"
    return None


def _tilted(setup: Setup) -> str | None:
    if (tilt := tilt_of(*setup.reading.orientation)) <= _MAX_TILT:
        return None
    remedy = "stand it upright, set the tracker to z up, or define its body anew"
    return f"it is tilted by {math.degrees(tilt):.0f}° on {setup.topic}: {remedy}"


def _on_anothers_start(setup: Setup) -> str | None:
    """Follow who stands on whose start.

    Only a circle is a mix-up: a row that is shifted by one place is not.
    """
    chain = [setup.own]
    while chain[-1] in setup.centres and chain[-1] not in chain[:-1]:
        distances = length(setup.starts - setup.centres[chain[-1]])
        if distances.min() > _ON_MARK:
            return None
        chain.append(int(distances.argmin()))
    if not setup.is_misplaced() or (chain[-1] != setup.own and chain[-1] in setup.centres):
        return None
    remedy = "exchange the robots, or their names in the tracker, or see if an axis is reversed"
    return f"it stands on the start of {setup.scenario.names[chain[1]]}: {remedy}"


def _misread(setup: Setup) -> str | None:
    """One robot may fit a misreading by chance, so this takes two."""
    measured = [i for i in setup.centres if setup.scenario.vehicles[i].position != "odometry"]
    witnesses = [
        i for i in measured if min(setup.off_start(i), math.hypot(*setup.starts[i])) > _ON_MARK
    ]
    return _misreading(setup, measured) if len(witnesses) > 1 and setup.is_misplaced() else None


def _overlapping(setup: Setup) -> str | None:
    vehicles = setup.scenario.vehicles
    for i, centre in setup.centres.items():
        distance = length(centre - setup.centre)
        if i != setup.own and distance < vehicles[i].radius + vehicles[setup.own].radius - _NOISE:
            if _reads_zero(setup) or vehicles[setup.own].position == "tf":
                return f"it overlaps {vehicles[i].name}{_frame_hint(setup)}"
            remedy = "see if both read one topic or one body of the tracker, and check the units"
            return f"it overlaps {vehicles[i].name}: {remedy}"
    return None


def _far_off(setup: Setup) -> str | None:
    scenario = setup.scenario
    corners = [corner for region in scenario.regions for corner in region.corners]
    places = np.array([*setup.starts, *scenario.each("goal"), setup.goal, *corners])
    low = places.min(0)
    high = places.max(0)
    if length(setup.centre - setup.centre.clip(low, high)) <= max(_FAR, length(high - low)):
        return None
    likely = _misreading(setup, [setup.own]) or f"check the units and the origin of {setup.topic}"
    return f"it is {setup.off_start(setup.own):.0f} m off its start: {likely}{_frame_hint(setup)}"


def _in_a_wall(setup: Setup) -> str | None:
    for name, part in setup.scenario.floor.parts().items():
        if (
            part.separation(setup.centre[None])[0][0]
            < setup.scenario.vehicles[setup.own].radius - _NOISE
        ):
            likely = (
                _misreading(setup, [setup.own])
                or f"move it, or check the origin and axes of {setup.topic}"
            )
            return f"it stands in {name}: {likely}{_frame_hint(setup)}"
    return None


def _misreading(setup: Setup, robots: list[int]) -> str | None:
    centres = np.array([setup.centres[i] for i in robots])
    errors = {
        how: length(centres @ undo.T - setup.starts[robots]).max()
        for how, undo in _MISREADINGS.items()
    }
    best = min(errors, key=errors.__getitem__)
    remedy = "have it publish metres, on the scenario's axes"
    return f"{setup.topic} probably {best}: {remedy}" if errors[best] < _ON_MARK else None


def _reads_zero(setup: Setup) -> bool:
    return (
        setup.scenario.vehicles[setup.own].position == "world_odometry"
        and math.hypot(*setup.centre) < 5 * _NOISE
    )


def _frame_hint(setup: Setup) -> str:
    if _reads_zero(setup):
        return f". {setup.topic} reads zero, so it probably counts from the robot's own start: use `position: odometry`"
    if setup.scenario.vehicles[setup.own].position == "tf":
        return ". See that its localiser was given its true pose"
    frame = setup.reading.frame.lstrip("/")
    wanted = setup.scenario.frame
    return (
        f". Its frame is '{frame}', and the scenario's '{wanted}'"
        if frame not in ("", wanted)
        else ""
    )
