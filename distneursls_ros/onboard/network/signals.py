"""Feeding a neighbour's z into a REN so that the gain bound survives the network."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from ...support.arrays import Array

# Two vehicles' timers drift, so two samples may arrive within one step. More would only add delay.
_DEPTH = 2
# So many of a sender's latest sessions are remembered.
_SESSIONS = 64


class Sequencer:
    """Tells a sender's new messages from duplicates and overtaken ones, through its restarts.

    A sender numbers its messages, and draws a new session number whenever it starts.
    """

    def __init__(self) -> None:
        self._newest: dict[int, int] = {}
        self.received = 0
        self.missed = 0

    def is_new(self, session: int, sequence: int) -> bool:
        """Return whether this message comes after all those seen of its session, and count it."""
        newest = self._newest.get(session, sequence - 1)
        if sequence <= newest:
            return False
        self._newest.pop(session, None)
        self._newest[session] = sequence
        if len(self._newest) > _SESSIONS:
            del self._newest[next(iter(self._newest))]
        self.received += 1
        self.missed += sequence - newest - 1
        return True

    def forget(self) -> None:
        """Note that the sender is not listened to, so that nothing counts as missed meanwhile."""
        self._newest.clear()


class SignalQueue:
    """Gives out at most one sample per step, each at most once, and zero when there is none.

    Holding the last sample, or adding up a burst, would give a link a gain above 1.
    """

    def __init__(self, size: int) -> None:
        self.size = size
        self._order = Sequencer()
        self._waiting: deque[Sequence[float]] = deque(maxlen=_DEPTH)

    def put(self, session: int, sequence: int, sample: Sequence[float]) -> None:
        """Take a sample as it arrives."""
        if self._order.is_new(session, sequence):
            self._waiting.append(sample)

    def take(self) -> Array:
        """Return this step's sample, filled up with zeros to the size."""
        sample = self._waiting.popleft() if self._waiting else ()
        padding = [0.0] * (self.size - len(sample))
        return np.array([*sample, *padding])
