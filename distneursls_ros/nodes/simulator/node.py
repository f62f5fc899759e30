"""The simulator node: plays every robot's base, on the topics that the hardware uses."""

import functools
from typing import Any

from std_msgs.msg import Float64MultiArray

from ...simulation.physics.choice import make_physics
from ...simulation.senses import Senses
from ...support.errors import RunError
from ...support.interrupts import StopRequest
from ..ros.runtime import PolledNode, lossless, run_node
from .bases import Bases
from .pacing import choose_pacing
from .sensors import SensorPublishers

TRUTH_TOPIC = "/formation/truth"
TRUTH_DEPTH = 1000
# How often to look for real robots on our topics, in steps.
_LOOK_EVERY = 20


class SimulatorNode(PolledNode):
    """Publishes measurements, collects commands for one step and applies them."""

    def __init__(self) -> None:
        super().__init__("simulator")
        scenario, case = self.scenario_setting(simulated=True)
        self._scenario = scenario
        window = self.setting("window", False)
        physics = make_physics(self.setting("physics", "model"), scenario, case, window)
        world = Senses(scenario, case, physics, self.setting("seed", 0))
        self._bases = Bases(scenario, world)
        self._pacing = choose_pacing(self, scenario, self._bases)
        self._sensors = SensorPublishers(self, scenario, case, world, self._pacing)
        for index, vehicle in enumerate(scenario.vehicles):
            kind = self._pacing.command_type(vehicle)
            handler = functools.partial(self._on_command, index)
            self.listen(kind, vehicle.command_topic, self._pacing.qos, handler)
        topic = self.in_fleet(TRUTH_TOPIC)
        self._truth = self.create_publisher(Float64MultiArray, topic, lossless(TRUTH_DEPTH))

    def run(self, stop: StopRequest) -> None:
        self._pacing.begin(self._has_monitor, stop)
        while not stop.is_set():
            if self._bases.step % _LOOK_EVERY == 0:
                self._refuse_real_robots()
            self._sensors.publish(self._pacing.stamp())
            # The time comes last, so that a vehicle has its measurement when its timer comes due.
            self._pacing.publish_time()
            if self._pacing.collect_commands(stop):
                self._truth.publish(Float64MultiArray(data=self._bases.truth()))
                self._bases.advance()

    def _has_monitor(self) -> bool:
        return bool(self._truth.get_subscription_count())

    def _on_command(self, index: int, message: Any, _: float) -> None:
        if self._pacing.is_in_turn(message):
            self._bases.obey(index, message)

    def _refuse_real_robots(self) -> None:
        for vehicle in self._scenario.vehicles:
            if self.count_publishers(vehicle.position_topic) > 1:
                raise RunError(
                    f"a robot or another simulator publishes {vehicle.position_topic} too. "
                    "Set ROS_DOMAIN_ID to a free domain for the simulation."
                )


def main() -> int:
    """Run the node."""
    return run_node(SimulatorNode)
