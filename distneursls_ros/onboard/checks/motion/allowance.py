"""What the motion check forgives a robot for its surroundings, beside the errors of its motors."""

import math
from typing import NamedTuple

from ....scenario.model import Scenario


class Allowance(NamedTuple):
    """A drift in m/s, the way of some pushes in m, and a share of the way that it drives."""

    drift: float = 0.0
    pushes: float = 0.0
    weakness: float = 0.0

    @classmethod
    def of(cls, scenario: Scenario, index: int) -> "Allowance":
        """Return a vehicle's `max_drift`, and in a simulation what that does to it on purpose."""
        vehicle = scenario.vehicles[index]
        given = scenario.simulation
        winds = [given.wind, *(gust.wind for gust in given.gusts)]
        pushes = [push.by for push in given.pushes if push.vehicle == vehicle.name]
        shares = [motor.share for motor in given.weak_motors if motor.vehicle == vehicle.name]
        return cls(
            drift=max(vehicle.max_drift, sum(math.hypot(*wind) for wind in winds)),
            pushes=sum(math.hypot(*way) for way in pushes),
            weakness=1 - math.prod(shares),
        )
