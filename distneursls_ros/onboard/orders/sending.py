"""Repeating an order or a speed limit until every vehicle has answered it."""

import math
from collections.abc import Sequence

from ..messages import OrderMessage
from ..status import VehicleStatus
from .issuer import Statuses

# A copy follows after this long, in s, and after this much more for each number of an itinerary.
_PERIOD = 0.3
_PER_NUMBER = 1e-5


class Sending:
    """For one message, and the vehicles that are to have it."""

    def __init__(self, message: OrderMessage, names: Sequence[str]) -> None:
        self.message = message
        self._answers: dict[str, str | None] = dict.fromkeys(names)
        self._due = -math.inf

    @property
    def is_answered(self) -> bool:
        """Whether each has taken it or said why not."""
        return None not in self._answers.values()

    def copy_due(self, statuses: Statuses, now: float) -> OrderMessage | None:
        """Take the latest statuses, and return the copy to send now, if any."""
        for name, known in self._answers.items():
            if known is None and name in statuses:
                self._answers[name] = self._answer(statuses[name])
        if self.is_answered or now < self._due:
            return None
        self._due = now + _PERIOD + _PER_NUMBER * len(self.message.itinerary)
        self.message = self.message._replace(sequence=self.message.sequence + 1)
        return self.message

    def failures(self) -> dict[str, str]:
        """Return why each vehicle that has not taken it has not."""
        answers = self._answers.items()
        return {name: why or "it did not confirm the order" for name, why in answers if why != ""}

    def _answer(self, status: VehicleStatus) -> str | None:
        """Return nothing if a vehicle has taken it, and None while it does not say."""
        message = self.message
        if not message.goal_version:
            if status.speed_limit_version < message.speed_limit_version:
                return None
            return "" if status.speed_limit == message.speed_limit else "it has a later limit"
        if status.order_id == message.order_id:
            return ""
        if status.refused_order_id == message.order_id:
            return status.goal_note
        told = status.goal_version, *status.goals.centre
        is_outranked = told > (message.goal_version, message.goal_x, message.goal_y)
        return "it was given a later order" if is_outranked else None
