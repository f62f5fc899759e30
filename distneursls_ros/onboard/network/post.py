"""When vehicles tell each other what they have found, and how that arrives in lock step."""

from collections import defaultdict

from ...control.laws.law import Law
from ...scenario.model import Scenario
from ...support.arrays import Array
from ..messages import Findings
from .impairment import FINDINGS, Impairment

_PERIOD = 0.5


def shares_findings(law: Law) -> bool:
    """Return whether a fleet does so: some have lidars, and all can plan round what those find."""
    return law.follows_routes and law.scenario.has_lidars


def is_time_to_tell(scenario: Scenario, step: int) -> bool:
    """Return whether findings are sent at the end of a step."""
    return step >= 0 and step % max(round(_PERIOD / scenario.step), 1) == 0


class Post:
    """One run's, with rehearsed loss and delay. `simulate` and a node in lock step both use it."""

    def __init__(self, impairment: Impairment, run: int, period: float) -> None:
        self._impairment = impairment
        self._run = run
        self._steps_on_the_way = 1 + impairment.delay_steps(period)
        self._sent = defaultdict[int, dict[int, Findings]](dict)

    def send(self, sender: int, findings: Findings) -> None:
        """Take what a vehicle tells after a step."""
        self._sent[findings.sequence][sender] = findings

    def count(self, step: int) -> int:
        """Return how many vehicles have told their findings after a step."""
        return len(self._sent.get(step, ()))

    def arriving(self, step: int, receiver: int, watched: Array) -> list[Findings]:
        """Return what reaches a vehicle in a step, from those that it watches."""
        sent_at = step - self._steps_on_the_way
        self._sent.pop(sent_at - 1, None)
        sent = self._sent.get(sent_at, {})
        return [
            sent[sender]
            for sender in watched.tolist()
            if sender in sent
            and self._impairment.arrives(FINDINGS, self._run, sender, receiver, sent_at)
        ]
