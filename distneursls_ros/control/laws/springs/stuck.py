"""Noticing that a vehicle makes no progress, and trying again."""

from typing import NamedTuple

import numpy as np

from ....scenario.model import Scenario
from ....support.arrays import Array, length
from ...specs import Index, Specs

# Multiples of this spread evenly over the unit interval, so vehicles wait for unlike times without
# agreeing on them.
GOLDEN = (5**0.5 - 1) / 2


class Progress(NamedTuple):
    """Whether a vehicle is stuck, whether it should back away now, and whether its REN should start afresh."""

    stuck: Array
    backing: Array
    restart: Array


class StuckWatch:
    """Calls a vehicle stuck when it and its neighbours stand, away from its goal, and grants it a few more tries.

    Vehicles that have wedged each other, as in a doorway, first back away, each for another time.
    That breaks the tie.
    """

    def __init__(self, scenario: Scenario, index: Index, batch: tuple[int, ...]) -> None:
        vehicle = Specs.of(scenario).at(index)
        self._index = index
        seconds = 2 * np.maximum(
            vehicle.mass / vehicle.friction, np.minimum(vehicle.friction / vehicle.goal_gain, 10)
        )
        self._patience = np.maximum(np.rint(seconds / scenario.step), 10).astype(int)
        self._place = np.minimum(vehicle.radius, vehicle.speed_limit * seconds / 2) / 2
        self._brisk = 2 * self._place / seconds
        # This close to its goal a vehicle is only waiting for the last of its REN's output to fade.
        self._home = np.maximum(2 * scenario.tolerance, vehicle.radius)
        self._allowance = scenario.restarts
        self._goal = np.full((*batch, 2), np.nan)
        self._mark = np.zeros((*batch, 2))
        self._waited, self._tries, self._backing = (np.zeros(batch, int) for _ in range(3))

    def update(
        self, position: Array, goal: Array, neighbour_velocity: Array, wedged: Array, active: Array
    ) -> Progress:
        """Take one step's data."""
        new_goal = (goal != self._goal).any(-1)
        distance = length(goal - position)
        moved = length(position - self._mark) > np.minimum(self._place, distance / 4)
        giving_way = (length(neighbour_velocity) > self._brisk[..., None]).any(-1) & ~wedged
        afresh = new_goal | moved | giving_way | (distance < self._home) | ~active
        self._goal = goal
        self._mark = np.where(afresh[..., None], position, self._mark)
        self._waited = np.where(afresh, 0, self._waited + 1)
        self._tries = self._tries * ~new_goal
        self._backing = self._backing * ~new_goal

        stuck = self._waited >= self._patience
        retry = stuck & (self._waited % self._patience == 0) & (self._tries < self._allowance)
        self._tries = self._tries + retry
        pause = (
            wedged * self._patience * (0.2 + 0.7 * (GOLDEN * (self._index + 1) * self._tries % 1))
        )
        self._backing = np.where(
            retry, 1 + pause.astype(int), np.maximum(self._backing - active, 0)
        )
        return Progress(
            stuck | (self._backing > 0), self._backing > 1, active & (self._backing == 1)
        )
