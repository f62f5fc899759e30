"""/formation/speed_limit, on which Nav2's speed filter or anyone else slows a fleet down."""

import time

from nav2_msgs.msg import SpeedLimit

from ...onboard.orders.goal import SLOWEST
from ...onboard.orders.sending import Sending
from ...scenario.model import Scenario
from ...support.errors import InputError
from ..ros.remote import Remote
from ..ros.runtime import PolledNode

LIMIT_TOPIC = "/formation/speed_limit"


class SpeedLimits:
    """A limit is published only when it changes, so this keeps it until the whole fleet has it."""

    def __init__(self, node: PolledNode, remote: Remote, scenario: Scenario) -> None:
        self._log = node.get_logger()
        self._remote = remote
        self._names = scenario.names
        self._top_speed = float(scenario.formation.speed_limits.max())
        self._wanted: float | None = None
        self._sending: Sending | None = None
        node.listen_to_all(SpeedLimit, node.in_fleet(LIMIT_TOPIC), self._on_limit)

    def step(self) -> None:
        """Pass a new limit on, once any vehicle is there."""
        statuses = self._remote.statuses()
        if self._wanted is not None and statuses:
            try:
                message = self._remote.issuer.speed_limit(self._wanted, statuses)
                self._sending = Sending(message, self._names)
            except InputError as error:
                self._log.error(f"{LIMIT_TOPIC}: {error}", throttle_duration_sec=3.0)
            self._wanted = None
        if self._sending and (copy := self._sending.copy_due(statuses, time.monotonic())):
            self._remote.publish_order(copy)

    def _on_limit(self, message: SpeedLimit, _: float) -> None:
        speed = message.speed_limit
        if message.percentage and speed:
            speed *= self._top_speed / 100
        self._wanted = SLOWEST if 0 < speed < SLOWEST else speed
