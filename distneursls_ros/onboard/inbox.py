"""Checking what a vehicle hears from others."""

from collections import Counter

from ..control.policy import Policy
from ..scenario.model import Scenario
from .messages import ABSURD, Signal, State
from .signals import signal_sizes

DROP_REASONS = ("wrong size", "not finite", "another policy")


class Inbox:
    """Counts the messages that are unsound. A slot is the sender's place among the watched vehicles."""

    def __init__(self, scenario: Scenario, index: int, policy: Policy) -> None:
        self.dropped: Counter[str] = Counter()
        self.other_policy: set[int] = set()
        self._identity = policy.identity
        self._sizes = signal_sizes(scenario, index, policy)

    def admits(self, slot: int, message: State | Signal) -> bool:
        """Return whether a message may be used."""
        if message.policy != self._identity:
            self.other_policy.add(slot)
            self.dropped["another policy"] += 1
        elif isinstance(message, Signal) and len(message.z) != self._sizes[slot]:
            self.dropped["wrong size"] += 1
        elif not (message.is_finite() if isinstance(message, State) else all(abs(z) < ABSURD for z in message.z)):
            self.dropped["not finite"] += 1
        else:
            self.other_policy.discard(slot)
            return True
        return False
