"""The topics between a vehicle and the others."""

from collections.abc import Callable, Iterable
from typing import Any

from distneursls_ros.msg import ControllerSignal, FleetRoster, MapFindings, VehicleState

from ...onboard.messages import Message, OrderMessage, Outbox
from ...onboard.network.post import shares_findings
from ...onboard.robot import Robot
from ...scenario.formation import NOBODY
from ..ros.cdr import Reader
from ..ros.orders import listen_for_orders, order_publisher
from ..ros.runtime import PolledNode, best_effort
from ..ros.timing import WallTime
from ..ros.wire import read_findings, read_roster, read_signal, read_state, state_bytes
from .qos import StepQos


class PeerTopics:
    """Publishes what a robot tells the others, and hands it what they and the operator tell."""

    def __init__(self, node: PolledNode, robot: Robot[Any], clock: WallTime, qos: StepQos) -> None:
        self._node = node
        self._robot = robot
        self._clock = clock
        self._qos = qos
        name = robot.vehicle.full_name
        self._states = node.create_publisher(VehicleState, f"{name}/state", qos.to_peers)
        self._signals = node.create_publisher(ControllerSignal, f"{name}/z", qos.to_peers)
        self._rosters = node.create_publisher(FleetRoster, f"{name}/roster", best_effort(1))
        self._findings = None
        if shares_findings(robot.law):
            self._findings = node.create_publisher(MapFindings, f"{name}/findings", qos.to_peers)
        self._publish_order: Callable[[OrderMessage], None] | None = None
        listen_for_orders(node, lambda order, arrived: robot.hear(NOBODY, order, clock.at(arrived)))
        self._subscriptions: dict[int, list[Any]] = {}
        self.follow_the_crowd()

    def publish(self, outbox: Outbox) -> None:
        """Send what is meant for the others."""
        if outbox.signal:
            self._signals.publish(ControllerSignal(**outbox.signal._asdict()))
        if outbox.state:
            self._states.publish(state_bytes(outbox.state, self._robot.scenario.frame))
        if outbox.roster:
            self._rosters.publish(FleetRoster(**outbox.roster._asdict()))
        if outbox.findings and self._findings:
            self._findings.publish(MapFindings(**outbox.findings._asdict()))
        if outbox.order:
            # DDS matches each such publisher with every vehicle, and most never need one.
            self._publish_order = self._publish_order or order_publisher(self._node)
            self._publish_order(outbox.order)

    def follow_the_crowd(self) -> None:
        """Subscribe to the vehicles that the robot has to hear now, and to no others."""
        receiver = self._robot.receiver
        for peer in self._subscriptions.keys() - receiver.listens:
            for subscription in self._subscriptions.pop(peer):
                self._node.unlisten(subscription)
        for peer in set(receiver.listens) - self._subscriptions.keys():
            subscriptions = [self._listen(peer, VehicleState, "state", read_state)]
            if receiver.wants_signal(peer):
                subscriptions.append(self._listen(peer, ControllerSignal, "z", read_signal))
            if self._findings:
                subscriptions.append(self._listen(peer, MapFindings, "findings", read_findings))
            self._subscriptions[peer] = subscriptions

    def listen_to_rosters(self, sources: Iterable[int]) -> None:
        """Subscribe to the rosters of these vehicles."""
        for peer in sources:
            self._listen(peer, FleetRoster, "roster", read_roster)

    def _listen(self, peer: int, kind: type, subject: str, reader: Reader) -> Any:
        def hear(message: Message, arrived: float) -> None:
            self._robot.hear(peer, message, self._clock.at(arrived))

        topic = f"{self._robot.scenario.vehicles[peer].full_name}/{subject}"
        return self._node.listen(kind, topic, self._qos.from_peers, hear, reader)
