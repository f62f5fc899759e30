"""What a simulator is: a batch of fleets that take the commands of real ones."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ...support.arrays import Array


class Bodies(NamedTuple):
    """Centres and world velocities (runs, vehicles, 2), and headings (runs, vehicles)."""

    position: Array
    velocity: Array
    heading: Array

    def with_some_of(self, other: "Bodies", chosen: Array) -> "Bodies":
        """Return these, with the chosen vehicles taken from the others."""
        return Bodies(
            position=np.where(chosen[:, None], other.position, self.position),
            velocity=np.where(chosen[:, None], other.velocity, self.velocity),
            heading=np.where(chosen, other.heading, self.heading),
        )


class Physics(Protocol):
    """A batch of fleets."""

    @property
    def truth(self) -> Bodies:
        """Where the vehicles are."""

    @property
    def odometry(self) -> Bodies:
        """Where their wheels say that they are, given that they started where they did."""

    @property
    def scan_time(self) -> float:
        """How long a scan that ends now has taken, in s."""

    def advance(self, commands: Array) -> None:
        """Apply one step of commands, of shape (runs, vehicles, 3)."""

    def carry(self, drift: Array) -> None:
        """Say with what velocity (runs, vehicles, 2) they are carried from the next step on.

        The odometry counts that way too.
        """

    def move_unlisted(self, seconds: Array) -> None:
        """Say how long each run's fleet will have been under way after the next step.

        The unlisted obstacles are then where that time has them.
        """

    def ranges(self, run: int, vehicles: Sequence[int]) -> list[Array]:
        """Return the length of each ray of these vehicles' lidars.

        The rays go anticlockwise, and evenly over its view, in the order of their times.
        """
