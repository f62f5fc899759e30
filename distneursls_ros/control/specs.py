"""What the controller knows of vehicles, as arrays, so that one call serves one vehicle or a whole fleet."""

from typing import NamedTuple

import numpy as np

from ..scenario.model import Scenario, Vehicle
from ..support.arrays import Array

# One vehicle's place in the scenario, or several. With several, they are the last of the batch
# dimensions.
Index = int | np.integer | Array
# Fills up a list of vehicles.
NOBODY = -1


def force_limit(scenario: Scenario, vehicle: Vehicle) -> float:
    """Return the largest force with which the filter steers a vehicle, and with which it brakes."""
    return min(vehicle.max_force, scenario.safety.max_force)


def reaction_time(scenario: Scenario, vehicle: Vehicle) -> float:
    """Return how long the slowest motors of the certified range go on.

    It allows for at least a step of delay.
    """
    return scenario.step + (
        vehicle.motor_range.longest_lag + max(vehicle.motor_range.max_delay, scenario.step)
    )


class Specs(NamedTuple):
    """The settings of `Vehicle` that have these names, and what the filter and a group's route need besides."""

    radius: Array
    reach: Array
    look_ahead: Array
    mass: Array
    friction: Array
    goal_gain: Array
    speed_limit: Array
    max_force: Array
    motor_lag: Array
    takes_force: Array
    force_limit: Array
    reaction: Array
    longest_lag: Array
    group_speed: Array

    @classmethod
    def of(cls, scenario: Scenario) -> "Specs":
        """Return those of the whole fleet."""
        derived = [
            (force_limit(scenario, v), reaction_time(scenario, v), v.motor_range.longest_lag)
            for v in scenario.vehicles
        ]
        cruise = scenario.each("cruise_speed")
        first = [group[0] for group in scenario.groups]
        slowest = cruise.copy()
        np.minimum.at(slowest, first, cruise)
        return cls._make(
            [*map(scenario.each, cls._fields[:-4]), *np.transpose(derived), slowest[first]]
        )

    def at(self, index: Index) -> "Specs":
        """Return those of some vehicles."""
        return Specs(*(values[index] for values in self))


def neighbour_table(scenario: Scenario, index: Index) -> Array:
    """Return these vehicles' neighbours (..., links), filled up to one length."""
    rows = [scenario.neighbours[i] for i in np.ravel(index)]
    most = max(map(len, rows))
    return np.array([(*row, *[NOBODY] * (most - len(row))) for row in rows], int).reshape(
        *np.shape(index), most
    )
