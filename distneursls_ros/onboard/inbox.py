"""Checking what a vehicle hears from others."""

from collections import Counter

from ..control.policy import Policy
from ..scenario.model import Scenario
from .messages import Message, Rumours, Signal

DROP_REASONS = ("wrong size", "not finite", "another policy")


class Inbox:
    """Counts the messages that are unsound."""

    def __init__(self, scenario: Scenario, policy: Policy) -> None:
        self.dropped: Counter[str] = Counter()
        self.other_policy: set[int] = set()
        self._identity, self._sizes = policy.identity, [policy.signal_size(name) for name in scenario.names]

    def admits(self, sender: int, message: Message) -> bool:
        """Return whether a message may be used."""
        if message.policy != self._identity:
            self.other_policy.add(sender)
            self.dropped["another policy"] += 1
        elif not self._has_its_size(sender, message):
            self.dropped["wrong size"] += 1
        elif not message.is_finite():
            self.dropped["not finite"] += 1
        else:
            self.other_policy.discard(sender)
            return True
        return False

    def _has_its_size(self, sender: int, message: Message) -> bool:
        if isinstance(message, Signal):
            return len(message.z) == self._sizes[sender]
        return not isinstance(message, Rumours) or message.fits(len(self._sizes))
