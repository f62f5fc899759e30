"""The operator's side of one `go`. last_word.py is the robot's."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from .last_word import OVERTAKEN, Go


@dataclass
class _Node:
    session: int
    given: float = -math.inf
    answer: str = "it did not answer this `go`"


class GoAttempt:
    """Learns from the vehicles' reports when it was `given` on each one's clock.

    A report is some time on its way, so the result is a little early. That errs on the side of the
    stop, and needs no clocks that agree.
    """

    def __init__(self, number: int, given: float, check_setup: bool = True) -> None:
        self._number = number
        self._given = given
        self._check_setup = check_setup
        self._nodes: dict[str, _Node] = {}
        self.cancelled = ""
        """Why it asks no vehicle any more."""

    def hear(self, name: str, report: dict[str, str], arrived: float) -> None:
        """Take a vehicle's diagnostics."""
        if arrived < self._given or "session" not in report:
            return
        session = int(report["session"])
        node = self._nodes.setdefault(name, _Node(session))
        if session != node.session:
            # The new node does not know of a stop that the old one has had.
            self.cancelled = f"another node has answered for {name} since this `go` was given"
            return
        node.given = max(node.given, float(report["uptime"]) - (arrived - self._given))
        number, _, refusal = report["go answer"].partition(" ")
        if float(report["last stop"]) >= node.given:
            self.cancelled = node.answer = OVERTAKEN
        elif number == str(self._number) and node.answer:
            node.answer = refusal

    def button(self, pressed: bool) -> None:
        """Take a message of the stop topic, which a node that is not up yet would miss."""
        if pressed:
            self.cancelled = OVERTAKEN

    def requests(self, names: Iterable[str], now: float) -> list[Go]:
        """Return what to send now, to those of these vehicles that have not set off."""
        if self.cancelled:
            return []
        age = now - self._given
        nodes = [self._nodes[name] for name in self.failures(names) if name in self._nodes]
        return [
            Go(self._number, node.session, node.given, node.given + age, self._check_setup)
            for node in nodes
        ]

    def failures(self, names: Iterable[str]) -> dict[str, str]:
        """Return why each of these vehicles that has not set off has not."""
        answers = {name: self._nodes.get(name, _Node(0)).answer for name in names}
        return {name: self.cancelled or answer for name, answer in answers.items() if answer}
