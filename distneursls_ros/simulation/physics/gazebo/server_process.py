"""Gazebo's server, which takes a step whenever it is asked to.

It runs under the Python that has Gazebo's bindings, which need not be ours. So it imports nothing
of this package, and its messages are plain lists and dictionaries. Without arguments it only
tells, by its status, whether the bindings load.
"""

import importlib
import math
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
import traceback
from multiprocessing.connection import Connection
from types import ModuleType
from typing import Any

# The suffixes of sim, transport and msgs in Jetty and later, in Ionic and in Harmonic.
_RELEASES = (("", "", ""), ("9", "14", "11"), ("8", "13", "10"))
# The lidars' renderer starts in the background. It is given this long between two steps, in s.
_RENDERER_WAIT = 0.5
# A world that has told no pose this long after a step, in s, lacks a plugin.
_POSE_WAIT = 10.0


def _load_bindings() -> tuple[ModuleType, ModuleType, str]:
    """Return the modules sim and transport, and the name of the package of messages."""
    for sim_suffix, transport_suffix, msgs_suffix in _RELEASES:
        msgs = f"gz.msgs{msgs_suffix}"
        try:
            importlib.import_module(f"{msgs}.twist_pb2")
            sim = importlib.import_module(f"gz.sim{sim_suffix}")
            transport = importlib.import_module(f"gz.transport{transport_suffix}")
            return sim, transport, msgs
        except ImportError:
            continue
    raise SystemExit("This Python has no bindings of Gazebo Harmonic or later.")


class _World:
    """`setup` has the world's file and timing, and the topics of its robots."""

    def __init__(self, setup: dict[str, Any]) -> None:
        sim, transport, self._msgs = _load_bindings()
        self._setup = setup
        self._steps = 0
        self._latest: dict[str, Any] = {}
        self._news = threading.Condition()
        config = sim.ServerConfig()
        config.set_sdf_file(setup["file"])
        self._server = sim.Server(config)
        self._node = transport.Node()
        twist = self._type("twist", "Twist")
        self._commands = [self._node.advertise(topic, twist) for topic in setup["commands"]]
        for topic in setup["poses"]:
            self._subscribe(self._type("odometry", "Odometry"), topic)
        for topic in setup["scans"]:
            self._subscribe(self._type("laserscan", "LaserScan"), topic)

    def settle(self) -> dict[str, Any]:
        """Let the robots stand until every lidar works, and return the first measurements."""
        while True:
            for _ in range(self._setup["steps_of_a_scan"]):
                self._step()
            if self._await(self._setup["scans"], _RENDERER_WAIT):
                return self._measurements()

    def advance(self, twists: list[list[float]], places: dict[str, list[float]]) -> dict[str, Any]:
        """Put models in their places, take one step under these twists, and measure."""
        for name, place in places.items():
            self._put(name, place)
        for publisher, twist in zip(self._commands, twists):
            message = self._type("twist", "Twist")()
            message.linear.x, message.linear.y, message.angular.z = twist
            publisher.publish(message)
        self._step()
        return self._measurements()

    def _step(self) -> None:
        if not self._server.run(True, self._setup["iterations"], False):
            raise SystemExit("The world does not run.")
        self._steps += 1
        if not self._await(self._setup["poses"], _POSE_WAIT):
            raise SystemExit("The world tells no poses.")

    def _measurements(self) -> dict[str, Any]:
        is_scan_due = self._steps % self._setup["steps_of_a_scan"] == 0
        scans = self._setup["scans"] if is_scan_due else []
        self._await(scans, timeout=None)
        return {
            "poses": [_planar(self._latest[topic].pose) for topic in self._setup["poses"]],
            "scans": [list(self._latest[topic].ranges) for topic in scans],
        }

    def _await(self, topics: list[str], timeout: float | None) -> bool:
        """Return whether each topic has a message of the present time."""
        now = self._steps * self._setup["step"]

        def is_fresh(topic: str) -> bool:
            return topic in self._latest and abs(_stamp(self._latest[topic]) - now) < 1e-6

        with self._news:
            return self._news.wait_for(lambda: all(map(is_fresh, topics)), timeout)

    def _put(self, name: str, place: list[float]) -> None:
        pose = self._type("pose", "Pose")(name=name)
        pose.position.x, pose.position.y, pose.position.z = place
        pose.orientation.w = 1
        answer = self._type("boolean", "Boolean")
        is_done, _ = self._node.request(self._setup["set_pose"], pose, type(pose), answer, 5000)
        if not is_done:
            raise SystemExit(f"The model {name} cannot be moved.")

    def _subscribe(self, kind: type, topic: str) -> None:
        def keep(message: Any) -> None:
            with self._news:
                self._latest[topic] = message
                self._news.notify()

        self._node.subscribe(kind, topic, keep)

    def _type(self, module: str, name: str) -> Any:
        return getattr(importlib.import_module(f"{self._msgs}.{module}_pb2"), name)


def _stamp(message: Any) -> float:
    return float(message.header.stamp.sec + message.header.stamp.nsec * 1e-9)


def _planar(pose: Any) -> list[float]:
    heading = 2 * math.atan2(pose.orientation.z, pose.orientation.w)
    return [pose.position.x, pose.position.y, heading]


def _leave(directory: str) -> None:
    """End this process and the window, which are a process group of their own."""
    sys.stderr.flush()
    shutil.rmtree(directory, ignore_errors=True)
    os.killpg(0, signal.SIGKILL)


def _leave_with(starter: int, directory: str) -> None:
    while os.getppid() == starter:
        time.sleep(0.1)
    _leave(directory)


def _serve(connection: Connection) -> None:
    setup = connection.recv()
    if setup["window"]:
        subprocess.Popen(setup["window"])
    # Without a display the lidars are rendered off screen, alike on every computer.
    os.environ.pop("DISPLAY", None)
    world = _World(setup)
    connection.send(world.settle())
    while True:
        connection.send(world.advance(*connection.recv()))


def _main(descriptor: str, starter: str, directory: str) -> None:
    threading.Thread(target=_leave_with, args=(int(starter), directory), daemon=True).start()
    try:
        _serve(Connection(int(descriptor)))
    except SystemExit as cause:
        print(cause, file=sys.stderr)
    except Exception:
        traceback.print_exc()
    finally:
        _leave(directory)


if __name__ == "__main__":
    if sys.argv[1:]:
        _main(*sys.argv[1:])
    else:
        _load_bindings()
