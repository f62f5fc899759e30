"""A start or a goal on which a vehicle cannot stand, and the nearest place on which it can."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from ..floor.walls import Floor
from ..support.arrays import Array, length, places_about
from ..support.errors import InputError

# A free spot leaves this many radii about its centre, which is room for the usual safety margin.
_ROOM = 1.3
# The circles that are searched in turn, in radii of the vehicle.
_SEARCHED = 2.0 ** np.arange(1, 11)
_RINGS = 40


@dataclass(frozen=True)
class Misplacement:
    """The fleet's places of one `kind`, start or goal. That of `vehicle` is not free."""

    floor: Floor
    names: tuple[str, ...]
    places: Array
    radii: Array
    vehicle: int
    kind: str

    @cached_property
    def free_spot(self) -> Array | None:
        """The nearest place that is clear of the walls and of the other vehicles, if any."""
        radius = self.radii[self.vehicle]
        others = np.delete(np.arange(len(self.names)), self.vehicle)
        for searched in radius * _SEARCHED:
            spots = places_about(self.places[self.vehicle], searched, _RINGS)
            room = self.floor.distance(spots)
            for i in others:
                room = np.minimum(room, length(spots - self.places[i]) - self.radii[i])
            if len(free := spots[room > _ROOM * radius]):
                return free[0]
        return None

    def remedy(self) -> str:
        """Return what to do about it."""
        if self.free_spot is None:
            return "Move it, or lower `radius`."
        x, y = self.free_spot
        return f"Move it, or lower `radius`. The nearest free spot is [{x:.2f}, {y:.2f}]."


class MisplacedError(InputError):
    """Carries what `check` needs to draw the place. `files` are those that were read."""

    def __init__(self, message: str, misplacement: Misplacement, files: tuple[Path, ...]) -> None:
        super().__init__(message)
        self.misplacement = misplacement
        self.files = files

    def __reduce__(self) -> tuple[type[InputError], tuple[str]]:
        """A pool of processes has to be able to pickle it."""
        return InputError, (str(self),)
