"""A lab without ROS or real time: the robots of onboard/, on played bases that can misbehave."""

import functools
import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..control.laws.choice import choose_law
from ..control.laws.law import Law
from ..control.policy.weights import Policy
from ..onboard.diagnosis import diagnose
from ..onboard.messages import Message, OrderMessage, Outbox, Reading, Scan
from ..onboard.network.impairment import Impairment
from ..onboard.real_time_robot import RealTimeRobot
from ..onboard.reporter import robot_status
from ..onboard.status import VehicleStatus
from ..scenario.cases import load_cases
from ..scenario.formation import NOBODY
from ..scenario.model import Scenario
from ..support.arrays import Array, length
from .flaws import PERIOD, Flaws
from .physics.choice import make_physics
from .played_source import PlayedPositionSource
from .senses import Senses
from .sources import Sources

# A base's `delay` has to be fewer turns than this.
_COMMANDS_KEPT = 20
# The newest messages of its own sensors that wait for a stalled node.
_SENSED_KEPT = 5
# The newest messages of its peers that wait for a stalled node, per vehicle of the fleet.
_MAIL_KEPT = 8
# How long `go` waits for all to be ready, in s.
_READY_WITHIN = 15

# A robot's method that takes a sensor's message, and the time at which that arrived.
_Callback = Callable[[Any, float], None]
# The sender, the message and the time at which it arrived.
_Letter = tuple[int, Message, float]


class PlayedLab:
    """A fleet at its starts, which runs a policy or any law.

    Every PERIOD the bases move, the sources speak and each node takes its turn. A base keeps its
    last command for ever. `plant` holds true values of a case, which the nodes are not told. The
    `impairment` hits all messages between the nodes, and the orders too.
    """

    def __init__(
        self,
        scenario: Scenario,
        policy: Policy | Law,
        seed: int = 0,
        physics: str = "model",
        impairment: Impairment = Impairment(),  # noqa: B008 (it is frozen)
        **plant: ArrayLike,
    ) -> None:
        self.law = policy if isinstance(policy, Law) else choose_law(scenario, policy)
        self.scenario = scenario = self.law.scenario
        self.now = 0.0
        self._turns = 0
        self._rng = np.random.default_rng(seed)
        case = load_cases(None, scenario)
        count = len(scenario.vehicles)
        fleet = range(count)
        self.robots = [RealTimeRobot(self.law, i, case, impairment, i) for i in fleet]
        self.flaws = [Flaws() for _ in fleet]

        truths = {name: np.broadcast_to(value, case.mass.shape) for name, value in plant.items()}
        true_case = case._replace(**truths)
        self.physics = make_physics(physics, replace(scenario, step=PERIOD), true_case)
        self.senses = Senses(scenario, true_case, self.physics, seed, PERIOD)
        self._sources = Sources(scenario, case, self.senses)
        self._position_sources = [PlayedPositionSource(self._rng) for _ in fleet]

        self.commands = np.zeros((count, 3))
        """The last command that each base got."""
        self.driven = np.zeros(count)
        """How far each base has gone."""
        self.received = np.zeros(count, int)
        """How many messages each node has had from the others."""
        self._past_commands = deque([self.commands.copy()] * _COMMANDS_KEPT, _COMMANDS_KEPT)
        self._smoothed = np.zeros((count, 3))
        self._mail = [deque[_Letter](maxlen=_MAIL_KEPT * count) for _ in fleet]
        self._sensed = [deque[Callable[[], None]](maxlen=_SENSED_KEPT) for _ in fleet]
        self._next_step = self._rng.uniform(0, scenario.step, count)

    def says(self, i: int, key: str) -> str:
        """Return one value of a robot's diagnostics."""
        return diagnose(self.robots[i], self.now)[key]

    def go(self, check_setup: bool = True) -> list[str]:
        """Send `go` once all are ready, as the command does, and return each robot's refusal."""
        self.run(_READY_WITHIN, self._is_ready)
        return [robot.go(self.now, check_setup) for robot in self.robots]

    def statuses(self) -> dict[str, VehicleStatus]:
        """Return each robot's, as an operator would hear it."""
        return {robot.vehicle.name: robot_status(robot, self.now) for robot in self.robots}

    def publish(self, order: OrderMessage) -> None:
        """Send an order to every node, once."""
        for mail, flaws in zip(self._mail, self.flaws):
            if self._reaches(flaws):
                mail.append((NOBODY, order, self.now))

    def run(self, seconds: float, until: Callable[[], object] = lambda: False) -> float:
        """Run this long or until the condition holds. Return the time that it took, or infinity."""
        for turn in range(round(seconds / PERIOD)):
            if until():
                return turn * PERIOD
            self._turn()
        return math.inf

    def has_arrived(self) -> bool:
        """Whether every robot says so."""
        return all(robot.control_loop.has_arrived() for robot in self.robots)

    def _is_ready(self) -> bool:
        return not any(robot.supervisor.obstacle for robot in self.robots)

    def _turn(self) -> None:
        self._move_bases()
        self._turns += 1
        self.now = self._turns * PERIOD
        self._publish_sensors()
        for i, flaws in enumerate(self.flaws):
            if not flaws.stalled:
                outbox = self._run_node(i)
                if outbox.command is not None:
                    self.commands[i] = outbox.command
                self._post(i, outbox)

    def _move_bases(self) -> None:
        self._past_commands.appendleft(self.commands.copy())
        obeyed = [self._obeyed(i, flaws) for i, flaws in enumerate(self.flaws)]
        before = self.physics.truth.position[0]
        self.senses.advance(np.array([obeyed]))
        self.driven += length(self.physics.truth.position[0] - before)

    def _obeyed(self, i: int, flaws: Flaws) -> Array:
        """Return what a base makes of its command."""
        command = self._past_commands[flaws.delay][i]
        if flaws.smoother:
            most = PERIOD * np.repeat(flaws.smoother, (2, 1))
            self._smoothed[i] += np.clip(command - self._smoothed[i], -most, most)
            command = self._smoothed[i]
        if flaws.motors_off or (flaws.no_reverse and command[0] < 0):
            command = np.zeros(3)
        wheel_speeds = np.abs(command) * (1, 1, self.scenario.vehicles[i].track / 2)
        command = np.where(wheel_speeds < flaws.dead_band, 0.0, command)
        grip = 1 - flaws.slip * self._rng.uniform(0.5, 1.5)
        return command * flaws.speed * grip

    def _publish_sensors(self) -> None:
        scans = self._sources.scans(self.now)
        for i, flaws in enumerate(self.flaws):
            for callback, message in self._sensor_messages(i, scans.get(i)):
                if message and self._reaches(flaws):
                    self._sensed[i].append(functools.partial(callback, message, self.now))

    def _sensor_messages(self, i: int, scan: Scan | None) -> Iterator[tuple[_Callback, Any]]:
        """Yield each message after the method that takes it. A scan that is not sent is None."""
        robot = self.robots[i]
        flaws = self.flaws[i]
        if robot.vehicle.position == "tf":
            for transform in self._sources.transforms(i, self.now + flaws.clock):
                if sent := flaws.distort_transform(transform):
                    yield robot.sense_transforms, [sent]
        else:
            for reading in self._readings(i):
                yield robot.sense, reading
        if scan:
            stamped = scan._replace(stamp=scan.stamp + flaws.clock)
            yield robot.sense_scan, flaws.distort_scan(stamped)

    def _readings(self, i: int) -> list[Reading]:
        by_wheels = self.robots[i].vehicle.position == "odometry"
        bodies = self.senses.odometry if by_wheels else self.physics.truth
        position = complex(*bodies.position[0, i])
        velocity = complex(*bodies.velocity[0, i].tolist())
        source = self._position_sources[i]
        return source.readings(position, velocity, bodies.heading[0, i], self.flaws[i], self.now)

    def _run_node(self, i: int) -> Outbox:
        robot = self.robots[i]
        while self._sensed[i]:
            deliver = self._sensed[i].popleft()
            deliver()
        while self._mail[i]:
            robot.hear(*self._mail[i].popleft())
        step = self.scenario.step
        behind = self.now - self._next_step[i]
        is_due = behind >= 0
        if is_due:
            # Steps that a stall has missed are not made up.
            skipped = behind if behind > step else 0
            self._next_step[i] += step + skipped
        return robot.advance(self.now, is_due)

    def _post(self, sender: int, outbox: Outbox) -> None:
        if self.flaws[sender].mute:
            return
        if outbox.order:
            self.publish(outbox.order)
        for listener, flaws in enumerate(self.flaws):
            for message in self._subscribed(listener, sender, outbox):
                if message and self._reaches(flaws):
                    self._mail[listener].append((sender, message, self.now))
                    self.received[listener] += 1

    def _subscribed(self, listener: int, sender: int, outbox: Outbox) -> list[Message | None]:
        """Return the parts of a sender's outbox to which a listener subscribes."""
        receiver = self.robots[listener].receiver
        messages: list[Message | None] = []
        if sender in receiver.roster.sources:
            messages.append(outbox.roster)
        if sender in receiver.listens and sender not in self.flaws[listener].deaf_to:
            messages += outbox.state, outbox.findings
            if receiver.wants_signal(sender):
                messages.append(outbox.signal)
        return messages

    def _reaches(self, flaws: Flaws) -> bool:
        """Draw whether one message gets through to a node with these flaws."""
        return self._rng.random() >= flaws.loss
