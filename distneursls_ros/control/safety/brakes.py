"""How a vehicle stops, and how much room that takes."""

from typing import NamedTuple

import numpy as np

from ...scenario.formation import Index
from ...scenario.model import Scenario
from ...support.arrays import Array, clip_length
from ..specs import Specs

# Braking is planned with this share of the force limit. The rest serves several constraints.
_BRAKING_SHARE = 0.4
# A pilot brakes in one direction only, so it plans with this share of the acceleration limit.
_PILOTS_SHARE = 0.8


def braking_force(vehicle: Specs, step: float, velocity: Array) -> Array:
    """Return the force that stops a vehicle. It at most halves the speed, and never overshoots."""
    damping = np.maximum(vehicle.mass / (2 * step) - vehicle.friction, 0)
    return clip_length(-damping[..., None] * velocity, vehicle.force_limit)


class Brakes(NamedTuple):
    """How a command stops along one direction: after a reaction time, at a constant deceleration.

    Speeds and distances are towards something, and negative away from it. Moving away, a vehicle
    is taken to react in a step. One that a pilot steers may then turn, so it is not `counted_on` to
    go any further.
    """

    deceleration: Array
    counted_on: Array
    reaction: Array
    step: float

    @classmethod
    def of(cls, scenario: Scenario, specs: Specs) -> "Brakes":
        """Return what the filters of a fleet plan with."""
        heaviest = specs.mass * (1 + scenario.variation.model_error)
        deceleration = _BRAKING_SHARE * specs.force_limit / heaviest
        hardest = np.minimum(specs.acceleration, 4 * specs.speed_limit / scenario.step)
        deceleration = np.where(specs.is_steered_by_pilot, _PILOTS_SHARE * hardest, deceleration)
        reaction = specs.reaction - specs.longest_lag
        return cls(deceleration, 1.0 * ~specs.is_steered_by_pilot, reaction, scenario.step)

    def at(self, index: Index) -> "Brakes":
        """Return those of some vehicles."""
        return Brakes(
            self.deceleration[index], self.counted_on[index], self.reaction[index], self.step
        )

    def distance(self, speed: Array) -> Array:
        """Return how far it still travels."""
        return self.distance_closing(speed) + self.distance_leaving(speed)

    def distance_closing(self, speed: Array) -> Array:
        """Return `distance` where the speed is positive, and zero elsewhere."""
        closing = np.maximum(speed, 0)
        return closing * (self.reaction + closing / (2 * self.deceleration))

    def distance_leaving(self, speed: Array, follower: "Brakes | None" = None) -> Array:
        """Return `distance` where the speed is negative, and zero elsewhere.

        A `follower` that brakes harder than this vehicle is nearest to it before both stand.
        """
        leaving = np.minimum(speed, 0)
        deceleration = self.deceleration
        if follower:
            deceleration = np.maximum(deceleration, follower.deceleration)
        return leaving * (self.step - leaving * self.counted_on / (2 * deceleration))

    def time(self, speed: Array) -> Array:
        """Return how long it takes to stop."""
        return self.reaction + speed / self.deceleration

    def speed(self, distance: Array) -> Array:
        """Return the speed from which it stops in this distance."""
        head_start = self.deceleration * np.where(distance > 0, self.reaction, self.step)
        root = np.sqrt(head_start**2 + 2 * self.deceleration * np.abs(distance))
        return np.sign(distance) * (root - head_start)
