"""Telling from the vehicles' statuses whether an order is done, or has failed.

Nothing fails for taking long. A vehicle has to be in trouble, and make no progress, for a while.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..status import OrderState, VehicleStatus
from ..supervisor import Mode
from .issuer import Statuses

NO_ANSWER = "no answer: its node is not running, or is on another ROS_DOMAIN_ID or --namespace"
# For this long after a command, in s, a status may still be from before it.
LAG = 1.5
# A vehicle has made progress when this much less is left, in m or in s.
_LESS_DISTANCE = 0.05
_LESS_TIME = 0.5


class _Trouble(NamedTuple):
    """What keeps a vehicle from arriving, and for how long that is borne, in s."""

    cause: str
    patience: float
    is_on_its_way: bool = False
    """Whether progress makes up for it."""


class _Best(NamedTuple):
    """What was left when the vehicle was last well or made progress, and when that was."""

    distance: float
    seconds: float
    well_at: float


class Watch:
    """Watches some vehicles carry out the orders that they have in the first `statuses`.

    A stop lasts until the operator's `go`. It is borne for `stop_patience`, and any other trouble
    for `patience`, both in s.
    """

    def __init__(
        self,
        names: Sequence[str],
        statuses: Statuses,
        now: float,
        patience: float,
        stop_patience: float = LAG,
    ) -> None:
        self.names = frozenset(names)
        self._awaited = dict(statuses)
        self._best = dict.fromkeys(names, _Best(math.inf, math.inf, now))
        self._patience = patience
        self._stop_patience = stop_patience

    def is_done(self, statuses: Statuses) -> bool:
        """Return whether all have arrived."""
        return all(self._has_it(name, statuses) and statuses[name].arrived for name in self._best)

    def is_replaced(self, statuses: Statuses) -> bool:
        """Return whether any has a later order. One whose node has restarted has an earlier."""
        return any(
            not self._has_it(name, statuses)
            and statuses[name].goal_version >= self._awaited[name].goal_version
            for name in self.names & statuses.keys()
        )

    def failures(self, statuses: Statuses, now: float) -> dict[str, str]:
        """Take the latest statuses, and return each trouble that has lasted."""
        failures = {}
        for name, best in self._best.items():
            status = statuses.get(name)
            trouble = self._trouble(name, status)
            if status and (not trouble or (trouble.is_on_its_way and _is_further(status, best))):
                self._best[name] = _Best(status.distance_remaining, status.time_remaining, now)
            elif trouble and now - best.well_at > trouble.patience:
                failures[name] = trouble.cause
        return failures

    def _has_it(self, name: str, statuses: Statuses) -> bool:
        if name not in statuses:
            return False
        awaited = self._awaited.setdefault(name, statuses[name])
        return _order_of(statuses[name]) == _order_of(awaited)

    def _trouble(self, name: str, status: VehicleStatus | None) -> _Trouble | None:
        if not status:
            return _Trouble(NO_ANSWER, self._patience)
        mode = status.mode.value
        cause = status.cause or status.silent_peers
        if status.order_state == OrderState.CANCELLED:
            return _Trouble("its order was cancelled", LAG)
        if status.mode.needs_go:
            return _Trouble(f"{mode}: {cause}" if cause else mode, self._stop_patience)
        if not self._has_it(name, {name: status}):
            x, y = status.goals.own or status.goals.centre
            return _Trouble(f"it was given another goal, ({x}, {y})", LAG)
        if status.mode in (Mode.PAUSED, Mode.HOLDING):
            return _Trouble(
                f"{mode}: {cause or 'not all the others are under way'}", self._patience
            )
        if status.warning and not status.arrived:
            left = f"{status.distance_remaining:.3f} m from its goal"
            return _Trouble(f"{status.warning}, {left}", self._patience, is_on_its_way=True)
        return None


def _is_further(status: VehicleStatus, best: _Best) -> bool:
    is_nearer = status.distance_remaining < best.distance - _LESS_DISTANCE
    return is_nearer or status.time_remaining < best.seconds - _LESS_TIME


def _order_of(status: VehicleStatus) -> object:
    return status.order_id, status.goals.own, status.goals.own_heading
