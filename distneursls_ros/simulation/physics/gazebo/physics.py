"""Robots in Gazebo, whose physics, wheels, odometry and lidar are not ours."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ....scenario.cases import Cases
from ....scenario.model import Scenario
from ....support.arrays import Array, rotate, wrapped
from ....support.errors import InputError
from ..interface import Bodies
from .installation import require_gazebo
from .robots import topic
from .server import Server
from .timing import Timing
from .world import SET_POSE, unlisted_name, unlisted_place, write_world

# How long Gazebo may take to start, and then for a step, in s.
_START_SECONDS = 120.0
_STEP_SECONDS = 30.0
NO_WIND = (
    "Gazebo has no `wind`, `gusts` or `pushes` here. Remove them from `simulation`, "
    "or use the model or MuJoCo."
)
_RENDERER_HINT = (
    "Its lidars need a driver for EGL. "
    "On Debian or Ubuntu: sudo apt install libegl-mesa0 libgl1-mesa-dri."
)


class GazeboPhysics:
    """One run, which is the first of the cases. A scan takes no time."""

    scan_time = 0.0

    def __init__(self, scenario: Scenario, cases: Cases, window: bool = False) -> None:
        gazebo = require_gazebo()
        timing = Timing.of(scenario)
        fleet = range(len(scenario.vehicles))
        self._step = scenario.step
        self._start = Bodies(cases.start, np.zeros_like(cases.start), cases.heading)
        self._lidars = [i for i in fleet if scenario.vehicles[i].scan_topic]
        self._unlisted = scenario.simulation.unlisted
        self._places = [unlisted_place(thing, 0.0) for thing in self._unlisted]
        self._moves: dict[str, list[float]] = {}
        self._server = Server(gazebo)
        setup = timing._asdict() | {
            "file": str(write_world(scenario, cases, timing, self._server.directory)),
            "window": [str(gazebo.gz), "sim", "-g"] if window else [],
            "set_pose": SET_POSE,
            "commands": [topic(i, "command") for i in fleet],
            "poses": [topic(i, subject) for subject in ("truth", "odometry") for i in fleet],
            "scans": [topic(i, "scan") for i in self._lidars],
        }
        self.truth = self._start
        self.odometry = self._start
        self._take(self._server.ask(setup, _START_SECONDS, _RENDERER_HINT if self._lidars else ""))

    def advance(self, commands: Array) -> None:
        self._take(self._server.ask((commands[0].tolist(), self._moves), _STEP_SECONDS))
        self._moves = {}

    def carry(self, drift: Array) -> None:
        raise InputError(NO_WIND)

    def move_unlisted(self, seconds: Array) -> None:
        for number, thing in enumerate(self._unlisted):
            place = unlisted_place(thing, float(seconds[0]))
            if place != self._places[number]:
                self._places[number] = place
                self._moves[unlisted_name(number)] = place

    def ranges(self, run: int, vehicles: Sequence[int]) -> list[Array]:
        # What is too near to measure comes as minus infinity.
        return [np.maximum(self._scans[self._lidars.index(i)], 0) for i in vehicles]

    def _take(self, measured: dict[str, Any]) -> None:
        true, by_wheels = np.reshape(measured["poses"], (2, 1, -1, 3))
        start = self._start
        position = start.position + rotate(by_wheels[..., :2], start.heading)
        self.odometry = self._moved(self.odometry, position, start.heading + by_wheels[..., 2])
        self.truth = self._moved(self.truth, true[..., :2], true[..., 2])
        self._scans = measured["scans"]

    def _moved(self, before: Bodies, position: Array, heading: Array) -> Bodies:
        """Return bodies with their mean velocity of the last step, and headings that never jump."""
        velocity = (position - before.position) / self._step
        return Bodies(position, velocity, before.heading + wrapped(heading - before.heading))
