"""The simulator node: plays every robot's base, on the topics that the hardware uses."""

import functools
import math
import time
from typing import Any

import numpy as np
from geometry_msgs.msg import TwistStamped, WrenchStamped
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Float64MultiArray

from ...control.safety.brakes import braking_force
from ...control.specs import Specs
from ...simulation.physics.choice import make_physics
from ...simulation.senses import Senses
from ...support.errors import RunError
from ...support.interrupts import StopRequest
from ..ros.runtime import PolledNode, lossless, run_node
from ..ros.timing import Ticker, WallTime, from_stamp, to_stamp
from ..vehicle.commander import command_type
from .sensors import SensorPublishers

TRUTH_TOPIC = "/formation/truth"
TRUTH_DEPTH = 1000
# How long a late node is waited for, and over how long the speed of the simulation is measured, in
# s.
_PATIENCE = 1.5
_TIMED_OVER = 3.0


class SimulatorNode(PolledNode):
    """Publishes measurements, collects commands for one step and applies them.

    A velocity drive keeps its last command for ever, as a TurtleBot3 does. A force drive brakes
    when commands cease. With a `clock` topic, it keeps the time for the vehicles, and holds it for
    one that is late.
    """

    def __init__(self) -> None:
        super().__init__("simulator")
        scenario, case = self.scenario_setting()
        self._scenario = scenario
        self._lockstep = self.setting("lockstep", False)
        self._paced = self.setting("paced", True)
        # In lock step nobody sends `go`. Neither a viewer nor the recording of an unpaced run may
        # miss the first steps.
        self._awaits_monitor = (
            self.setting("await_viewer", False) or not self._paced
        ) and self._lockstep
        physics = make_physics(self.setting("physics", "model"), scenario, case)
        self._world = Senses(scenario, case, physics, self.setting("seed", 0))
        self._commands = np.zeros((len(scenario.vehicles), 3))
        self._specs = Specs.of(scenario)
        self._commanded = np.full(len(scenario.vehicles), -math.inf)
        self._step, self._sensors = (
            0,
            SensorPublishers(self, scenario, case, self._world, self._lockstep),
        )
        for i, vehicle in enumerate(scenario.vehicles):
            kind = command_type(vehicle, self._lockstep) or TwistStamped
            qos = lossless(2) if self._lockstep else 1
            self.listen(kind, vehicle.command_topic, qos, functools.partial(self._on_command, i))
        self._truth = self.create_publisher(Float64MultiArray, TRUTH_TOPIC, lossless(TRUTH_DEPTH))
        topic = self.setting("clock", "")
        self._clock_publisher = self.create_publisher(Clock, topic, 1) if topic else None
        self._began = 0.0
        self._timed = (0, time.monotonic())

    def run(self, stop: StopRequest) -> None:
        ticker = Ticker(self._scenario.step, WallTime())
        while (
            self._awaits_monitor and not self._truth.get_subscription_count() and not stop.is_set()
        ):
            self.poll(0.1)
        self._began = 0.0 if self._lockstep else time.time()
        while not stop.is_set():
            if self._step % 20 == 0:
                self._refuse_real_robots()
            self._sensors.publish(self._stamp())
            self._publish_time()  # Last, so that a vehicle has its measurement when its timer comes due.
            while (self._paced or not self._lockstep) and not ticker.wait() and not stop.is_set():
                pass
            if self._lockstep:
                while (self._commanded < self._step).any():
                    self.poll(0.001)
                    if stop.is_set():
                        return
            else:
                self.poll()
                if self._clock_publisher:
                    self._await_late_nodes(stop)
                self._brake_the_silent()
                self._tell_of_slowness()
            self._advance()

    def _advance(self) -> None:
        truth = self._world.truth
        force = self._commands[:, :2]
        twist = self._scenario.drives.twist(self._commands)
        rows = np.column_stack(
            [truth.position[0], truth.velocity[0], force, truth.heading[0], twist]
        )
        self._truth.publish(
            Float64MultiArray(
                data=[float(self._step), float(self._world.seconds[0]), *rows.ravel().tolist()]
            )
        )
        self._world.advance(self._commands[None])
        self._step += 1

    def _await_late_nodes(self, stop: StopRequest) -> None:
        """Hold the time until each vehicle that answered the last step has answered this one."""
        began = repeated = time.monotonic()
        while (
            late := np.flatnonzero(self._commanded == self._step - 1)
        ).size and not stop.is_set():
            if time.monotonic() - began > _PATIENCE:
                names = ", ".join(self._scenario.names[i] for i in late)
                self.get_logger().warning(
                    f"no command from {names} for {_PATIENCE:g} s. The simulation goes on."
                )
                return
            if (
                time.monotonic() - repeated > _PATIENCE / 5
            ):  # The time may have been lost on its way.
                self._publish_time()
                repeated = time.monotonic()
            self.poll(0.003)

    def _tell_of_slowness(self) -> None:
        (step, since) = self._timed
        now = time.monotonic()
        if now - since > _TIMED_OVER:
            speed = (self._step - step) * self._scenario.step / (now - since)
            if speed < 0.9 and self._commands.any():
                text = f"this computer is overloaded, so the simulation runs at {speed:.0%} of real time"
                self.get_logger().warning(text, throttle_duration_sec=15.0)
            self._timed = self._step, now

    def _stamp(self) -> float:
        own_time = self._lockstep or self._clock_publisher
        return self._began + self._step * self._scenario.step if own_time else time.time()

    def _publish_time(self) -> None:
        if self._clock_publisher:
            self._clock_publisher.publish(Clock(clock=to_stamp(self._stamp())))

    def _on_command(self, i: int, message: Any, _: float) -> None:
        if isinstance(message, WrenchStamped):
            command = message.wrench.force.x, message.wrench.force.y, 0.0
        else:
            twist = message.twist if isinstance(message, TwistStamped) else message
            asked = np.array([twist.linear.x, twist.linear.y, twist.angular.z])
            command = tuple(self._scenario.vehicles[i].drive.obeyed(asked).tolist())
        in_turn = (
            not self._lockstep
            or round(from_stamp(message.header.stamp) / self._scenario.step) == self._step
        )
        if in_turn and all(map(math.isfinite, command)):
            self._commands[i] = command
            self._commanded[i] = self._step

    def _brake_the_silent(self) -> None:
        for i in np.flatnonzero(self._step - self._commanded >= 3):
            if self._scenario.drives.takes_force[i]:
                self._commands[i, :2] = braking_force(
                    self._specs.at(i), self._scenario.step, self._world.truth.velocity[0, i]
                )

    def _refuse_real_robots(self) -> None:
        for vehicle in self._scenario.vehicles:
            if self.count_publishers(vehicle.position_topic) > 1:
                remedy = "Set ROS_DOMAIN_ID to a free domain for the simulation."
                raise RunError(
                    f"a robot or another simulator publishes {vehicle.position_topic} too. {remedy}"
                )


def main() -> int:
    """Run the node."""
    return run_node(SimulatorNode)
