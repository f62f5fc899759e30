"""A base that can drive in any direction without turning."""

import numpy as np

from ..support.arrays import Array, rotate
from ..support.numbers import joined
from .drive import Drive


class Holonomic(Drive):
    """It is steered by its centre. It keeps its heading, unless a setting makes it turn."""

    name = "holonomic"
    route_settings = ("goal_heading", "max_turn_acceleration", "reverse", "max_sideways_speed")

    def command(self, force: Array, velocity: Array, heading: float | Array) -> Array:
        planar = rotate(velocity, -heading)
        return joined([planar, np.zeros_like(planar[..., :1])])
