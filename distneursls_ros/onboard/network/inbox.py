"""Checking what a vehicle hears from others."""

from collections import Counter

from ...control.laws.law import Law
from ..messages import Findings, Message, OrderMessage, RosterMessage, Signal


class Inbox:
    """Counts the messages that are unsound. `fingerprint` is that of the scenario."""

    def __init__(self, law: Law, fingerprint: int) -> None:
        self.dropped: Counter[str] = Counter()
        self.strangers: dict[int, str] = {}
        """The senders that run another policy or another scenario, and which."""
        self._fingerprint = fingerprint
        self._identity = law.identity
        self._sizes = law.signal_sizes

    def admits(self, sender: int, message: Message) -> bool:
        """Return whether a message may be used."""
        if difference := self._difference(sender, message):
            self.strangers[sender] = difference
            self.dropped[difference] += 1
        elif not self._has_its_size(sender, message):
            self.dropped["wrong size"] += 1
        elif not message.is_finite():
            self.dropped["not finite"] += 1
        else:
            self.strangers.pop(sender, None)
            return True
        return False

    def _difference(self, sender: int, message: Message) -> str | None:
        if not isinstance(message, OrderMessage) and message.policy != self._identity:
            return "another policy"
        if isinstance(message, Signal):  # It names no scenario, so the sender's last state does.
            differs = self.strangers.get(sender) == "another scenario"
        else:
            differs = message.scenario not in (0, self._fingerprint)
        return "another scenario" if differs else None

    def _has_its_size(self, sender: int, message: Message) -> bool:
        if isinstance(message, Signal):
            return len(message.z) == self._sizes[sender]
        if isinstance(message, Findings):
            return message.fits()
        return not isinstance(message, RosterMessage) or message.fits(len(self._sizes))
