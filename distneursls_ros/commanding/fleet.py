"""Commanding a fleet from a script."""

import contextlib
import os
import time
import weakref
from collections.abc import Callable, Sequence
from pathlib import Path

from numpy.typing import ArrayLike

from ..bringup.messages import require_ros
from ..nodes.ros.interfaces import load_messages
from ..onboard.messages import OrderMessage
from ..onboard.orders.issuer import Progress, check_speed_limit, progress_of
from ..onboard.orders.watch import NO_ANSWER, Watch
from ..scenario.fingerprint import describe
from ..scenario.loading import load_scenario
from ..scenario.model import Scenario
from ..scenario.namespace import in_namespace
from ..scenario.orders.kinds import Follow, Order, Through
from ..scenario.orders.path_file import read_path
from ..support.errors import InputError, RunError
from .connection import by_robot, discovery_of, other_scenarios
from .start import Start, Statuses


class Fleet:
    """A fleet whose nodes are running, as `demo --stay`, `fleet` or a launch file starts them.

    Its first order starts it, as the command `go` would. After a stop, only `go` does. An order
    that cannot be carried out raises an `InputError`, and the running one is kept. Any other
    failure is a `RunError`, once a robot has been silent or made no progress for `timeout` seconds.

    Ending the script does not stop the fleet.
    """

    def __init__(
        self,
        scenario: Scenario | str | os.PathLike[str],
        namespace: str = "",
        timeout: float = 15.0,
    ) -> None:
        given = time.monotonic()
        if not timeout > 0:
            raise InputError(f"a timeout of {timeout} s will not do. Give one above 0.")
        loaded = scenario if isinstance(scenario, Scenario) else load_scenario(os.fspath(scenario))
        self._scenario = in_namespace(loaded, namespace)
        self._description = describe(self._scenario)
        self._timeout = timeout
        require_ros()
        load_messages()
        from ..nodes.ros.remote import connect

        connection = contextlib.ExitStack()
        self._close = weakref.finalize(self, connection.close)
        with discovery_of(self._scenario):
            self._remote = connection.enter_context(connect(self._scenario))
        self._remote.follow_button()
        self._first_start: Start | None = Start(self._scenario, self._remote, given, timeout, True)
        self._ordered: Statuses = {}

    def __enter__(self) -> "Fleet":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Leave the ROS graph. The end of the script does so too."""
        self._close()

    def go_to(self, x: float, y: float, heading: float | None = None, *, wait: bool = True) -> None:
        """Send the formation's centre to a place. Without a heading it keeps its own."""
        self._give(Through.of([(x, y) if heading is None else (x, y, heading)]), wait)

    def go_through(
        self, waypoints: Sequence[Sequence[float]] | ArrayLike, *, laps: int = 1, wait: bool = True
    ) -> None:
        """Pass each (x, y) or (x, y, heading) without stopping, and end at the last."""
        self._give(Through.of(waypoints, laps), wait)

    def follow(
        self, path: str | os.PathLike[str] | ArrayLike, *, laps: int = 1, wait: bool = True
    ) -> None:
        """Follow a timed path: a CSV file, or rows of time, x, y and perhaps a heading."""
        if isinstance(path, str | os.PathLike):
            self._give(read_path(Path(path), laps), wait)
        else:
            self._give(Follow.timed(path, laps), wait)

    def wait(self, show: Callable[[Progress], object] | None = None) -> None:
        """Block until the last order of this script is done, or else the one that the fleet has.

        Meanwhile `show` is called with the progress, many times a second.
        """
        awaited = self._ordered or self._statuses()
        self._poll()
        watch = Watch(self._scenario.names, awaited, time.monotonic(), self._timeout)
        if causes := self._remote.await_end(watch, show):
            raise RunError(f"the fleet has not arrived.{by_robot(causes)}")

    def progress(self) -> Progress:
        """Return where the formation is, and what is left of its order."""
        return progress_of(self._statuses())

    def limit_speed(self, speed: float | None) -> None:
        """Keep every robot below a speed in m/s from now on. None lifts the limit."""
        check_speed_limit(speed or 0.0)
        self._send(self._remote.issuer.speed_limit(float(speed or 0.0), self._statuses()))

    def cancel(self) -> None:
        """Drop the order. The robots stand where they are until they get the next."""
        self._send(self._remote.issuer.cancellation(self._statuses()))

    def stop(self) -> None:
        """Stop every robot until the next `go`. The order is kept."""
        self._poll()
        self._first_start = None
        self._insist("stopped", self._remote.call("stop", self._scenario.names, self._timeout))

    def go(self, *, check_setup: bool = True) -> None:
        """Start the fleet, or let it go on with its order after a stop."""
        self._poll()
        self._first_start = None
        start = Start(self._scenario, self._remote, time.monotonic(), self._timeout, check_setup)
        self._insist("set off", start.set_off(self._ready(start)))

    def _give(self, order: Order, wait: bool) -> None:
        self._poll()
        start = self._first_start
        statuses = self._ready(start) if start else self._running()
        self._send(self._remote.issuer.order(order, statuses))
        self._ordered = self._remote.statuses()
        if start:
            self._first_start = None
            self._insist("set off", start.set_off(statuses))
        if wait:
            self.wait()

    def _send(self, message: OrderMessage) -> None:
        failures = self._remote.send(message, self._scenario.names, self._timeout)
        for status in self._remote.statuses().values():
            if message.order_id and status.refused_order_id == message.order_id:
                raise InputError(f"{status.goal_note}.")
        self._insist("taken the order", failures)

    def _ready(self, start: Start) -> Statuses:
        statuses = start.hear_all_ready()
        law = self._remote.issuer.law(statuses) if statuses else None
        return start.those_to_send(law, needed=self._scenario.names)

    def _running(self) -> Statuses:
        """A script that is unaware of a stop must not undo it."""
        statuses = self._statuses()
        standing = {
            name: ": ".join(filter(None, [status.mode.value, status.cause]))
            for name, status in statuses.items()
            if status.mode.needs_go
        }
        if standing:
            raise RunError(
                f"no order was given, since the fleet needs a `go()`.{by_robot(standing)}"
            )
        return statuses

    def _statuses(self) -> Statuses:
        """Return those of all vehicles, which have to run our scenario."""
        remote = self._remote
        names = self._scenario.names
        self._poll()
        remote.wait(lambda: remote.has_heard(names), self._timeout)
        statuses = remote.statuses()
        causes = {name: NO_ANSWER for name in names if name not in statuses} | remote.outdated()
        causes |= other_scenarios(self._scenario, self._description, statuses)
        if causes:
            raise RunError(f"the fleet cannot be reached.{by_robot(causes)}")
        return statuses

    def _poll(self) -> None:
        if not self._close.alive:
            raise RunError("this Fleet has been closed. Make a new one.")
        self._remote.node.poll()

    def _insist(self, what: str, failures: dict[str, str]) -> None:
        if failures:
            raise RunError(f"not all robots have {what}.{by_robot(failures)}")
