"""Agreeing with a linked group on where its shared way begins."""

from typing import NamedTuple

import numpy as np

from ...control.peers import Peers
from ...scenario.placement import MAX_COORDINATE
from ...support.arrays import Array, length
from ..messages import State
from .goal import LAST_VERSION, FormationGoal, key_of

# A group that sets off further than this many reaches from where its way begins gets a new way.
_ASTRAY = 2.0


class Way(NamedTuple):
    """Where a group's shared way begins. Any member may propose one, and all take the greatest."""

    version: int
    x: float
    y: float


class WayAgreement:
    """One vehicle's part. Members with the same goal and `way` get routes that belong together."""

    def __init__(self, goal: FormationGoal, index: int) -> None:
        self._goal = goal
        self._index = index
        self._scenario = goal.law.scenario
        origin = self._scenario.planner.meeting_point(goal.starts[list(self.group)])
        self.way = Way(0, *origin.tolist())
        self._way_for = goal.key
        self._setting_off = False

    @property
    def group(self) -> tuple[int, ...]:
        """Those that it goes with, and itself."""
        return self._goal.formation.graph.groups[self._index]

    def adopt(self, sender: int, peer: State) -> None:
        """Take the way of a vehicle of the same group and goal, if that is the greater one."""
        way = Way(peer.way_version, peer.way_x, peer.way_y)
        goes_with_us = sender in self.group and key_of(peer) == self._goal.key
        is_sound = max(abs(way.x), abs(way.y)) <= MAX_COORDINATE
        if goes_with_us and is_sound and (way > self.way or self._way_for != self._goal.key):
            self.way = way
            self._way_for = self._goal.key

    def set_off(self) -> None:
        """Note that the vehicle has stood, and may have been carried."""
        self._setting_off = True

    def update(self, position: Array, peers: Peers) -> None:
        """Begin the way where the group now is, for a new goal or if the group has been moved."""
        is_new = self._way_for != self._goal.key
        if not (is_new or self._setting_off):
            return
        scenario = self._scenario
        is_known = np.isin(peers.who, self.group) & peers.heard(scenario.timeout)
        origin = scenario.planner.meeting_point(np.vstack([position, peers.position[is_known]]))
        is_astray = length(origin - self.way[1:]) > _ASTRAY * scenario.vehicles[self._index].reach
        if is_new or (is_astray and is_known.any()):
            self.way = Way(min(self.way.version + 1, LAST_VERSION), *origin.tolist())
        self._way_for = self._goal.key
        self._setting_off = False
