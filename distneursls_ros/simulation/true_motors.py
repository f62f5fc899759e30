"""The part of a case's motors that no simulator has by itself: their delay and their speed."""

import math
from collections import deque

import numpy as np

from ..scenario.cases import Cases
from ..support.arrays import Array


class TrueMotors:
    """Hands commands on late and scaled. A delay of part of a step blends two of them."""

    def __init__(self, cases: Cases, period: float) -> None:
        steps_late = cases.motor_delay / period
        ages = np.arange(math.ceil(steps_late.max()) + 1)[:, None, None]
        self._shares = (cases.speed_scale * np.maximum(1 - abs(ages - steps_late), 0))[..., None]
        self._are_ideal = bool((self._shares == 1).all())
        self._newest_first: deque[Array] = deque(maxlen=len(ages))

    def followed(self, commands: Array) -> Array:
        """Take one step's commands (runs, vehicles, 3), and return those that act in it."""
        if self._are_ideal:
            return commands
        self._newest_first.appendleft(commands.copy())
        return np.sum([share * each for share, each in zip(self._shares, self._newest_first)], 0)
