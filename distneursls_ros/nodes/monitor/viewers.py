"""The monitor's side towards those who watch: RViz, and the browser."""

import functools
import math
import socket
import time

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import Float32MultiArray
from visualization_msgs.msg import MarkerArray

from ...onboard.orders.goal import FormationGoal
from ...report.live.moment import FleetHistory
from ...report.live.server import LiveServer
from ...report.live.view import View
from ...scenario.cases import Cases
from ...scenario.model import Scenario
from ...support.arrays import Array
from ..ros.orders import GOAL_TOPIC, goal_message
from ..ros.runtime import PolledNode, best_effort, lossless
from ..ros.sketches import movers_topic, read_movers, read_sketch, sketch_topic
from ..ros.tf import announce_world
from .markers import Scene
from .occupancy import map_message

_DRAW_PERIOD = 0.1
# How long a viewer is waited for, in s.
_PATIENCE = 30.0
# How long it then gets to show the start, in s.
_FIRST_LOOK = 1.5


class Viewers:
    """Draws only while someone watches.

    It declares `await_viewer`, and `view_socket` for a listening descriptor.
    """

    def __init__(
        self,
        node: PolledNode,
        scenario: Scenario,
        case: Cases,
        goal: FormationGoal,
        simulated: bool,
    ) -> None:
        self._node = node
        self._scenario = scenario
        self._goal = goal
        view = View.fitted(scenario, case.start[0], case.goal[0])
        self.history = FleetHistory(scenario, view, simulated)
        self._scene = Scene(scenario, view)
        self._markers = node.create_publisher(MarkerArray, node.in_fleet("/formation/markers"), 1)
        announce_world(node, scenario.frame)
        if scenario.map:
            walls = map_message(scenario.map, scenario.frame)
            topic = node.in_fleet("/formation/map")
            node.create_publisher(OccupancyGrid, topic, lossless(1)).publish(walls)

        self._server: LiveServer | None = None
        descriptor = node.setting("view_socket", -1)
        if descriptor >= 0:
            self._server = LiveServer(socket.socket(fileno=descriptor), scenario, view)
            self._goals = node.create_publisher(PoseStamped, node.in_fleet(GOAL_TOPIC), 5)

        self._drawn = -math.inf
        self._awaited_until = -math.inf
        if node.setting("await_viewer", False):
            self._awaited_until = time.monotonic() + _PATIENCE
            node.get_logger().info(
                f"the fleet sets off once RViz or the browser shows it, or in {_PATIENCE:g} s"
            )

    @property
    def are_ready(self) -> bool:
        """Whether a simulated fleet may set off."""
        return time.monotonic() > self._awaited_until

    def show(
        self,
        position: Array,
        heading: Array,
        seconds: float | None,
        clock: float | None,
        now: float,
    ) -> None:
        """Take the fleet as it is.

        `seconds` are those of the unlisted obstacles, and `clock` is the run's time.
        """
        self.history.follow(position)
        self._publish_clicks()
        if time.monotonic() - self._drawn < 0.9 * _DRAW_PERIOD:
            return
        in_rviz = self._markers.get_subscription_count()
        in_browser = self._server and self._server.is_watched
        if not (in_rviz or in_browser):
            return
        if self._drawn == -math.inf:
            self._welcome()
        self._drawn = time.monotonic()
        moment = self.history.moment(position, heading, self._goal.formation, seconds, now)
        if in_rviz:
            self._markers.publish(self._scene.draw(moment))
        if self._server and in_browser:
            self._server.show(moment, clock)

    def _publish_clicks(self) -> None:
        while self._server and self._server.clicks:
            x, y = self._server.clicks.popleft()
            self._goals.publish(goal_message(self._scenario.frame, x, y, self._goal.heading))

    def _welcome(self) -> None:
        """The first viewer has come. Until now no vehicle has had to send a sketch."""
        self._awaited_until = min(self._awaited_until, time.monotonic() + _FIRST_LOOK)
        for index, name in enumerate(self._scenario.names):
            handler = functools.partial(self._on_sketch, index)
            topic = sketch_topic(self._node, name)
            self._node.listen(Float32MultiArray, topic, best_effort(1), handler)
            if self._scenario.vehicles[index].scan_topic:
                handler = functools.partial(self._on_movers, index)
                topic = movers_topic(self._node, name)
                self._node.listen(Float32MultiArray, topic, best_effort(1), handler)

    def _on_sketch(self, index: int, message: Float32MultiArray, _: float) -> None:
        self.history.sketch(index, *read_sketch(message))

    def _on_movers(self, index: int, message: Float32MultiArray, _: float) -> None:
        self.history.movers.hear(index, read_movers(message), time.monotonic())
