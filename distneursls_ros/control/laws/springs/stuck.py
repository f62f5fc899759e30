"""Noticing that a vehicle makes no progress, and trying again."""

from typing import NamedTuple

import numpy as np

from ....scenario.formation import Index
from ....scenario.model import Scenario
from ....support.arrays import Array, length
from ...peers import Peers
from ...reference import Reference
from ...specs import Specs
from ..law import GOLDEN, Measurement


class Progress(NamedTuple):
    """Whether a vehicle is stuck, should back away now, and should start its REN afresh."""

    stuck: Array
    backing: Array
    restart: Array


class StuckState(NamedTuple):
    """For how many steps a vehicle has `waited` near a `mark`, and will still be `backing` away.

    `tries` counts those that it has had for this `goal`.
    """

    goal: Array
    mark: Array
    waited: Array
    tries: Array
    backing: Array


class StuckWatch:
    """Calls a vehicle stuck when it and its neighbours stand, away from its goal.

    It grants a few more tries. Vehicles that have wedged each other, as in a doorway, first back
    away, each for another time. That breaks the tie.
    """

    def __init__(self, scenario: Scenario, index: Index) -> None:
        fleet = Specs.of(scenario)
        own = fleet.at(index)
        self._scenario = scenario
        self._index = index
        self._reaches = fleet.reach
        self._reach = own.reach
        settling = np.minimum(own.friction / own.goal_gain, 10)
        seconds = 2 * np.maximum(own.mass / own.friction, settling)
        self._patience = np.maximum(np.rint(seconds / scenario.step), 10).astype(int)
        self._least_move = np.minimum(own.radius, own.speed_limit * seconds / 2) / 2
        self._brisk_speed = 2 * self._least_move / seconds
        # This close to its goal a vehicle is only waiting for the last of its REN's output to fade.
        self._home = np.maximum(2 * scenario.tolerance, own.radius)

    def init(self, batch: tuple[int, ...]) -> StuckState:
        """Return the state before the first goal."""
        none = np.zeros(batch, int)
        return StuckState(np.full((*batch, 2), np.nan), np.zeros((*batch, 2)), none, none, none)

    def step(
        self, state: StuckState, measurement: Measurement, reference: Reference, peers: Peers
    ) -> tuple[Progress, StuckState]:
        """Take one step's data."""
        position = measurement.motion.position
        driving = measurement.driving
        wedged = self._is_wedged(position, peers)
        has_new_goal = (reference.goal != state.goal).any(-1)
        distance = length(reference.goal - position)
        has_moved = length(position - state.mark) > np.minimum(self._least_move, distance / 4)
        gives_way = self._has_a_brisk_neighbour(reference, peers) & ~wedged
        afresh = has_new_goal | has_moved | gives_way | (distance < self._home) | ~driving
        mark = np.where(afresh[..., None], position, state.mark)
        waited = np.where(afresh, 0, state.waited + 1)

        stuck = waited >= self._patience
        tries = state.tries * ~has_new_goal
        retries = stuck & (waited % self._patience == 0) & (tries < self._scenario.restarts)
        tries = tries + retries
        lot = GOLDEN * (self._index + 1) * tries % 1
        pause = wedged * self._patience * (0.2 + 0.7 * lot)
        still_backing = np.maximum(state.backing * ~has_new_goal - driving, 0)
        backing = np.where(retries, 1 + pause.astype(int), still_backing)

        progress = Progress(stuck | (backing > 0), backing > 1, driving & (backing == 1))
        return progress, StuckState(reference.goal, mark, waited, tries, backing)

    def _is_wedged(self, position: Array, peers: Peers) -> Array:
        """Return whether a peer is hardly further off than the safety filter allows."""
        if not self._scenario.safety.enabled:
            return np.array(False)
        reach = self._reach[..., None]
        distances = length(position[..., None, :] - peers.position)
        gaps = distances - (reach + self._scenario.safety.margin) - self._reaches[peers.who]
        return np.asarray((gaps < reach / 2).any(-1))

    def _has_a_brisk_neighbour(self, reference: Reference, peers: Peers) -> Array:
        neighbours = peers.first(reference.neighbours.shape[-1])
        is_brisk = length(neighbours.velocity) > self._brisk_speed[..., None]
        return np.asarray((is_brisk & neighbours.heard(self._scenario.timeout)).any(-1))
