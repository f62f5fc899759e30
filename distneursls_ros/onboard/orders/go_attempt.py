"""The operator's side of one `go`. last_word.py is the robot's."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from ..status import VehicleStatus
from .last_word import OVERTAKEN, Go

_NO_ANSWER = "it did not answer this `go`"


@dataclass
class _Node:
    """A vehicle's node. `given` is in its uptime, and `failure` is empty once it has set off."""

    session: int
    given: float = -math.inf
    failure: str = _NO_ANSWER


class GoAttempt:
    """Learns from the vehicles' statuses when it was `given` on each one's clock.

    A status is some time on its way, so the result is a little early. That errs on the side of the
    stop, and needs no clocks that agree.
    """

    def __init__(self, number: int, given: float, check_setup: bool = True) -> None:
        self._number = number
        self._given = given
        self._check_setup = check_setup
        self._nodes: dict[str, _Node] = {}
        self.cancelled = ""
        """Why it asks no vehicle any more."""

    def hear(self, name: str, status: VehicleStatus, arrived: float) -> None:
        """Take a vehicle's status."""
        if arrived < self._given:
            return
        node = self._nodes.setdefault(name, _Node(status.session))
        if status.session != node.session:
            # The new node does not know of a stop that the old one has had.
            self.cancelled = f"another node has answered for {name} since this `go` was given"
            return
        age = arrived - self._given
        node.given = max(node.given, status.uptime - age)
        answer = status.go_answer
        if status.last_stop >= node.given:
            self.cancelled = OVERTAKEN
            node.failure = OVERTAKEN
        elif answer and answer.number == self._number and node.failure:
            node.failure = answer.refusal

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
        failures = {name: self._failure(name) for name in names}
        return {name: self.cancelled or failure for name, failure in failures.items() if failure}

    def _failure(self, name: str) -> str:
        return self._nodes[name].failure if name in self._nodes else _NO_ANSWER
