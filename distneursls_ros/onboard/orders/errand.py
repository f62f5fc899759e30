"""One goal of an action, from its arrival to its result. It never waits, so several can be open."""

import enum
from collections.abc import Sequence
from typing import NamedTuple

from ...scenario.orders.kinds import Order
from ...support.errors import InputError
from ...support.listing import abridged
from ..messages import OrderMessage
from .issuer import Issuer, Statuses
from .sending import Sending
from .watch import NO_ANSWER, Watch


class Ending(enum.Enum):
    """How an errand has ended."""

    DONE = "done"
    CANCELLED = "cancelled"
    REFUSED = "refused"
    REPLACED = "replaced"
    FAILED = "failed"


class Result(NamedTuple):
    """The cause is empty if all went as asked."""

    ending: Ending
    cause: str = ""


class Errand:
    """Issues an order, and watches it. It bears any trouble for `patience` seconds."""

    def __init__(
        self, order: Order, issuer: Issuer, names: Sequence[str], now: float, patience: float
    ) -> None:
        self.result: Result | None = None
        self._order = order
        self._issuer = issuer
        self._names = names
        self._patience = patience
        self._deadline = now + patience
        self._sending: Sending | None = None
        self._watch: Watch | None = None
        # The result that holds once the fleet has confirmed that it stands.
        self._last_word: Result | None = None

    @property
    def is_running(self) -> bool:
        """Whether the statuses tell of its order."""
        return bool(self._watch and not self._last_word)

    def cancel(self, statuses: Statuses, now: float) -> None:
        """Have the fleet stand, unless it has another order."""
        if not (self._last_word or self.result):
            self._call_off(Result(Ending.CANCELLED), statuses, now)

    def step(self, statuses: Statuses, now: float) -> OrderMessage | None:
        """Take the latest statuses, and return what to send."""
        if not (self._sending or self.result):
            self._issue(statuses, now)
        if self.result or not self._sending:
            return None
        if self._watch and not self._last_word:
            self._follow(self._watch, statuses, now)
            return None
        copy = self._sending.copy_due(statuses, now)
        if self._sending.is_answered or now > self._deadline:
            self._take_answers(self._sending, statuses, now)
        return copy

    def _issue(self, statuses: Statuses, now: float) -> None:
        if absent := [name for name in self._names if name not in statuses]:
            if now > self._deadline:
                self.result = Result(Ending.FAILED, _in_a_line(dict.fromkeys(absent, NO_ANSWER)))
            return
        try:
            self._sending = Sending(self._issuer.order(self._order, statuses), self._names)
        except InputError as error:
            self.result = Result(Ending.REFUSED, str(error))
        self._deadline = now + self._patience

    def _take_answers(self, sending: Sending, statuses: Statuses, now: float) -> None:
        failures = sending.failures()
        if self._last_word:
            doubt = f"Not all have confirmed that they stand: {_in_a_line(failures)}"
            causes = [self._last_word.cause, doubt * bool(failures)]
            self.result = self._last_word._replace(cause=". ".join(filter(None, causes)))
        elif len(failures) == len(self._names):
            self._issuer.withdraw(sending.message)
            self.result = Result(Ending.REFUSED, _in_a_line(failures))
        elif failures:
            self._give_up(_in_a_line(failures), statuses, now)
        else:
            self._watch = Watch(self._names, statuses, now, self._patience, self._patience)

    def _follow(self, watch: Watch, statuses: Statuses, now: float) -> None:
        if watch.is_replaced(statuses):
            self.result = Result(Ending.REPLACED, "the fleet was given another order")
        elif watch.is_done(statuses):
            self.result = Result(Ending.DONE)
        elif failures := watch.failures(statuses, now):
            self._give_up(_in_a_line(failures), statuses, now)

    def _give_up(self, cause: str, statuses: Statuses, now: float) -> None:
        """A fleet that waits for `go`, or is out of reach, keeps its order."""
        if any(status.mode.needs_go for status in statuses.values()):
            self.result = Result(Ending.FAILED, f"{cause}. The order goes on at the next `go`")
        elif statuses:
            self._call_off(Result(Ending.FAILED, cause), statuses, now)
        else:
            self.result = Result(Ending.FAILED, f"{cause}. The fleet may still be under way")

    def _call_off(self, result: Result, statuses: Statuses, now: float) -> None:
        if not self._is_the_latest(statuses):
            self.result = result
        elif statuses:
            self._sending = Sending(self._issuer.cancellation(statuses), self._names)
            self._last_word = result
            self._deadline = now + self._patience
        else:
            self.result = Result(Ending.FAILED, "no vehicle answers, so none could be cancelled")

    def _is_the_latest(self, statuses: Statuses) -> bool:
        """Return whether it has been issued, and neither we nor others have issued one since."""
        versions = [self._issuer.last.goal_version, *(s.goal_version for s in statuses.values())]
        return bool(self._sending and self._sending.message.goal_version >= max(versions))


def _in_a_line(causes: dict[str, str]) -> str:
    """Name those who have the same cause together."""
    names: dict[str, list[str]] = {}
    for name, cause in causes.items():
        names.setdefault(cause, []).append(name)
    return "; ".join(f"{abridged(some, 4)}: {cause}" for cause, some in names.items())
