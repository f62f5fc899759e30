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
from ...onboard.orders.standings import Standings
from ...report.live.aiming import Aim, aim
from ...report.live.commentary import Commentary, Headline
from ...report.live.moment import FleetHistory, Moment
from ...report.live.server import LiveServer
from ...report.live.view import View
from ...support.arrays import Array
from ..ros.orders import GOAL_TOPIC, goal_message
from ..ros.runtime import PolledNode, best_effort, lossless
from ..ros.sketches import movers_topic, read_movers, read_sketch, sketch_topic
from ..ros.tf import announce_world
from .markers import Scene
from .occupancy import map_message
from .sources import Source

_DRAW_PERIOD = 0.1
# A page that is opened begins with a frame that is at most this old, in s.
_UNWATCHED_PERIOD = 1.0
# How long a viewer is waited for, in s.
_PATIENCE = 30.0
# How long it then gets to show the start, in s.
_FIRST_LOOK = 1.5


class Viewers:
    """Draws little while nobody watches.

    It declares `await_viewer`, and `view_socket` for a listening descriptor.
    """

    def __init__(
        self,
        node: PolledNode,
        goal: FormationGoal,
        standings: Standings,
        source: Source,
        commentary: Commentary,
    ) -> None:
        self._node = node
        self._scenario = scenario = goal.law.scenario
        self._goal = goal
        self._standings = standings
        self._source = source
        self._commentary = commentary
        view = View.fitted(scenario, goal.starts, goal.goals)
        self.history = FleetHistory(scenario, view, source.is_simulated)
        self._scene = Scene(scenario, view)
        self._markers = node.create_publisher(MarkerArray, node.in_fleet("/formation/markers"), 1)
        announce_world(node, scenario.frame)
        if scenario.floor.map:
            walls = map_message(scenario.floor.map, scenario.frame)
            topic = node.in_fleet("/formation/map")
            node.create_publisher(OccupancyGrid, topic, lossless(1)).publish(walls)

        self._server: LiveServer | None = None
        self._aim: Aim | None = None
        descriptor = node.setting("view_socket", -1)
        if descriptor >= 0:
            first = self._moment(commentary.headline())
            self._server = LiveServer(socket.socket(fileno=descriptor), goal, view, first)
            self._goals = node.create_publisher(PoseStamped, node.in_fleet(GOAL_TOPIC), 5)

        self._drawn = -math.inf
        self._hears_sketches = False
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

    def show(self) -> None:
        """Take the fleet as it is."""
        self.history.follow(self._source.positions())
        self._publish_clicks()
        in_rviz = self._markers.get_subscription_count()
        is_watched = in_rviz or (self._server and self._server.is_watched)
        period = _DRAW_PERIOD if is_watched else _UNWATCHED_PERIOD
        if is_watched:
            self._welcome()
        if not (in_rviz or self._server) or time.monotonic() - self._drawn < 0.9 * period:
            return
        self._drawn = time.monotonic()
        moment = self._moment(self._commentary.headline())
        if in_rviz:
            self._markers.publish(self._scene.draw(moment))
        if self._server:
            self._server.show(moment)

    def show_ending(self, ending: Headline) -> None:
        """Tell the browser that the run is over."""
        if self._server:
            self._server.show(self._moment(ending)._replace(note=""), is_last=True)

    def answer(self, place: Array, note: str) -> None:
        """Take the fleet's note about a goal. That for a click also says where it was moved."""
        if self._aim and (self._aim.centre == place).all():
            place = self._aim.click
            note = f"{self._aim.note} {note}".strip()
            self._aim = None
        self.history.answer(place, note, self._source.clock.now())

    def hear_sketches(self) -> None:
        """Subscribe to routes and to what lidars see. Until then no vehicle has to send those."""
        if self._hears_sketches:
            return
        self._hears_sketches = True
        for index, name in enumerate(self._scenario.names):
            handler = functools.partial(self._on_sketch, index)
            topic = sketch_topic(self._node, name)
            self._node.listen(Float32MultiArray, topic, best_effort(1), handler)
            if self._scenario.vehicles[index].scan_topic:
                handler = functools.partial(self._on_movers, index)
                topic = movers_topic(self._node, name)
                self._node.listen(Float32MultiArray, topic, best_effort(1), handler)

    def _moment(self, headline: Headline) -> Moment:
        source = self._source
        return self.history.moment(
            headline,
            source.positions(),
            source.headings(),
            self._standings.formation(),
            source.under_way,
            source.clock.now(),
        )

    def _publish_clicks(self) -> None:
        while self._server and self._server.clicks:
            self._aim = aim(self._goal, *self._server.clicks.popleft())
            x, y = self._aim.centre.tolist()
            self._goals.publish(goal_message(self._scenario.frame, x, y, self._aim.turn))

    def _welcome(self) -> None:
        """Only the first call changes anything."""
        self._awaited_until = min(self._awaited_until, time.monotonic() + _FIRST_LOOK)
        self.hear_sketches()

    def _on_sketch(self, index: int, message: Float32MultiArray, _: float) -> None:
        self.history.sketch(index, *read_sketch(message))

    def _on_movers(self, index: int, message: Float32MultiArray, _: float) -> None:
        self.history.movers.hear(index, read_movers(message), self._source.clock.now())
