"""What a robot knows of the set-up, which is all that a check gets."""

import math
from typing import NamedTuple

import numpy as np

from ....scenario.model import Scenario, Vehicle
from ....support.arrays import Array
from ...messages import Reading

# A robot this near to a start or a goal is on it, in m.
ON_MARK = 0.3
# Noise may put a robot this deep into something, in m.
NOISE = 0.02


class Setup(NamedTuple):
    """The fleet before the first `go`, as the robot with the index `own` sees it."""

    scenario: Scenario
    starts: Array
    goal: Array
    """This robot's."""
    own: int
    reading: Reading
    """The newest sound message of this robot's position source."""
    centres: dict[int, Array]
    """Where this robot and those that it hears are said to be, by index."""
    waypoints: Array = np.zeros((0, 2))
    """The places that the fleet's mission leads through."""

    @property
    def vehicle(self) -> Vehicle:
        """This robot's settings."""
        return self.scenario.vehicles[self.own]

    @property
    def centre(self) -> Array:
        """Where this robot is said to be."""
        return self.centres[self.own]

    @property
    def topic(self) -> str:
        """Who says so."""
        return self.vehicle.position_topic

    def is_measured(self, index: int) -> bool:
        """Whether a robot's place is measured. With odometry it is on its start by definition."""
        return self.scenario.vehicles[index].position != "odometry"

    def off_start(self, index: int) -> float:
        """Return a robot's distance from its start."""
        return math.dist(self.centres[index], self.starts[index])

    def is_misplaced(self) -> bool:
        """Whether this robot is well off both its start and its goal."""
        is_off_goal = self.vehicle.drive.is_away(self.centre, self.goal, ON_MARK)
        return bool(is_off_goal and self.off_start(self.own) > ON_MARK)
