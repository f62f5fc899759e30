"""The drives of several vehicles, which answer together."""

from collections.abc import Callable, Sequence
from dataclasses import fields

import numpy as np

from ..support.arrays import Array
from .drive import Drive


class Drives:
    """Has the methods of `Drive` for arrays whose last batch axis is the vehicles."""

    def __init__(self, drives: Sequence[Drive]) -> None:
        self.takes_force = np.array([drive.takes_force for drive in drives])
        self._kinds: list[tuple[Array, Drive]] = []
        for kind in dict.fromkeys(map(type, drives)):
            is_of_kind = np.array([type(drive) is kind for drive in drives])
            # One of the kind stands in for each of the others, whose answers are not used.
            stand_in = drives[int(is_of_kind.argmax())]
            alike = [drive if type(drive) is kind else stand_in for drive in drives]
            values = [np.array([getattr(each, f.name) for each in alike]) for f in fields(kind)]
            self._kinds.append((is_of_kind, kind(*values)))

    def steered_point(self, centre: Array, heading: Array) -> Array:
        return self._vectors(lambda drive: drive.steered_point(centre, heading))

    def body_normal(self, normal: Array, heading: Array) -> Array:
        return self._vectors(lambda drive: drive.body_normal(normal, heading))

    def is_away(self, centre: Array, goal: Array, tolerance: float) -> Array:
        return self._flags(lambda drive: drive.is_away(centre, goal, tolerance))

    def command(self, force: Array, velocity: Array, heading: float | Array) -> Array:
        return self._vectors(lambda drive: drive.command(force, velocity, heading))

    def twist(self, command: Array) -> Array:
        return self._vectors(lambda drive: drive.twist(command))

    def velocity(self, measured: Array, commanded: Array) -> Array:
        return self._vectors(lambda drive: drive.velocity(measured, commanded))

    def needs_braking(self, velocity: Array) -> Array:
        return self._flags(lambda drive: drive.needs_braking(velocity))

    def expected_velocity(self, velocity: Array, steered: Array) -> Array:
        return self._vectors(lambda drive: drive.expected_velocity(velocity, steered))

    def _vectors(self, ask: Callable[[Drive], Array]) -> Array:
        answers = ask(self._kinds[0][1])
        for is_of_kind, drive in self._kinds[1:]:
            answers = np.where(is_of_kind[:, None], ask(drive), answers)
        return answers

    def _flags(self, ask: Callable[[Drive], Array]) -> Array:
        return self._vectors(lambda drive: ask(drive)[..., None])[..., 0]
