"""Passing a mission's itinerary on to a peer that lacks it, so that no operator is needed."""

import math

from ..messages import MISSION, Message, OrderMessage, RosterMessage, State
from .goal import FormationGoal, key_of

# It waits this long before each copy, in s. The issuer's own is mostly on its way.
_PATIENCE = 0.5


class Relay:
    """`fingerprint` is that of the scenario."""

    def __init__(self, goal: FormationGoal, fingerprint: int) -> None:
        self._goal = goal
        self._fingerprint = fingerprint
        self._sent = 0
        self._first_lack = math.inf
        self._last_lack = -math.inf

    def hear(self, message: Message, now: float) -> None:
        """Take any message of a peer."""
        key = self._goal.key
        if key.order_kind != MISSION or not isinstance(message, State | RosterMessage):
            return
        if key_of(message) < key:
            if now - self._last_lack > 2 * _PATIENCE:
                self._first_lack = now
            self._last_lack = now

    def message(self, now: float) -> OrderMessage | None:
        """Return the order, if a peer has lacked it for a while."""
        if self._last_lack - self._first_lack < _PATIENCE:
            return None
        self._first_lack = now
        self._sent += 1
        return self._goal.as_message()._replace(scenario=self._fingerprint, sequence=self._sent)
