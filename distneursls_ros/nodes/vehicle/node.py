"""The vehicle node: the same program in simulation and on a robot.

onboard/ decides, and this file carries messages.
"""

import contextlib
import functools
import os
import secrets
import socket
import time
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan
from std_msgs.msg import String

from distneursls_ros.msg import ControllerSignal, FleetRoster, VehicleState

from ...control.laws.choice import load_law
from ...onboard.diagnosis import diagnose, headline
from ...onboard.lock_step_robot import LockStepRobot
from ...onboard.messages import Message, Outbox, Reading
from ...onboard.network.impairment import Impairment
from ...onboard.orders.last_word import LastWord
from ...onboard.orders.plan_process import PlanProcess
from ...onboard.position.anchor import Record
from ...onboard.real_time_robot import RealTimeRobot
from ...scenario.fingerprint import describe
from ...support.errors import RunError
from ...support.files import state_directory
from ...support.interrupts import StopRequest, stop_key
from ...support.locks import try_lock
from ...support.watchdog import watchdog
from ..ros.cdr import Reader, read_odometry, read_pose, read_scan, read_transforms
from ..ros.health import Health
from ..ros.orders import listen_for_go, listen_for_goals, listen_for_own_goals, listen_for_stops
from ..ros.runtime import PolledNode, best_effort, lossless, run_node
from ..ros.sketches import Sketcher
from ..ros.tf import TF_DEPTH, static_topic, tf_message_type
from ..ros.timing import Ticker
from ..ros.wire import read_roster, read_signal, read_state, state_bytes
from .backstop import Backstop
from .commander import Commander

# In lock step a vehicle sleeps this long for each sender, in s, and then takes their messages
# together.
_LOCK_STEP_NAP = 0.0006
# The node of a real robot is killed, and so replaced, when one turn takes this long, in s.
_HUNG_DRIVING = 2.0
_HUNG_STANDING = 10.0


class VehicleNode(PolledNode):
    """Hands a robot of onboard/ what arrives, and publishes what it answers."""

    def __init__(self) -> None:
        super().__init__("vehicle")
        scenario, case = self.scenario_setting()
        index = scenario.index(self.setting("name", self.get_namespace().strip("/")))
        vehicle = scenario.vehicles[index]
        law = load_law(scenario, self.path_setting("policy"), quiet=True)
        impairment = Impairment(
            self.setting("loss", 0.0), self.setting("delay", 0.0), self.setting("seed", 0)
        )
        lockstep = self.setting("lockstep", False)
        self._simulated = simulated = self.setting("simulated", lockstep)
        self._time = self.time_setting(scenario.step)

        path = state_directory() / f"domain-{self.context.get_domain_id()}" / f"{vehicle.name}.json"
        self._lock = simulated or try_lock(path.with_suffix(".lock"))
        if not self._lock:
            raise RunError(
                f"a node for {vehicle.name} is running on this computer already. End that one first."
            )
        record = None if simulated else Record(path, time.time, self._time.now())
        session = secrets.randbits(32)
        in_background = (
            law.follows_routes
            and not lockstep
            and (vehicle.scan_topic or not scenario.floor.is_open)
        )
        self._planning = PlanProcess(scenario.planner) if in_background else None
        plan = self._planning.plan if self._planning else None
        self._robot: LockStepRobot | RealTimeRobot = (
            LockStepRobot(law, index, case, impairment, session)
            if lockstep
            else RealTimeRobot(law, index, case, impairment, session, record, plan)
        )

        began = time.monotonic()
        self._last_word = LastWord(
            self._robot, session, lambda: time.monotonic() - began, self._time.now
        )
        self._description = describe(scenario)

        if not simulated:
            watchdog.allow(_HUNG_STANDING)
        self._commander = Commander(self, vehicle, scenario.frame, lockstep, self._time)
        self._backstop = Backstop(self._commander.send_bare_zero)
        self._health = Health(self, vehicle.name)
        self._ticker = Ticker(scenario.step, self._time)
        qos = lossless(4) if lockstep else best_effort(1)
        self._states = self.create_publisher(VehicleState, f"/{vehicle.name}/state", qos)
        self._signals = self.create_publisher(ControllerSignal, f"/{vehicle.name}/z", qos)
        self._rosters = self.create_publisher(
            FleetRoster, f"/{vehicle.name}/roster", best_effort(1)
        )
        self._peer_qos = lossless(4) if lockstep else best_effort(4)
        self._peers = dict[int, list[Any]]()
        self._presence = self.create_publisher(String, f"/{vehicle.name}/presence", best_effort(1))
        self._identity = String(data=f"process {os.getpid()} on {socket.gethostname()}#{session}")
        has_sketch = law.follows_routes or vehicle.scan_topic
        self._sketcher = (
            Sketcher(self, vehicle.name, self._robot.control_loop) if has_sketch else None
        )
        self._subscribe(lockstep)
        self._serve()

    def run(self, stop: StopRequest) -> None:
        robot = self._robot
        try:
            with (
                stop_key() as key,
                contextlib.nullcontext() if self._simulated else self._backstop.guarding(),
            ):
                while not stop.is_set():
                    due = isinstance(robot, RealTimeRobot) and self._ticker.wait()
                    self._last_word.begin_turn()
                    if key.take():
                        self._last_word.stop(time.time())
                    if isinstance(robot, RealTimeRobot):
                        self._turn(robot, due)
                    else:
                        self.poll(_LOCK_STEP_NAP * (1 + len(robot.receiver.listens)))
                        self._publish(
                            robot.advance(self._time.now()), robot.control_loop.state.stamp
                        )
                    if not stop.is_set():
                        self._report()
        finally:
            watchdog.allow(_HUNG_STANDING)
            self._commander.send_last_zero()
            if self._planning:
                self._planning.close()
        robot.position_source.remember(self._time.now(), closing=True)

    def _turn(self, robot: RealTimeRobot, due: bool) -> None:
        self.poll()
        if not self._simulated:
            may_drive = robot.supervisor.is_under_way or self._commander.is_driving
            watchdog.allow(_HUNG_DRIVING if may_drive else _HUNG_STANDING)
            self._backstop.note_turn()
        self._commander.outlets.discover()
        now = self._time.now()
        if standstill := self._time.problem():
            self._publish(robot.idle(now, standstill))
            return
        self._publish(robot.advance(now, due, self._time.epoch(), self._commander.outlets.problem))
        self._follow_the_crowd()
        if (
            due
            and (self._simulated or robot.vehicle.drive.takes_force)
            and (fix := robot.position_source.gate.fix)
        ):
            # Move the timer off the instant at which measurements arrive, where jitter would skip
            # and repeat them. Our simulator waits for all the answers, so there it moves on until
            # they come early in the step.
            age = (self._ticker.due - fix.time) / self._ticker.period - 1
            latest = 0.25 if self._simulated else 0.6
            self._ticker.due -= 0.1 * self._ticker.period * (latest < age < 1.2)

    def _publish(self, outbox: Outbox, stamp: float | None = None) -> None:
        if outbox.command is not None:
            self._commander.send(outbox.command, stamp)
        if outbox.signal:
            self._signals.publish(ControllerSignal(**outbox.signal._asdict()))
            self._health.count(self._robot.control_loop.state.status)
        if outbox.state:
            self._states.publish(state_bytes(outbox.state, self._robot.scenario.frame))
        if outbox.roster:
            self._rosters.publish(FleetRoster(**outbox.roster._asdict()))

    def _report(self) -> None:
        robot = self._robot
        news = (*headline(robot), self._last_word.answer)
        if self._health.is_due(news):
            now = (
                self._time.now()
                if isinstance(robot, RealTimeRobot)
                else robot.control_loop.state.stamp
            )
            values = diagnose(robot, now) | self._last_word.facts()
            values["late steps"] = str(self._ticker.late)
            values["scenario"] = self._description
            values["unheard"] = "; ".join(self.unheard.values())
            self._health.report(news, values, *robot.receiver.tally())
            self._presence.publish(self._identity)
        if self._sketcher:
            self._sketcher.publish_if_due()

    def _subscribe(self, lockstep: bool) -> None:
        robot = self._robot
        vehicle = self._robot.vehicle
        self._listen_to_senses(lockstep)
        self._follow_the_crowd()
        if isinstance(robot, RealTimeRobot) and robot.receiver.gossips:
            for j in robot.receiver.roster.sources:
                self._listen_to(j, FleetRoster, "roster", read_roster)
        listen_for_goals(self, robot.control_loop.goal)
        listen_for_own_goals(self, vehicle.name, robot.control_loop.goal)
        if not lockstep:
            self.listen(String, f"/{vehicle.name}/presence", best_effort(4), self._on_presence)
        listen_for_stops(self, self._last_word.button)
        listen_for_go(self, self._last_word.request)

    def _listen_to_senses(self, lockstep: bool) -> None:
        robot = self._robot
        vehicle = self._robot.vehicle

        def listen(
            kind: type, topic: str, qos: Any, reader: Reader, sense: Callable[[Any, float], None]
        ) -> None:
            self.listen(
                kind,
                topic,
                qos,
                lambda message, at: sense(message, self._time.at(at)),
                reader=reader,
            )

        if vehicle.position == "tf":
            qos = lossless(TF_DEPTH) if lockstep else best_effort(TF_DEPTH)
            listen(
                tf_message_type(), vehicle.tf_topic, qos, read_transforms, robot.sense_transforms
            )
        else:
            kind, reader = (
                (Odometry, read_odometry) if vehicle.reads_odometry else (PoseStamped, read_pose)
            )
            listen(
                kind,
                vehicle.position_topic,
                lossless(2) if lockstep else best_effort(5),
                reader,
                self._on_reading,
            )
        if vehicle.uses_tf:
            static = functools.partial(robot.sense_transforms, static=True)
            listen(
                tf_message_type(),
                static_topic(vehicle),
                lossless(TF_DEPTH),
                read_transforms,
                static,
            )
        if vehicle.scan_topic:
            listen(
                LaserScan,
                vehicle.scan_topic,
                lossless(2) if lockstep else best_effort(2),
                read_scan,
                robot.sense_scan,
            )

    def _follow_the_crowd(self) -> None:
        """Subscribe to the vehicles that the robot has to hear now, and to no others."""
        receiver = self._robot.receiver
        for j in self._peers.keys() - receiver.listens:
            for subscription in self._peers.pop(j):
                self.unlisten(subscription)
        for j in set(receiver.listens) - self._peers.keys():
            self._peers[j] = [self._listen_to(j, VehicleState, "state", read_state)]
            if receiver.wants_signal(j):
                self._peers[j].append(self._listen_to(j, ControllerSignal, "z", read_signal))

    def _listen_to(self, peer: int, kind: type, topic: str, reader: Reader) -> Any:
        def hear(message: Message, arrived: float) -> None:
            self._robot.hear(peer, message, self._time.at(arrived))

        return self.listen(
            kind,
            f"/{self._robot.scenario.names[peer]}/{topic}",
            self._peer_qos,
            hear,
            reader=reader,
        )

    def _on_reading(self, reading: Reading, arrived: float) -> None:
        self._robot.sense(reading, arrived)
        if self._robot.vehicle.reads_odometry:
            self._commander.hear_base(reading.stamp, arrived)

    def _on_presence(self, message: String, _: float) -> None:
        if message.data != self._identity.data:
            self._robot.supervisor.rival(message.data.partition("#")[0], self._time.now())

    def _serve(self) -> None:
        name = self._robot.vehicle.name
        self.serve(f"/{name}/stop", self._last_word.stop)
        self.serve(f"/{name}/place", lambda _: self._robot.place())
        self.serve(f"/{name}/go", self._last_word.call)
        self.serve(
            f"/{name}/go_unchecked", functools.partial(self._last_word.call, check_setup=False)
        )


def main() -> int:
    """Run the node."""
    return run_node(VehicleNode)
