"""Calling the services of a fleet's vehicles. This needs none of our own messages."""

import contextlib
import os
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from std_srvs.srv import Trigger

from ...onboard.orders.watch import NO_ANSWER
from ...support.interrupts import StopRequest
from .runtime import PolledNode, own_participant

# What has had no answer for this long, in s, is sent again.
RETRY = 0.3
# A call that was refused is repeated after this long, in s.
_RETRY_REFUSED = 0.1


class Services:
    """A fleet's services, seen from another node."""

    def __init__(self, node: PolledNode) -> None:
        self.node = node
        self.stop = StopRequest()
        """Ends any wait."""
        self._clients: dict[str, Any] = {}

    def wait(self, condition: Callable[[], object], timeout: float) -> bool:
        """Handle messages until the condition holds or the time is up. Return whether it holds."""
        deadline = time.monotonic() + timeout
        while not condition():
            if time.monotonic() > deadline or self.stop.is_set():
                return False
            self.node.poll(0.02)
        return True

    def client(self, name: str, service: str) -> Any:
        """Return the client of one vehicle's service."""
        path = self.node.in_fleet(f"/{name}/{service}")
        if path not in self._clients:
            self._clients[path] = self.node.create_client(Trigger, path)
        return self._clients[path]

    def call(self, service: str, names: Sequence[str], timeout: float) -> dict[str, str]:
        """Call each vehicle as soon as it is found, and until it confirms.

        Return the reasons of those that did not.
        """
        failures = dict.fromkeys(names, NO_ANSWER)
        due = dict.fromkeys(names, 0.0)
        pending: dict[Any, str] = {}

        def take_answers() -> None:
            for future in [future for future in pending if future.done()]:
                name = pending.pop(future)
                if future.result().success:
                    failures.pop(name, None)
                elif name in failures:
                    failures[name] = future.result().message
                    due[name] = time.monotonic() + _RETRY_REFUSED

        def all_confirmed() -> bool:
            take_answers()
            for name in failures:
                client = self.client(name, service)
                if time.monotonic() > due[name] and client.service_is_ready():
                    due[name] = time.monotonic() + RETRY
                    pending[client.call_async(Trigger.Request())] = name
            return not failures

        self.wait(all_confirmed, timeout)
        return failures


@contextlib.contextmanager
def command_node(namespace: str) -> Iterator[PolledNode]:
    """Join the ROS graph, in a fleet's namespace, for the length of a command."""
    with own_participant(f"distneursls_{os.getpid()}", namespace) as node:
        yield node
