"""The vehicle node: the same program in simulation and on a robot.

onboard/ decides, and this folder carries messages.
"""

import functools
import secrets
import time
from pathlib import Path
from typing import Any

from ...control.laws.choice import load_law
from ...onboard.network.impairment import Impairment
from ...onboard.orders.last_word import LastWord
from ...onboard.reporter import Reporter
from ...onboard.robot import Robot
from ...support.errors import RunError
from ...support.files import state_directory
from ...support.interrupts import StopRequest, stop_key
from ...support.locks import try_lock
from ..ros.orders import listen_for_go, listen_for_goals, listen_for_own_goals, listen_for_stops
from ..ros.runtime import PolledNode, run_node
from ..ros.sketches import MoverPublisher, Sketcher
from .lock_step import LockStepLoop
from .loop import Loop, Settings
from .presence import Presence
from .real_time import RealTimeLoop
from .status_publisher import StatusPublisher


class VehicleNode(PolledNode):
    """Runs a robot's loop, hands the robot the operator's words, and tells how it is."""

    def __init__(self) -> None:
        super().__init__("vehicle")
        lockstep = self.setting("lockstep", False)
        settings = self._settings(simulated=self.setting("simulated", lockstep))
        self._loop: Loop[Any] = (LockStepLoop if lockstep else RealTimeLoop)(self, settings)
        self._time = settings.clock
        self._began = time.monotonic()

        robot: Robot[Any] = self._loop.robot
        name = robot.vehicle.name
        self._robot = robot
        self._last_word = LastWord(robot, settings.session, self._uptime, self._time.now)
        description = robot.control_loop.scenario_description
        self._reporter = Reporter(robot, self._last_word, description, self._uptime)
        # In this order, whoever has found the second publisher has found the first. A node that
        # has only the second is of an earlier release.
        self._status_publisher = StatusPublisher(self, name, robot.scenario.frame)
        self._presence = Presence(self, name, settings.session)
        has_sketch = robot.law.follows_routes or robot.vehicle.scan_topic
        self._sketcher = Sketcher(self, name, robot.control_loop) if has_sketch else None
        self._movers = MoverPublisher(self, name, robot.lidar) if robot.lidar else None
        if self._loop.minds_rivals:
            self._presence.listen_for_rivals(self._on_rival)
        self._take_orders()

    def run(self, stop: StopRequest) -> None:
        loop = self._loop
        with loop.running(), stop_key() as key:
            while not stop.is_set():
                loop.wait()
                self._last_word.begin_turn()
                if key.take():
                    self._last_word.stop(time.time())
                has_stepped = loop.turn().signal is not None
                if has_stepped:
                    self._reporter.count_step()
                if has_stepped and self._movers:
                    self._movers.publish()
                if not stop.is_set():
                    self._report()
        self._robot.position_source.remember(self._time.now(), closing=True)

    def _settings(self, simulated: bool) -> Settings:
        name = self.setting("name", self.get_namespace().rpartition("/")[2])
        self.fleet_namespace = self.fleet_namespace.removesuffix(f"/{name}")
        scenario, case = self.scenario_setting(simulated)
        index = scenario.index(name)
        law = load_law(scenario, self.path_setting("policy"), quiet=True)
        loss = self.setting("loss", 0.0)
        delay = self.setting("delay", 0.0)
        return Settings(
            law=law,
            index=index,
            case=case,
            impairment=Impairment(loss, delay, self.setting("seed", 0)),
            session=secrets.randbits(32),
            clock=self.time_setting(scenario.step),
            anchor_file=None if simulated else self._claim_robot(name),
        )

    def _claim_robot(self, name: str) -> Path:
        """Become this computer's one node for a real robot, and return its anchor's file."""
        fleet = state_directory() / f"domain-{self.context.get_domain_id()}{self.fleet_namespace}"
        path = fleet / f"{name}.json"
        self._claim = try_lock(path.with_suffix(".lock"))
        if not self._claim:
            remedy = "End that one first."
            raise RunError(f"a node for {name} is running on this computer already. {remedy}")
        return path

    def _take_orders(self) -> None:
        """`poll` keeps this order, so of what has waited together the stops come first."""
        vehicle = self._robot.vehicle
        name = vehicle.full_name
        goal = self._robot.control_loop.goal
        last_word = self._last_word
        listen_for_goals(self, goal)
        listen_for_own_goals(self, vehicle.name, goal)
        listen_for_stops(self, last_word.button)
        listen_for_go(self, last_word.request)
        self.serve(f"{name}/stop", last_word.stop)
        self.serve(f"{name}/place", lambda _: self._robot.place())
        self.serve(f"{name}/go", last_word.call)
        self.serve(f"{name}/go_unchecked", functools.partial(last_word.call, check_setup=False))

    def _report(self) -> None:
        if self._reporter.is_due():
            unheard = "; ".join(self.unheard.values())
            status = self._reporter.report(self._loop.now(), self._loop.late_steps, unheard)
            self._status_publisher.publish(status)
            self._presence.announce()
        if self._sketcher:
            self._sketcher.publish_if_due()

    def _on_rival(self, where: str) -> None:
        self._robot.supervisor.rival(where, self._time.now())

    def _uptime(self) -> float:
        return time.monotonic() - self._began


def main() -> int:
    """Run the node."""
    return run_node(VehicleNode)
