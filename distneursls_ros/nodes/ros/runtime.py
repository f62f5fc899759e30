"""What every node shares: parameters, polled subscriptions and an orderly end."""

import contextlib
import functools
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy, qos_policy_name_from_kind
from rclpy.signals import SignalHandlerOptions
from rclpy.waitable import Waitable
from rosgraph_msgs.msg import Clock
from std_srvs.srv import Trigger

from ...scenario.cases import Cases, load_cases
from ...scenario.loading import load_scenario
from ...scenario.model import Scenario
from ...scenario.namespace import in_namespace
from ...support.ending import run_program
from ...support.errors import InputError
from ...support.interrupts import StopRequest, ending_with_starter, stop_requests
from ...support.watchdog import watchdog
from . import cdr
from .timing import SimulatedTime, WallTime

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import SubscriptionEventCallbacks

T = TypeVar("T")
Handler = Callable[[Any, float], None]
Action = Callable[[float], str | None]

# A flood on one topic must not keep a node from its step.
_MAX_TAKEN = 50
# How often the executor runs while answers to our calls may come, in s.
_AWAITING_PERIOD = 0.02
# How often it runs otherwise, for QoS events and parameter services, in s.
_IDLE_PERIOD = 0.25
# How long a node may take to start, which includes surveying its map, in s.
_START_SECONDS = 300.0
# How long it may then take from one poll to the next, in s.
_POLL_SECONDS = 60.0
_QOS_REMEDIES = {"reliability": "Make it reliable", "durability": "Make it transient local"}


def best_effort(depth: int) -> QoSProfile:
    """For data that is useless when late.

    It never waits for a peer, and as a subscriber it hears any publisher.
    """
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)


def lossless(depth: int) -> QoSProfile:
    """For lock step and recording. A subscriber that is found late still gets the last messages."""
    return QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class _Unserved(ReentrantCallbackGroup):
    """Hides its subscriptions and services from the executor, but not their event handlers."""

    def can_execute(self, entity: Any) -> bool:
        return isinstance(entity, Waitable)


class _Taken(NamedTuple):
    """A message. It `arrived` by the monotonic clock, and was `sent` by its sender's calendar."""

    message: Any
    arrived: float
    sent: float


class _Polled(NamedTuple):
    """What is done with the messages of a subscription."""

    handler: Callable[[_Taken], None]
    reader: cdr.Reader | None = None


class PolledNode(Node):
    """A node that takes its messages when it is ready for them.

    rclpy's executor rebuilds its wait set for every message, which costs several times what the
    message does. So `poll` empties the subscriptions and services directly, and leaves only the
    rest to the executor.
    """

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options)
        self.fleet_namespace = self.get_namespace().rstrip("/")
        """As in `/lab`, and empty for the root. A vehicle's node lies one level further down."""
        self.companions = contextlib.ExitStack()
        """What is torn down with the node."""
        self.unheard: dict[str, str] = {}
        """By topic, why a publisher there could not be heard."""
        self._polled: dict[Any, _Polled] = {}
        self._actions: dict[Any, Action] = {}
        self._polled_at = time.monotonic()
        self._served_at = self._polled_at
        self._unserved = _Unserved()
        self._own_executor = SingleThreadedExecutor(context=self.context)
        self._own_executor.add_node(self)

    def in_fleet(self, name: str) -> str:
        """Return the full name of a fleet's topic or service, given its name in the root."""
        return self.fleet_namespace + name

    def setting(self, name: str, default: T) -> T:
        """Declare a parameter that is read once. A whole number will do for a float."""
        descriptor = ParameterDescriptor(read_only=True, dynamic_typing=True)
        value = self.declare_parameter(name, default, descriptor).value
        if type(value) is int and isinstance(default, float):
            value = float(value)
        if type(value) is not type(default):
            raise InputError(f"the parameter {name} is {value!r}. Give a {type(default).__name__}.")
        return value

    def path_setting(self, name: str) -> Path | None:
        """Declare a parameter that may name a file."""
        text = self.setting(name, "")
        return Path(text) if text else None

    def scenario_setting(self, simulated: bool) -> tuple[Scenario, Cases]:
        """Declare `scenario`, `safety` and `cases`. Return the scenario and the one case to run."""
        scenario = load_scenario(self.setting("scenario", "valley"))
        scenario = scenario if simulated else scenario.as_real()
        safety = replace(scenario.safety, enabled=self.setting("safety", scenario.safety.enabled))
        scenario = in_namespace(replace(scenario, safety=safety), self.fleet_namespace, simulated)
        return scenario, load_cases(self.path_setting("cases"), scenario).select(slice(1))

    def time_setting(self, step: float) -> WallTime:
        """Declare `clock`, a topic to take the time from. With `use_sim_time` it is /clock."""
        uses_sim_time = self.get_parameter("use_sim_time").value
        topic = self.setting("clock", "/clock" if uses_sim_time else "")
        if not topic:
            return WallTime()
        subscription = self._subscription(Clock, topic, best_effort(1), raw=True)

        def news() -> Iterator[tuple[float, float]]:
            for taken in self._take(subscription, cdr.read_time):
                yield taken.message, taken.arrived

        return SimulatedTime(topic, step, news)

    def listen(
        self,
        kind: type,
        topic: str,
        qos: QoSProfile | int,
        handler: Handler,
        reader: cdr.Reader | None = None,
    ) -> Any:
        """Subscribe.

        During `poll`, the handler gets each message and when it arrived, on the monotonic clock.
        With a `reader`, it gets what that makes of the bytes.
        """
        subscription = self._subscription(kind, topic, qos, raw=bool(reader))
        polled = _Polled(lambda taken: handler(taken.message, taken.arrived), reader)
        self._polled[subscription] = polled
        return subscription

    def listen_to_all(self, kind: type, topic: str, handler: Handler) -> None:
        """Hear every publisher, some twice. The handler gets each message and when it was sent.

        Only a reliable subscription gets a lost message sent again, and only a best-effort one fits
        every publisher.
        """
        reliable = self._subscription(kind, topic, QoSProfile(depth=50), may_mismatch=True)
        for subscription in (reliable, self._subscription(kind, topic, best_effort(50))):
            self._polled[subscription] = _Polled(lambda taken: handler(taken.message, taken.sent))

    def unlisten(self, subscription: Any) -> None:
        """End a subscription that `listen` returned."""
        del self._polled[subscription]
        self.destroy_subscription(subscription)

    def serve(self, name: str, action: Action) -> None:
        """Offer a Trigger service.

        `poll` answers all calls that wait, service by service in the order of offering. The action
        gets the caller's time of sending, and returns why it failed, or nothing.
        """
        service = self.create_service(Trigger, name, lambda *_: None, callback_group=self._unserved)
        self._actions[service] = action

    def poll(self, wait: float = 0.0) -> None:
        """Sleep this long, and then handle everything that has arrived."""
        if wait:
            time.sleep(wait)
        watchdog.beat()
        now = time.monotonic()
        for subscription, (handler, reader) in self._polled.items():
            for taken in self._take(subscription, reader):
                handler(taken)
        self._polled_at = now
        self._answer_calls()
        period = _AWAITING_PERIOD if any(self.clients) else _IDLE_PERIOD
        if now - self._served_at >= period:
            self._served_at = now
            self._own_executor.spin_once(0)

    def run(self, stop: StopRequest) -> None:
        """Do the node's work until it is done or asked to stop."""
        raise NotImplementedError

    def destroy_node(self) -> None:
        self.companions.close()
        # Left to the garbage collector, it may free a handle twice and print a traceback.
        self._own_executor.shutdown()
        super().destroy_node()

    def _answer_calls(self) -> None:
        # All are taken before any is answered, so that none of them can be a reply to an answer.
        calls = [(service, caller) for service in self._actions for caller in _callers(service)]
        for service, caller in calls:
            refusal = self._actions[service](caller.source_timestamp * 1e-9) or ""
            service.send_response(Trigger.Response(success=not refusal, message=refusal), caller)

    def _subscription(
        self,
        kind: type,
        topic: str,
        qos: QoSProfile | int,
        raw: bool = False,
        may_mismatch: bool = False,
    ) -> Any:
        if may_mismatch:
            events = SubscriptionEventCallbacks(use_default_callbacks=False)
        else:
            on_mismatch = functools.partial(self._on_mismatch, topic)
            events = SubscriptionEventCallbacks(incompatible_qos=on_mismatch)
        return self.create_subscription(
            kind,
            topic,
            lambda _: None,
            qos,
            callback_group=self._unserved,
            event_callbacks=events,
            raw=raw,
        )

    def _on_mismatch(self, topic: str, event: Any) -> None:
        constant = qos_policy_name_from_kind(event.last_policy_kind)
        policy = constant.lower().removesuffix("_qos_policy")
        cause = f"a publisher on {topic} was not heard, since its {policy} does not fit"
        remedy = _QOS_REMEDIES.get(policy, "Leave that setting at its default")
        self.unheard[topic] = f"{cause}. {remedy}"
        self.get_logger().warning(self.unheard[topic])

    def _take(self, subscription: Any, reader: cdr.Reader | None) -> Iterator[_Taken]:
        for _ in range(max(_MAX_TAKEN, subscription.qos_profile.depth)):
            with subscription.handle:
                taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
            if taken is None:
                return
            message, info = taken
            arrived = self._arrival(info.get("received_timestamp"))
            if reader:
                message = cdr.read(subscription.msg_type, reader, message)
            if message is not None:
                yield _Taken(message, arrived, info.get("source_timestamp", 0) * 1e-9)

    def _arrival(self, received: int | None) -> float:
        """Return on the monotonic clock when DDS has received a message, if it says so, in ns."""
        # The clocks are read now, and in this order, so that a stall can only make an arrival seem
        # later. One that seemed too early would make all that follow look late.
        waited = max(time.time() - received * 1e-9, 0) if received else 0
        return max(time.monotonic() - waited, self._polled_at)


def _callers(service: Any) -> Iterator[Any]:
    for _ in range(_MAX_TAKEN):
        with service.handle:
            _, caller = service.handle.service_take_request(Trigger.Request)
        if caller is None:
            return
        yield caller


@contextlib.contextmanager
def own_participant(name: str, namespace: str = "") -> Iterator[PolledNode]:
    """Join the ROS graph with a plain node, apart from any other in this process."""
    context = rclpy.Context()
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    node = PolledNode(
        name,
        namespace=namespace,
        context=context,
        start_parameter_services=False,
        enable_rosout=False,
    )
    try:
        yield node
    finally:
        node.destroy_node()
        context.try_shutdown()


def run_node(make: Callable[[], PolledNode]) -> int:
    """Run a node as a program.

    Signals are ours, since rclpy would shut down before a last zero could be sent.
    """

    def work(teardown: contextlib.ExitStack) -> None:
        with (
            stop_requests(for_good=True) as stop,
            ending_with_starter(),
            watchdog.watching(_START_SECONDS),
        ):
            rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
            teardown.callback(rclpy.try_shutdown)
            with warnings.catch_warnings():
                # Whatever started the fleet has shown these once.
                warnings.simplefilter("ignore", UserWarning)
                node = make()
            teardown.callback(node.destroy_node)
            watchdog.allow(_POLL_SECONDS)
            node.run(stop)

    return run_program(work)
