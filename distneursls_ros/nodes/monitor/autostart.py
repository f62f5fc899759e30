"""Starting a simulated fleet. After a stop or a restart, the fleet waits for the user."""

from ...scenario.model import Scenario
from ...support.errors import RunError
from ...support.interrupts import StopRequest
from ..ros.remote import Remote
from ..ros.runtime import PolledNode

# How long the vehicles have to confirm, in s.
_TIMEOUT = 20.0


class Autostart:
    """One `go`, which counts as given at this time."""

    def __init__(self, node: PolledNode, scenario: Scenario, given: float) -> None:
        self._names = scenario.names
        self._log = node.get_logger()
        self._remote = Remote(node, scenario)
        self._attempt = self._remote.begin_go(given)

    def causes(self) -> dict[str, str]:
        """Return why each vehicle that cannot drive cannot."""
        return self._remote.causes()

    def is_due(self) -> bool:
        """Return whether everyone is ready, or it is of no use to wait for that."""
        return bool(self._attempt.cancelled) or not self.causes()

    def send(self, stop: StopRequest) -> None:
        """Ask until all have set off."""
        self._remote.stop = stop
        failures = self._remote.send_go(self._attempt, self._names, _TIMEOUT)
        if self._attempt.cancelled:
            self._log.warning(f"the fleet waits for your `go`: {self._attempt.cancelled}")
        elif failures and not stop.is_set():
            causes = (f"{name} did not start: {cause}" for name, cause in failures.items())
            raise RunError("; ".join(causes))
