"""What the controller knows of vehicles, as arrays, so that one call serves one or a fleet."""

from typing import NamedTuple

import numpy as np

from ..scenario.formation import Index
from ..scenario.model import Scenario, Vehicle
from ..support.arrays import Array


def force_limit(scenario: Scenario, vehicle: Vehicle) -> float:
    """Return the largest force with which the filter steers a vehicle, and with which it brakes."""
    return min(vehicle.max_force, scenario.safety.max_force)


def reaction_time(scenario: Scenario, vehicle: Vehicle) -> float:
    """Return how long the slowest motors of the certified range go on, at least a step late."""
    motors = vehicle.motor_range
    return scenario.step + (motors.longest_lag + max(motors.max_delay, scenario.step))


class Specs(NamedTuple):
    """The settings of `Vehicle` that have these names, and the last four for the filter."""

    radius: Array
    reach: Array
    mass: Array
    friction: Array
    goal_gain: Array
    speed_limit: Array
    max_force: Array
    motor_lag: Array
    is_steered_by_pilot: Array
    acceleration: Array
    force_limit: Array
    reaction: Array
    longest_lag: Array

    @classmethod
    def of(cls, scenario: Scenario) -> "Specs":
        """Return those of the whole fleet."""
        fleet = scenario.vehicles
        derived = {
            "acceleration": np.array([each.route_limits.max_acceleration for each in fleet], float),
            "force_limit": np.array([force_limit(scenario, each) for each in fleet], float),
            "reaction": np.array([reaction_time(scenario, each) for each in fleet], float),
            "longest_lag": np.array([each.motor_range.longest_lag for each in fleet], float),
        }
        stated = {name: scenario.each(name) for name in cls._fields if name not in derived}
        return cls(**stated, **derived)

    def at(self, index: Index) -> "Specs":
        """Return those of some vehicles."""
        return Specs(*(values[index] for values in self))
