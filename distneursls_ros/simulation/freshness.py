"""When the states that real robots have reported belong together as one sample."""

import math

import numpy as np

from ..onboard.clock import PeerClocks
from ..onboard.messages import State

# A robot that has not caught up this many seconds after the others is silent, and so has stopped.
_CATCHING_UP = 2.0


class Freshness:
    """Judges the newest states of a fleet.

    After a stall of the listener or its network, states come back one by one, and could look like
    contact.
    """

    def __init__(self, vehicles: int, timeout: float) -> None:
        self._timeout = timeout
        self._measured = np.full(vehicles, -math.inf)
        self._clocks = PeerClocks()
        self._asked = -math.inf
        self._patient_until = -math.inf

    def hear(self, sender: int, state: State, arrived: float) -> None:
        """Take a state. One from a backlog is as old as its stamp says."""
        clock = self._clocks.of(sender, state.session)
        self._measured[sender] = arrived - clock.excess_delay(state.stamp, arrived)

    def is_a_sample(self, now: float) -> bool:
        """Return whether the newest states may be recorded together. Ask at every step."""
        stale = now - self._measured > self._timeout
        stalled = now - self._asked > self._timeout
        self._asked = now
        if stalled or stale.all():
            self._patient_until = now + _CATCHING_UP
        return not stale.any() or now > self._patient_until
