"""What only a vehicle knows, for whoever draws the fleet: its route, obstacles and movers."""

import array
import time

import numpy as np
from std_msgs.msg import Float32MultiArray

from ...onboard.control_loop import ControlLoop
from ...onboard.lidar.lidar import Lidar
from ...support.arrays import Array
from .runtime import PolledNode, best_effort

_PERIOD = 0.5


def sketch_topic(node: PolledNode, name: str) -> str:
    """Return the topic of one vehicle's sketches."""
    return node.in_fleet(f"/{name}/sketch")


def movers_topic(node: PolledNode, name: str) -> str:
    """Return the topic of what one vehicle's lidar sees moving."""
    return node.in_fleet(f"/{name}/movers")


class Sketcher:
    """Publishes the number of the route's points, those points, and then the remembered ones."""

    def __init__(self, node: PolledNode, name: str, control_loop: ControlLoop) -> None:
        topic = sketch_topic(node, name)
        self._publisher = node.create_publisher(Float32MultiArray, topic, best_effort(1))
        self._control_loop = control_loop
        self._due = 0.0

    def publish_if_due(self) -> None:
        """Publish twice a second, while anyone listens."""
        if time.monotonic() < self._due:
            return
        self._due = time.monotonic() + _PERIOD
        if self._publisher.get_subscription_count():
            self._publisher.publish(self._sketch())

    def _sketch(self) -> Float32MultiArray:
        route = self._control_loop.reference_generator.way_ahead()
        memory = self._control_loop.obstacle_memory
        remembered = memory.places().ravel() if memory else np.zeros(0)
        values = np.concatenate([[len(route)], route.ravel(), remembered])
        return _message(values)


class MoverPublisher:
    """Publishes x, y, vx, vy and the radius of each mover."""

    def __init__(self, node: PolledNode, name: str, lidar: Lidar) -> None:
        self._publisher = node.create_publisher(
            Float32MultiArray, movers_topic(node, name), best_effort(1)
        )
        self._lidar = lidar

    def publish(self) -> None:
        """Publish those of a step, if there are any and anyone listens."""
        seen = self._lidar.detections
        if len(seen.movers) and self._publisher.get_subscription_count():
            self._publisher.publish(_message(seen.mover_rows()))


def read_movers(message: Float32MultiArray) -> Array:
    """Return a row for each mover. An unsound message has none."""
    values = np.array(message.data, float)
    is_sound = len(values) % 5 == 0 and np.isfinite(values).all()
    return values.reshape(-1, 5) if is_sound else np.zeros((0, 5))


def read_sketch(message: Float32MultiArray) -> tuple[Array, Array]:
    """Return the route and the remembered points. Of an unsound message both are empty."""
    values = np.array(message.data, float)
    is_sound = len(values) % 2 == 1 and np.isfinite(values).all()
    if not is_sound:
        values = np.zeros(1)
    route_points = int(values[0])
    places = values[1:].reshape(-1, 2)
    return places[:route_points], places[route_points:]


def _message(values: Array) -> Float32MultiArray:
    return Float32MultiArray(data=array.array("f", values.astype(np.float32).tobytes()))
