"""The likely causes of a wrong place, which several checks name."""

import math

import numpy as np

from ....support.arrays import length
from .facts import NOISE, ON_MARK, Setup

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


def misreading(setup: Setup, robots: list[int]) -> str | None:
    """Return the units or axes in which all these robots would be on their starts, if any."""
    centres = np.array([setup.centres[i] for i in robots])
    starts = setup.starts[robots]
    errors = {how: length(centres @ undo.T - starts).max() for how, undo in _MISREADINGS.items()}
    best = min(errors, key=errors.__getitem__)
    if errors[best] < ON_MARK:
        return f"{setup.topic} probably {best}: have it publish metres, on the scenario's axes"
    return None


def reads_zero(setup: Setup) -> bool:
    """Whether an odometry that should count from the world's origin puts the robot on it."""
    return setup.vehicle.position == "world_odometry" and math.hypot(*setup.centre) < 5 * NOISE


def frame_hint(setup: Setup) -> str:
    """Return a sentence to append to a message, if the source may have another frame."""
    if reads_zero(setup):
        return (
            f". {setup.topic} reads zero, so it probably counts from the robot's own start: "
            "use `position: odometry`"
        )
    if setup.vehicle.position == "tf":
        return ". See that its localiser was given its true pose"
    frame = setup.reading.frame.lstrip("/")
    wanted = setup.scenario.frame
    if frame not in ("", wanted):
        return f". Its frame is '{frame}', and the scenario's '{wanted}'"
    return ""
