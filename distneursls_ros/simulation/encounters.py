"""When a run came closest to something or touched it, and between whom."""

from typing import NamedTuple

import numpy as np

from ..floor.grid_map import GridMap
from ..scenario.model import Scenario
from ..support.arrays import Array, length
from .metrics import IN_BETWEEN, gaps_of_steps, unlisted_gaps
from .trajectory import Trajectory

_VEHICLE, _WALL, _UNLISTED = range(3)


class Encounter(NamedTuple):
    """The gap of one or two `vehicles` in the step that ends at `time`. `parties` names both."""

    time: float
    gap: float
    vehicles: tuple[int, ...]
    parties: str

    @property
    def is_contact(self) -> bool:
        return self.gap <= 0

    def __str__(self) -> str:
        if self.is_contact:
            return f"contact between {self.parties}"
        return f"smallest gap, {self.gap:.3f} m between {self.parties}"


class Encounters:
    """Those of one run. `under_way` is its `time_under_way`."""

    def __init__(self, scenario: Scenario, run: Trajectory, under_way: Array) -> None:
        self._scenario = scenario
        self._time = run.time
        self._position = run.position[0]
        self._under_way = under_way[0]
        to_vehicles, to_walls = map(np.hstack, zip(*gaps_of_steps(scenario, run)))
        to_unlisted, _ = unlisted_gaps(scenario, run, under_way)
        self._gaps = [to_vehicles[0], to_walls[0], to_unlisted[0]]

    def contacts(self) -> list[Encounter]:
        """Return the first contact of each two that touched, in the order of time."""
        begun: list[Encounter] = []
        for kind, gaps in enumerate(self._gaps):
            touches = gaps <= 0
            begins = touches & np.diff(touches, axis=0, prepend=False)
            begun += [self._at(kind, *where) for where in np.argwhere(begins).tolist()]
        first: dict[str, Encounter] = {}
        for contact in sorted(begun):
            first.setdefault(contact.parties, contact)
        return list(first.values())

    def closest(self) -> list[Encounter]:
        """Return the smallest gap to a vehicle, a wall and an unlisted obstacle, if not closed."""
        return [
            self._at(kind, *divmod(int(gaps.argmin()), gaps.shape[1]))
            for kind, gaps in enumerate(self._gaps)
            if 0 < gaps.min() < np.inf
        ]

    def _at(self, kind: int, sample: int, vehicle: int) -> Encounter:
        names = self._scenario.names
        place = self._position[sample, vehicle]
        vehicles: tuple[int, ...] = (vehicle,)
        if kind == _VEHICLE:
            vehicles = tuple(sorted([vehicle, self._nearest_vehicle(sample, vehicle)]))
            other = names[vehicles[1]]
        elif kind == _WALL:
            other = self._nearest_wall(place)
        else:
            other = self._nearest_unlisted(place, self._under_way[sample])
        gap = float(self._gaps[kind][sample, vehicle])
        parties = f"{names[vehicles[0]]} and {other}"
        return Encounter(float(self._time[sample]), gap, vehicles, parties)

    def _nearest_vehicle(self, sample: int, vehicle: int) -> int:
        before = self._position[max(sample - 1, 0)]
        shares = np.array([*IN_BETWEEN, 1])[:, None, None]
        places = before + shares * (self._position[sample] - before)
        gaps = length(places - places[:, [vehicle]]).min(0) - self._scenario.each("radius")
        gaps[vehicle] = np.inf
        return int(gaps.argmin())

    def _nearest_wall(self, place: Array) -> str:
        parts = self._scenario.floor.parts()
        name = min(parts, key=lambda name: parts[name].separation(place[None])[0].item())
        if not isinstance(parts[name], GridMap):
            return name
        return "a wall or a keep-out zone" if self._scenario.zoned_map else "a wall"

    def _nearest_unlisted(self, place: Array, seconds: Array) -> str:
        things = self._scenario.simulation.unlisted
        thing = min(things, key=lambda thing: thing.separation(place[None], seconds)[0].item())
        return "a walker" if thing.walks else "an unlisted obstacle"
