"""The steps of one `go`, which start a fleet only if all is well with it."""

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, NoReturn

from ..control.laws.law import Law
from ..onboard.network.watching import choose_watching
from ..onboard.status import VehicleStatus
from ..scenario.fingerprint import describe
from ..scenario.model import Scenario
from ..support.errors import RunError
from .connection import by_robot, other_scenarios

if TYPE_CHECKING:
    from ..nodes.ros.remote import Remote

Statuses = dict[str, VehicleStatus]


class Start:
    """A `go` that the operator has `given` at this time. A stop from then on cancels it."""

    def __init__(
        self, scenario: Scenario, remote: "Remote", given: float, timeout: float, check_setup: bool
    ) -> None:
        self._scenario = scenario
        self._description = describe(scenario)
        self._remote = remote
        self._timeout = timeout
        self._check_setup = check_setup
        self._attempt = remote.begin_go(given, check_setup)
        self._unready: dict[str, str] = {}

    def hear(self, names: Sequence[str]) -> Statuses:
        """Wait for these vehicles, and return all statuses if the fleet runs our scenario."""
        self._remote.wait(lambda: self._remote.has_heard(names), self._timeout)
        return self._agreed_statuses()

    def hear_all_ready(self) -> Statuses:
        """Do the same, until all are ready or will not become so by waiting."""
        self._remote.wait(self._is_decided, self._timeout)
        return self._agreed_statuses()

    def those_to_send(self, law: Law | None, needed: Sequence[str] = ()) -> Statuses:
        """Return those that are ready, if they may go without the rest, and have the `needed`."""
        self._unready = unready = self._remote.unready()
        if law is None or unready.keys() & set(needed) or (unready and _goes_together(law)):
            _send_nobody("not all are ready", unready)
        statuses = self._remote.statuses().items()
        ready = {name: status for name, status in statuses if name not in unready}
        self._judge_setup(ready)
        return ready

    def set_off(self, ready: Statuses) -> dict[str, str]:
        """Send these `go`, and return why any vehicle of the fleet has not set off."""
        return self._unready | self._remote.send_go(self._attempt, list(ready), self._timeout)

    def _is_decided(self) -> bool:
        remote = self._remote
        if self._attempt.cancelled:
            return True
        if not remote.has_heard(self._scenario.names):
            return False
        return bool(remote.outdated() or self._strangers()) or not remote.unready()

    def _agreed_statuses(self) -> Statuses:
        statuses = self._remote.statuses()
        if self._attempt.cancelled:
            causes = {name: each.not_ready for name, each in statuses.items() if each.not_ready}
            _send_nobody(self._attempt.cancelled, causes)
        if outdated := self._remote.outdated():
            _send_nobody("not all run this release", outdated)
        if strangers := self._strangers():
            remedy = "Give every computer the same scenario and map, and start those nodes again."
            _send_nobody("not all have this scenario", strangers, remedy)
        return statuses

    def _strangers(self) -> dict[str, str]:
        return other_scenarios(self._scenario, self._description, self._remote.statuses())

    def _judge_setup(self, statuses: Statuses) -> None:
        """Each node refuses for itself. Asking first keeps the rest from setting off without it."""
        refusals = {
            name: each.setup_refusal for name, each in statuses.items() if each.setup_refusal
        }
        if refusals and self._check_setup:
            remedy = "If it is right all the same, add --skip-setup-check, or `check_setup=False`."
            _send_nobody("the set-up cannot be right", refusals, remedy)
        for name, status in statuses.items():
            if note := status.setup_refusal or status.setup_warning:
                warnings.warn(f"{name}: {note}.", stacklevel=1)


def _goes_together(law: Law) -> bool:
    """In a large fleet, only those near a vehicle that is not ready have to wait for it."""
    return law.scenario.halt_on_timeout and choose_watching(law).is_fixed


def _send_nobody(reason: str, causes: dict[str, str], remedy: str = "") -> NoReturn:
    message = f"no robot was sent `go`, because {reason}.{by_robot(causes)}"
    raise RunError(f"{message}\n{remedy}" if remedy else message)
