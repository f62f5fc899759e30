"""What every node shares: parameters, polled subscriptions and an orderly end."""

import contextlib
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions
from rosgraph_msgs.msg import Clock
from std_srvs.srv import Trigger

from ..scenario.cases import Cases, load_cases
from ..scenario.loading import load_scenario
from ..scenario.model import Scenario
from ..support.errors import InputError, exit_status
from ..support.interrupts import StopRequest, ending_with_starter, stop_requests
from . import cdr
from .timing import SimulatedTime, WallTime

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import SubscriptionEventCallbacks

T = TypeVar("T")
Handler = Callable[[Any, float], None]

# A flood on one topic must not keep a node from its step.
_MAX_TAKEN = 50
# How often the executor runs, in s: for answers to our calls, and else only for rclpy's parameter services.
_AWAITING_PERIOD, _IDLE_PERIOD = 0.02, 0.25


def best_effort(depth: int) -> QoSProfile:
    """For data that is useless when late. It never waits for a peer, and as a subscriber it hears any publisher."""
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)


def lossless(depth: int) -> QoSProfile:
    """For lock step and recording. A subscriber that is found late still gets the last messages."""
    return QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class _Unserved(ReentrantCallbackGroup):
    """Hides its subscriptions and services from the executor."""

    def can_execute(self, entity: Any) -> bool:
        return False


class PolledNode(Node):
    """A node that takes its messages when it is ready for them.

    rclpy's executor rebuilds its wait set for every message, which costs several times what the message does.
    So `poll` empties the subscriptions and services directly, and leaves only the rest to the executor.
    """

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options)
        self._polled: dict[Any, tuple[Handler, cdr.Reader | None]] = {}
        self._actions: dict[Any, Callable[[], str | None]] = {}
        self._polled_at = self._served_at = time.monotonic()
        self._unserved = _Unserved()
        self._own_executor = SingleThreadedExecutor(context=self.context)
        self._own_executor.add_node(self)

    def setting(self, name: str, default: T) -> T:
        """Declare a parameter that is read once. A whole number will do for a float."""
        value = self.declare_parameter(name, default, ParameterDescriptor(read_only=True, dynamic_typing=True)).value
        if type(value) is int and isinstance(default, float):
            value = float(value)
        if type(value) is not type(default):
            raise InputError(f"the parameter {name} is {value!r}. Give a {type(default).__name__}.")
        return value

    def path_setting(self, name: str) -> Path | None:
        """Declare a parameter that may name a file."""
        return Path(text) if (text := self.setting(name, "")) else None

    def scenario_setting(self) -> tuple[Scenario, Cases]:
        """Declare `scenario`, `safety` and `cases`. Return the scenario and the one case to run."""
        scenario = load_scenario(self.setting("scenario", "valley"))
        scenario = replace(
            scenario, safety=replace(scenario.safety, enabled=self.setting("safety", scenario.safety.enabled))
        )
        return scenario, load_cases(self.path_setting("cases"), scenario).select(slice(1))

    def time_setting(self, step: float) -> WallTime:
        """Declare `clock`, a topic to take the time from. With `use_sim_time` it is /clock."""
        if not (topic := self.setting("clock", "/clock" if self.get_parameter("use_sim_time").value else "")):
            return WallTime()
        subscription = self._subscription(Clock, topic, best_effort(1), raw=True)
        return SimulatedTime(topic, step, lambda: self._take(subscription, cdr.read_time))

    def listen(
        self,
        kind: type,
        topic: str,
        qos: QoSProfile | int,
        handler: Handler,
        may_mismatch: bool = False,
        reader: cdr.Reader | None = None,
    ) -> Any:
        """Subscribe. During `poll`, the handler gets each message and when it arrived, on the monotonic clock.

        With `may_mismatch`, a publisher whose QoS does not fit is no cause for a warning. With a `reader`, the handler
        gets what that makes of the bytes.
        """
        options = {"event_callbacks": SubscriptionEventCallbacks(use_default_callbacks=False)} if may_mismatch else {}
        self._polled[subscription := self._subscription(kind, topic, qos, raw=bool(reader), **options)] = (
            handler,
            reader,
        )
        return subscription

    def unlisten(self, subscription: Any) -> None:
        """End a subscription that `listen` returned."""
        del self._polled[subscription]
        self.destroy_subscription(subscription)

    def serve(self, name: str, action: Callable[[], str | None]) -> None:
        """Offer a Trigger service, which is answered during `poll`. The action returns why it failed, or nothing."""
        self._actions[self.create_service(Trigger, name, lambda *_: None, callback_group=self._unserved)] = action

    def poll(self, wait: float = 0.0) -> None:
        """Sleep this long, and then handle everything that has arrived."""
        if wait:
            time.sleep(wait)
        now = time.monotonic()
        for subscription, (handler, reader) in self._polled.items():
            for message, arrived in self._take(subscription, reader):
                handler(message, arrived)
        self._polled_at = now
        for service, action in self._actions.items():
            with service.handle:
                _, caller = service.handle.service_take_request(Trigger.Request)
            if caller is not None:
                refusal = action() or ""
                service.send_response(Trigger.Response(success=not refusal, message=refusal), caller)
        if now - self._served_at >= (_AWAITING_PERIOD if any(self.clients) else _IDLE_PERIOD):
            self._served_at = now
            self._own_executor.spin_once(0)

    def _subscription(self, kind: type, topic: str, qos: QoSProfile | int, **options: Any) -> Any:
        return self.create_subscription(kind, topic, lambda _: None, qos, callback_group=self._unserved, **options)

    def _take(self, subscription: Any, reader: cdr.Reader | None) -> Iterator[tuple[Any, float]]:
        for _ in range(max(_MAX_TAKEN, subscription.qos_profile.depth)):
            with subscription.handle:
                taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
            if taken is None:
                return
            # The clocks are read now, and in this order, so that a stall can only make an arrival seem later. One
            # that seemed too early would make all that follow look late.
            received = taken[1].get("received_timestamp")
            waited = max(time.time() - received * 1e-9, 0) if received else 0
            arrived = max(time.monotonic() - waited, self._polled_at)
            if (message := cdr.read(subscription.msg_type, reader, taken[0]) if reader else taken[0]) is not None:
                yield message, arrived

    def run(self, stop: StopRequest) -> None:
        """Do the node's work until it is done or asked to stop."""
        raise NotImplementedError


def run_node(make: Callable[[], PolledNode]) -> int:
    """Run a node as a program. Signals are ours, since rclpy would shut down before a last zero could be sent."""

    def work() -> None:
        with stop_requests(for_good=True) as stop, ending_with_starter(), contextlib.ExitStack() as cleanup:
            rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
            cleanup.callback(rclpy.try_shutdown)
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", UserWarning)  # Whatever started the fleet has shown these once.
                node = make()
            cleanup.callback(node.destroy_node)
            node.run(stop)

    return exit_status(work)
