"""A lab without ROS and without real time: the robots of onboard/, on played bases that can misbehave."""

import cmath
import functools
import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..control.laws.choice import choose_law
from ..control.policy.weights import Policy
from ..onboard.diagnosis import diagnose
from ..onboard.messages import Message, Outbox, Reading, Scan
from ..onboard.network.impairment import Impairment
from ..onboard.position.transforms import Transform
from ..onboard.real_time_robot import RealTimeRobot
from ..scenario.cases import load_cases
from ..scenario.model import Scenario
from ..support.arrays import length
from .physics.choice import make_physics
from .senses import Senses
from .sources import Sources

PERIOD = 0.05


@dataclass
class Flaws:
    """How one robot differs from the ideal. Change them at any time."""

    # What a sound robot may have.
    delay: int = 0
    speed: float = 1.0
    slip: float = 0.0
    dead_band: float = 0.0
    noise: float = 0.0
    loss: float = 0.0
    correction: float = 0.0
    smoothing: float = PERIOD
    # Faults of the base.
    motors_off: bool = False
    no_reverse: bool = False
    # Faults of the position source. `second_driver` publishes a robot that stands, with a clock
    # this far off.
    heading_error: float = 0.0
    frozen: bool = False
    second_driver: float | None = None
    silent: bool = False
    clock: float = 1e7
    backlog: float = 0.0
    rate: float = 1 / PERIOD
    distort: Callable[[Reading], Reading] = lambda reading: reading
    # Faults of tf and of the lidar. Each takes a message and returns the one that is sent, if any.
    distort_transform: Callable[[Transform], Transform | None] = lambda transform: transform
    distort_scan: Callable[[Scan], Scan | None] = lambda scan: scan
    # Faults of the node.
    stalled: bool = False
    # Faults of the network: nobody hears it, or its subscriptions to some vehicles never connect.
    mute: bool = False
    deaf_to: tuple[int, ...] = ()


class _Source:
    """One robot's odometry or tracker.

    A localiser's error comes and goes every few seconds, by `correction`.
    """

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._sent = -math.inf
        self._next_correction = rng.uniform(0, 6)
        self._error = self._wanted_error = 0j
        self._first: Reading | None = None
        self._last: Reading | None = None
        self._queue: deque[tuple[float, Reading]] = deque()

    def readings(
        self, at: complex, heading: float, velocity: list[float], flaws: Flaws, now: float
    ) -> list[Reading]:
        rng = self._rng
        if flaws.correction and now > self._next_correction:
            self._next_correction = now + rng.uniform(0.5 + 2 * flaws.smoothing, 6)
            self._wanted_error = (
                0j if self._error else cmath.rect(flaws.correction, rng.uniform(0, math.tau))
            )
        left = self._wanted_error - self._error
        most = flaws.correction * PERIOD / flaws.smoothing
        self._error = (
            self._wanted_error
            if abs(left) <= most + 1e-9
            else self._error + left / abs(left) * most
        )

        noise = flaws.noise * rng.normal(size=3)
        twist = complex(*velocity) * cmath.rect(1, -heading)
        at = at + self._error + complex(*noise[:2])
        heading = heading + flaws.heading_error + 4 * noise[2]
        turn = (0.0, 0.0, math.sin(heading / 2), math.cos(heading / 2))
        stamp = now + flaws.clock - 1e-4 * rng.random()
        reading = Reading((at.real, at.imag, 0.0), turn, (twist.real, twist.imag), stamp)
        self._first = self._first or reading
        self._last = reading = (
            self._last._replace(stamp=stamp) if flaws.frozen and self._last else reading
        )
        if now - self._sent > 1 / flaws.rate - PERIOD / 2 and not flaws.silent:
            self._sent = now
            self._queue.append((now, flaws.distort(reading)))
            if flaws.second_driver is not None:
                self._queue.append((now, self._first._replace(stamp=stamp + flaws.second_driver)))
        due = []
        while self._queue and self._queue[0][0] <= now - flaws.backlog + 1e-9:
            due.append(self._queue.popleft()[1])
        return due


class PlayedLab:
    """A fleet at its starts.

    Every PERIOD the bases move, the sources speak and each node takes its turn.

    A base keeps its last command for ever. `plant` holds true values of a case, which the nodes are
    not told.
    """

    def __init__(
        self,
        scenario: Scenario,
        policy: Policy,
        seed: int = 0,
        physics: str = "model",
        **plant: ArrayLike,
    ) -> None:
        self.scenario = scenario
        self.law = choose_law(scenario, policy)
        self.now = 0.0
        self._turns = 0
        self._rng = np.random.default_rng(seed)
        case = load_cases(None, scenario)
        fleet = range(len(scenario.vehicles))
        self.robots = [RealTimeRobot(self.law, i, case, Impairment(), i) for i in fleet]
        self.flaws = [Flaws() for _ in fleet]
        self._sources = [_Source(self._rng) for _ in fleet]
        true = case._replace(
            **{name: np.broadcast_to(value, case.mass.shape) for name, value in plant.items()}
        )
        self.physics = make_physics(physics, replace(scenario, step=PERIOD), true)
        self.senses = Senses(scenario, true, self.physics, seed, PERIOD)
        self._drivers = Sources(scenario, case, self.senses)
        self.commands = np.zeros((len(fleet), 3))
        self.driven = np.zeros(len(fleet))
        """The last command that each base got, and how far each has gone."""
        self.received = np.zeros(len(fleet), int)
        """How many messages each node has had from the others."""
        self._history = deque([self.commands.copy()] * 20, 20)
        self._mail: list[deque[tuple[int, Message, float]]] = [
            deque(maxlen=8 * len(fleet)) for _ in fleet
        ]
        self._unread: list[deque[Callable[[], None]]] = [deque(maxlen=5) for _ in fleet]
        self._due = self._rng.uniform(0, scenario.step, len(fleet))

    def says(self, i: int, key: str) -> str:
        """Return one value of a robot's diagnostics."""
        return diagnose(self.robots[i], self.now)[key]

    def go(self, check_setup: bool = True) -> list[str]:
        """Wait until all are ready, as the command does.

        Send `go`, and return each robot's refusal.
        """
        self.run(15, lambda: not any(robot.supervisor.obstacle for robot in self.robots))
        return [robot.go(self.now, check_setup) for robot in self.robots]

    def run(self, seconds: float, until: Callable[[], object] = lambda: False) -> float:
        """Run this long or until the condition holds. Return the time that it took, or infinity."""
        for turn in range(round(seconds / PERIOD)):
            if until():
                return turn * PERIOD
            self._turn()
        return math.inf

    def has_arrived(self) -> bool:
        """Whether every robot says so."""
        return all(robot.control_loop.distance() < self.scenario.tolerance for robot in self.robots)

    def _turn(self) -> None:
        self._history.appendleft(self.commands.copy())
        before = self.physics.truth.position[0]
        self.senses.advance(
            np.array([[self._obeyed(i, flaws) for i, flaws in enumerate(self.flaws)]])
        )
        self.driven += length(self.physics.truth.position[0] - before)
        self._turns += 1
        self.now = self._turns * PERIOD
        scans = self._drivers.scans(self.now)
        for i, flaws in enumerate(self.flaws):
            for sense, message in self._messages(i, scans.get(i)):
                if message and self._rng.random() >= flaws.loss:
                    self._unread[i].append(functools.partial(sense, message, self.now))
        for i, robot in enumerate(self.robots):
            if not self.flaws[i].stalled:
                self._post(i, self._think(i, robot))

    def _messages(
        self, i: int, scan: Scan | None
    ) -> Iterator[tuple[Callable[[Any, float], None], Any]]:
        robot = self.robots[i]
        flaws = self.flaws[i]
        if robot.vehicle.position == "tf":
            for transform in map(
                flaws.distort_transform, self._drivers.transforms(i, self.now + flaws.clock)
            ):
                yield robot.sense_transforms, transform and [transform]
        else:
            bodies = (
                self.senses.odometry if robot.vehicle.position == "odometry" else self.physics.truth
            )
            position, velocity, heading = (part[0, i] for part in bodies)
            for reading in self._sources[i].readings(
                complex(*position), heading, velocity.tolist(), flaws, self.now
            ):
                yield robot.sense, reading
        if scan:
            yield (
                robot.sense_scan,
                flaws.distort_scan(scan._replace(stamp=scan.stamp + flaws.clock)),
            )

    def _obeyed(self, i: int, flaws: Flaws) -> np.ndarray:
        command = self._history[flaws.delay][i] * (not flaws.motors_off)
        command *= not (flaws.no_reverse and command[0] < 0)
        command *= np.abs(command) * (1, 1, self.scenario.vehicles[i].track / 2) >= flaws.dead_band
        return command * flaws.speed * (1 - flaws.slip * self._rng.uniform(0.5, 1.5))

    def _think(self, i: int, robot: RealTimeRobot) -> Outbox:
        while self._unread[i]:
            self._unread[i].popleft()()
        while self._mail[i]:
            robot.hear(*self._mail[i].popleft())
        behind = self.now - self._due[i]
        step = self.scenario.step
        if behind >= 0:
            self._due[i] += step + (behind if behind > step else 0)
        return robot.advance(self.now, behind >= 0)

    def _post(self, i: int, outbox: Outbox) -> None:
        if outbox.command is not None:
            self.commands[i] = outbox.command
        for j, links in enumerate(robot.receiver for robot in self.robots):
            heard: list[Message | None] = [outbox.roster] * (i in links.roster.sources)
            if i in links.listens and i not in self.flaws[j].deaf_to:
                heard += [outbox.state, outbox.signal] if links.wants_signal(i) else [outbox.state]
            for message in filter(None, heard):
                if not self.flaws[i].mute and self._rng.random() >= self.flaws[j].loss:
                    self._mail[j].append((i, message, self.now))
                    self.received[j] += 1
