"""The `Handling` of a scenario's vehicles."""

import numpy as np

from ..drives.handling import NO_LIMIT, Handling, turn_gain
from ..scenario.formation import Index
from ..scenario.model import Scenario

# A turn fades below this share of the speed limit, or below the wish at the edge of the tolerance.
_CREEP = 0.25
# The policy answers a base's last turn, and would chatter at a turn gain far above its training's.
# This is the highest, for each reach that the base cruises in a second.
_BRISKEST = 2.5


def handling_of(scenario: Scenario, index: Index) -> Handling:
    """Return that of some vehicles, each value with a last axis of 1."""
    rows = [_of_vehicle(scenario, i) for i in np.ravel(index)]
    values = np.minimum(np.array(rows, float), NO_LIMIT).T
    return Handling(*values.reshape(len(values), *np.shape(index), 1))


def _of_vehicle(scenario: Scenario, index: int) -> Handling:
    vehicle = scenario.vehicles[index]
    limits = vehicle.route_limits
    motors = vehicle.motor_range
    delay = max(motors.max_delay, scenario.step)
    at_tolerance = scenario.tolerance * vehicle.goal_gain / vehicle.friction
    briskest = _BRISKEST * scenario.formation.speed_limits[index] / vehicle.reach
    return Handling(
        faces=vehicle.faces_its_way,
        speed=vehicle.max_speed,
        sideways_speed=limits.max_sideways_speed,
        acceleration=limits.max_acceleration,
        turn_rate=min(vehicle.max_turn_rate, 2 * vehicle.max_speed / vehicle.track),
        turn_acceleration=limits.max_turn_acceleration,
        half_track=vehicle.track / 2,
        turn_gain=min(turn_gain(motors.longest_lag - vehicle.motor_lag, delay), briskest),
        creep=min(_CREEP * vehicle.max_speed, at_tolerance),
        step=scenario.step,
    )
