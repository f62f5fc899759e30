"""The commander node: Nav2's actions, twists and speed limits go in, and orders come out.

No vehicle needs it. A mission goes on when this node is lost.
"""

import importlib.util
import time
from collections.abc import Callable

from ...control.laws.choice import base_law
from ...onboard.orders.goal import FormationGoal
from ...support.interrupts import StopRequest
from ..ros.interfaces import NAV2
from ..ros.remote import Remote
from ..ros.runtime import PolledNode, run_node
from .twists import Twists

# It waits this long for a request before it looks at the fleet again, in s.
_PERIOD = 0.05


class CommanderNode(PolledNode):
    """Answers a request as soon as it comes, and does the work in between."""

    def __init__(self) -> None:
        super().__init__("commander")
        scenario, case = self.scenario_setting(self.setting("simulated", False))
        law = base_law(scenario, self.path_setting("policy"))
        scenario = law.scenario
        patience = self.setting("patience", 15.0)
        remote = Remote(self, scenario)
        clock = self.time_setting(scenario.step)
        self._jobs = [Twists(self, remote, FormationGoal(law, case), clock).step]
        self._wait: Callable[[float], None] = time.sleep
        if importlib.util.find_spec(NAV2):
            from .actions import Actions
            from .speed_limits import SpeedLimits

            actions = Actions(self, remote, law, patience)
            self._wait = actions.serve
            self._jobs.append(actions.step)
            self._jobs.append(SpeedLimits(self, remote, scenario).step)
        else:
            lack = "so there are no actions and no topic for a speed limit"
            self.get_logger().warning(f"{NAV2} is not installed, {lack}.")

    def run(self, stop: StopRequest) -> None:
        while not stop.is_set():
            self._wait(_PERIOD)
            self.poll()
            for job in self._jobs:
                job()


def main() -> int:
    """Run the node."""
    return run_node(CommanderNode)
