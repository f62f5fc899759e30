"""What can happen to a vehicle in a step."""

import enum
from typing import Any

import numpy as np

from ..support.arrays import Array


class Status(enum.IntFlag):
    """The bits of `status`, in a trajectory and in a VehicleState."""

    FILTERED = 1
    NO_SAFE_FORCE = 2
    STUCK = 4
    PAUSED = 8
    BLOCKED = 16
    TURNING = 32
    LOST = 64
    DODGING = 128
    ON_MISSION = 256
    """It has further legs to go. A VehicleState has no room for this bit, and tells its order."""

    def among(self, status: Any) -> Any:
        """Return whether this flag is set, in one status or in each of an array."""
        return status & self.value > 0


# As figures and views name them. Where there is room for one word, the first that applies is shown.
WORDS = {
    Status.LOST: "lost",
    Status.DODGING: "dodging",
    Status.BLOCKED: "blocked",
    Status.STUCK: "stuck",
    Status.NO_SAFE_FORCE: "no safe force",
    Status.FILTERED: "filter acts",
    Status.PAUSED: "paused",
    Status.TURNING: "turning",
}


def status_of(
    filtered: Array,
    no_safe_force: Array,
    stuck: Array,
    paused: Array,
    blocked: Array,
    turning: Array,
    lost: Array,
    dodging: Array,
) -> Array:
    """Return the bits for what has happened to each vehicle."""
    flags = filtered, no_safe_force, stuck, paused, blocked, turning, lost, dodging
    return np.asarray(sum(bit.value * is_set for bit, is_set in zip(Status, flags)))
