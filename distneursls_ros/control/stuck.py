"""Noticing that a vehicle makes no progress."""

import numpy as np

from ..arrays import Array, length
from ..scenario.model import Scenario, Vehicle


class StuckWatch:
    """Calls a vehicle stuck when it and its neighbours stand, away from its goal, and grants it a few restarts."""

    def __init__(self, scenario: Scenario, vehicle: Vehicle, batch: tuple[int, ...]) -> None:
        seconds = 2 * max(vehicle.mass / vehicle.friction, min(vehicle.friction / vehicle.goal_gain, 10))
        self._patience = max(round(seconds / scenario.step), 10)
        self._place = min(vehicle.radius, vehicle.speed_limit * seconds / 2) / 2
        self._brisk = 2 * self._place / seconds
        # This close to its goal a vehicle is only waiting for the last of its REN's output to fade.
        self._home, self._allowance = max(2 * scenario.tolerance, vehicle.radius), scenario.restarts
        self._goal, self._mark = np.full((*batch, 2), np.nan), np.zeros((*batch, 2))
        self._waited, self._restarts = np.zeros(batch, int), np.zeros(batch, int)

    def update(self, position: Array, goal: Array, neighbour_velocity: Array, active: Array) -> tuple[Array, Array]:
        """Take one step's data. Return whether the vehicle is stuck, and whether to restart it now."""
        new_goal, distance = (goal != self._goal).any(-1), length(goal - position)
        moved = length(position - self._mark) > np.minimum(self._place, distance / 4)
        giving_way = (length(neighbour_velocity) > self._brisk).any(-1)
        afresh = new_goal | moved | giving_way | (distance < self._home) | ~active
        self._goal, self._mark = goal, np.where(afresh[..., None], position, self._mark)
        self._waited = np.where(afresh, 0, self._waited + 1)
        self._restarts = np.where(new_goal, 0, self._restarts)
        stuck = self._waited >= self._patience
        restart = stuck & (self._waited % self._patience == 0) & (self._restarts < self._allowance)
        self._restarts = self._restarts + restart
        return stuck, restart
