"""When the simulator takes its next step: in lock step with the vehicles, or in real time."""

import abc
import time
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import TwistStamped
from rclpy.qos import QoSProfile
from rosgraph_msgs.msg import Clock

from ...scenario.model import Scenario, Vehicle
from ...support.interrupts import StopRequest
from ..ros.runtime import PolledNode, lossless
from ..ros.tf import TF_DEPTH
from ..ros.timing import Ticker, WallTime, from_stamp, to_stamp
from ..vehicle.commander import command_type
from .bases import Bases

# How long a late node is waited for, in s.
_PATIENCE = 1.5
# Over how long the speed of the simulation is measured, in s.
_TIMED_OVER = 3.0


class Pacing(abc.ABC):
    """The simulator's time. It declares `clock`, a topic on which to keep it for the vehicles."""

    qos: QoSProfile | int
    """Of measurements and commands."""
    tf_qos: QoSProfile | int

    def __init__(self, node: PolledNode, scenario: Scenario, bases: Bases) -> None:
        self._node = node
        self._period = scenario.step
        self._bases = bases
        self._ticker = Ticker(scenario.step, WallTime())
        topic = node.setting("clock", "")
        self._clock = node.create_publisher(Clock, topic, 1) if topic else None

    @abc.abstractmethod
    def command_type(self, vehicle: Vehicle) -> Any:
        """Return the type of message that a vehicle's base takes."""

    @abc.abstractmethod
    def begin(self, has_monitor: Callable[[], bool], stop: StopRequest) -> None:
        """Return when the first step may be taken."""

    @abc.abstractmethod
    def stamp(self) -> float:
        """Return the time of this step's measurements."""

    @abc.abstractmethod
    def is_in_turn(self, command: Any) -> bool:
        """Return whether a command counts for this step."""

    @abc.abstractmethod
    def collect_commands(self, stop: StopRequest) -> bool:
        """Wait until this step's commands are in, and return whether to take the step."""

    def publish_time(self) -> None:
        """Tell the vehicles the time, if they take it from us."""
        if self._clock:
            self._clock.publish(Clock(clock=to_stamp(self.stamp())))

    def _await_tick(self, stop: StopRequest) -> None:
        while not self._ticker.wait() and not stop.is_set():
            pass


class LockStep(Pacing):
    """Waits for every vehicle at each step. A `paced` run is no faster than real time."""

    qos = lossless(2)
    tf_qos = lossless(TF_DEPTH)

    def __init__(
        self, node: PolledNode, scenario: Scenario, bases: Bases, paced: bool, await_viewer: bool
    ) -> None:
        super().__init__(node, scenario, bases)
        self._paced = paced
        # Nobody sends `go` here, and neither a viewer nor the recording of an unpaced run may miss
        # the first steps.
        self._awaits_monitor = await_viewer or not paced

    def command_type(self, vehicle: Vehicle) -> Any:
        return command_type(vehicle, lockstep=True)

    def begin(self, has_monitor: Callable[[], bool], stop: StopRequest) -> None:
        while self._awaits_monitor and not has_monitor() and not stop.is_set():
            self._node.poll(0.1)

    def stamp(self) -> float:
        return self._bases.step * self._period

    def is_in_turn(self, command: Any) -> bool:
        return round(from_stamp(command.header.stamp) / self._period) == self._bases.step

    def collect_commands(self, stop: StopRequest) -> bool:
        if self._paced:
            self._await_tick(stop)
        while not self._bases.all_have_commands():
            self._node.poll(0.001)
            if stop.is_set():
                return False
        return True


class RealTime(Pacing):
    """Follows the wall clock. Where it keeps the time, it holds it for a vehicle that is late."""

    qos = 1
    tf_qos = TF_DEPTH

    def __init__(self, node: PolledNode, scenario: Scenario, bases: Bases) -> None:
        super().__init__(node, scenario, bases)
        self._began = 0.0
        self._timed_step = 0
        self._timed_at = time.monotonic()

    def command_type(self, vehicle: Vehicle) -> Any:
        return command_type(vehicle, lockstep=False) or TwistStamped

    def begin(self, has_monitor: Callable[[], bool], stop: StopRequest) -> None:
        self._began = time.time()

    def stamp(self) -> float:
        return self._began + self._bases.step * self._period if self._clock else time.time()

    def is_in_turn(self, command: Any) -> bool:
        return True

    def collect_commands(self, stop: StopRequest) -> bool:
        self._await_tick(stop)
        self._node.poll()
        if self._clock:
            self._await_late_nodes(stop)
        self._bases.brake_the_silent()
        self._tell_of_slowness()
        return True

    def _await_late_nodes(self, stop: StopRequest) -> None:
        """Hold the time until each vehicle that answered the last step has answered this one."""
        began = repeated = time.monotonic()
        while self._bases.late() and not stop.is_set():
            if time.monotonic() - began > _PATIENCE:
                names = ", ".join(self._bases.late())
                text = f"no command from {names} for {_PATIENCE:g} s. The simulation goes on."
                self._node.get_logger().warning(text)
                return
            # The time may have been lost on its way.
            if time.monotonic() - repeated > _PATIENCE / 5:
                self.publish_time()
                repeated = time.monotonic()
            self._node.poll(0.003)

    def _tell_of_slowness(self) -> None:
        now = time.monotonic()
        elapsed = now - self._timed_at
        if elapsed <= _TIMED_OVER:
            return
        speed = (self._bases.step - self._timed_step) * self._period / elapsed
        if speed < 0.9 and self._bases.any_is_driven():
            self._node.get_logger().warning(
                f"this computer is overloaded, so the simulation runs at {speed:.0%} of real time",
                throttle_duration_sec=15.0,
            )
        self._timed_step = self._bases.step
        self._timed_at = now


def choose_pacing(node: PolledNode, scenario: Scenario, bases: Bases) -> Pacing:
    """Declare `lockstep`, and `paced` and `await_viewer`, which only lock step heeds."""
    lockstep = node.setting("lockstep", False)
    paced = node.setting("paced", True)
    await_viewer = node.setting("await_viewer", False)
    if lockstep:
        return LockStep(node, scenario, bases, paced, await_viewer)
    return RealTime(node, scenario, bases)
