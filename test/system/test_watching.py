"""RViz's markers and frames, and how a demo offers its live view."""

import contextlib
import json
import signal
import socket
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest
from diagnostic_msgs.msg import DiagnosticArray
from fleets import crossing, shipped, write
from processes import Program, all_gone, wait_for
from rclpy.serialization import deserialize_message, serialize_message
from rviz_rules import groups, shown, watch
from visualization_msgs.msg import Marker, MarkerArray

from distneursls_ros import load_cases, load_scenario, simulate
from distneursls_ros.control.laws.choice import choose_law
from distneursls_ros.nodes.monitor.markers import Scene
from distneursls_ros.nodes.ros.remote import connect
from distneursls_ros.nodes.ros.runtime import best_effort
from distneursls_ros.onboard.control_loop import ControlLoop
from distneursls_ros.onboard.messages import RUNNING, State
from distneursls_ros.report.live.commentary import Headline
from distneursls_ros.report.live.moment import FleetHistory
from distneursls_ros.report.live.view import View
from distneursls_ros.scenario.loading import shipped_scenarios

TF_LISTENER = """
import rclpy
from rclpy.qos import DurabilityPolicy, QoSProfile
from tf2_msgs.msg import TFMessage

rclpy.init()
node = rclpy.create_node("listener")
topics = {"/tf": DurabilityPolicy.VOLATILE, "/tf_static": DurabilityPolicy.TRANSIENT_LOCAL}
for topic, durability in topics.items():
    def show(message, topic=topic):
        for link in message.transforms:
            x = round(link.transform.translation.x)
            print(topic, link.header.frame_id, link.child_frame_id, x, flush=True)
    node.create_subscription(TFMessage, topic, show, QoSProfile(depth=9, durability=durability))
rclpy.spin(node)
"""


@pytest.mark.parametrize("name", shipped_scenarios())
def test_every_array_keeps_rvizs_rules_and_holds_the_whole_scene(name):
    scenario, policy = shipped(name)
    run = simulate(scenario, policy, steps=30)
    count = len(scenario.names)
    case = load_cases(None, scenario)
    view = View.fitted(scenario, case.start[0], case.goal[0])
    history = FleetHistory(scenario, view, simulated=True)
    scene = Scene(scenario, view)

    def drawn(position, now):
        headline = Headline("There was contact.", marked=(1,))
        moment = history.moment(
            headline, position, run.heading[0, -1], scenario.formation, now, now
        )
        message = scene.draw(moment)
        return deserialize_message(serialize_message(message), MarkerArray).markers

    for unheard in (slice(None), slice(1)):
        position = case.start[0].copy()
        position[unheard] = np.nan
        assert ("vehicles", 0) not in shown(drawn(position, 0.0))
    for position, status, now in zip(run.position[0], run.status[0], run.time):
        history.follow(position)
        for i in range(count):
            history.hear(i, State(mode=RUNNING, status=int(status[i])), now)
    loop = ControlLoop(choose_law(scenario, policy), 0, case, 0)
    history.sketch(0, loop.reference_generator.way_ahead(), np.array([[0.0, 1.0]]))
    history.movers.hear(0, np.array([[0, 2, 0.5, 0, 0.25]]), now)
    history.answer(np.array([np.nan, 0]), "goal (nan, 0) refused: its frame is 'Büro'", now)
    drawn(position, now)

    late = shown(drawn(position, now))
    expected = {"vehicles", "names", "goals", "trails", "notes", "lidar", "movers"}
    expected |= {"headline", "contacts"}
    expected |= {"routes"} if policy.shared else set()
    expected |= {group for group in ("obstacles", "regions", "links") if getattr(scenario, group)}
    expected |= {"wind"} if scenario.simulation.carries else set()
    has_headings = any(vehicle.goal_heading is not None for vehicle in scenario.vehicles)
    assert ("goal headings" in groups(late)) == has_headings
    assert groups(late) >= expected and ("routes" in groups(late)) == bool(policy.shared)
    for i, start in enumerate(case.start[0]):
        assert (late["trails", i].points[0].x, late["trails", i].points[0].y) == tuple(start)
    later = drawn(position, now + 10)
    assert "notes" not in groups(shown(later))
    assert ("notes", Marker.DELETE) in [(marker.ns, marker.action) for marker in later]


@pytest.mark.parametrize("clock", [[], ["--lockstep"]], ids=["real time", "lock step"])
def test_a_fleet_waits_for_its_viewer_and_is_in_tf(clock):
    path = write(json.dumps(crossing([(0, 0)], obstacles=[], frame="world")))
    command = ["demo", path, "--stay", "--view", "open", *clock]
    no_browser = {"BROWSER": "true"}
    listener = [sys.executable, "-c", TF_LISTENER]
    reports = []

    def keep_report(message, _):
        reports.extend(status for status in message.status if status.hardware_id == "r0")

    with (
        connect(load_scenario(path)) as remote,
        Program.cli(*command, env=no_browser) as demo,
        Program(sys.executable, "-m", "distneursls_ros.bringup.execute", *listener) as tf,
    ):
        wait_for(lambda: "/tf_static world distneursls/world 0" in tf.output, tf)
        remote.node.listen(DiagnosticArray, "/diagnostics", best_effort(1), keep_report)
        assert remote.wait(lambda: len(reports) > 6, 60), demo.output
        assert "under way" not in demo.output
        scenes = watch(remote, "world")
        assert remote.wait(lambda: "/tf world simulated/r0 2" in tf.output, 60), demo.output
        assert scenes[0]["vehicles", 0].pose.position.x == scenes[-1]["trails", 0].points[0].x == 1
        assert {scene["names", 0].text for scene in scenes} == {"r0"}
        frames = {line.split()[2] for line in tf.output.splitlines()}
        assert frames == {"distneursls/world", "simulated/r0"}


def test_a_port_that_is_taken_is_refused_before_anything_starts(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        status, _, error = cli("demo", "--port", taken.getsockname()[1])
    assert status == 2 and "Choose another --port" in error and not Path("out").exists()


def test_ctrl_c_again_and_again_gives_no_traceback():
    with Program.cli("demo", "paper", "--stay", "--view", "off", "--out", "run") as demo:
        wait_for(lambda: "under way" in demo.output, demo)
        nodes = demo.children()

        def press():
            for process in (demo.process, *nodes):  # Under `ros2 launch` the nodes get it too.
                with contextlib.suppress(psutil.NoSuchProcess):
                    process.send_signal(signal.SIGINT)
            return demo.process.poll() is not None

        wait_for(press)
        assert "Traceback" not in demo.output and "KeyboardInterrupt" not in demo.output
        assert all_gone(nodes)
        assert "error: interrupted." in demo.output
    assert Path("run/trajectory.csv").stat().st_size > 500
