"""The nodes on robots in Gazebo."""

import json
import signal
from pathlib import Path

import pytest
from fleets import burgers, write
from processes import Program, all_gone, command_line, wait_for

from distneursls_ros import load_scenario
from distneursls_ros.nodes.ros.runtime import own_participant
from distneursls_ros.simulation.metrics import measure
from distneursls_ros.simulation.reading import read_run

pytestmark = [pytest.mark.gazebo, pytest.mark.long]


def demo_past_a_box():
    senses = {"position": "odometry", "scan_topic": "/{name}/scan"}
    box = {"circle": {"center": [0, 0.9], "radius": 0.12}}
    fleet = burgers([(0, 0), (0.7, 0)], "line", 1.8, senses, simulation={"unlisted": [box]})
    path = write(json.dumps({"format": 1} | fleet))
    return Program.cli("demo", path, "--physics", "gazebo", "--view", "off", "--out", "run")


def test_burgers_drive_round_a_box_that_only_gazebos_lidar_shows():
    with demo_past_a_box() as demo, own_participant("onlooker") as node:
        server = demo.node("server_process.py")
        assert server.environ()["GZ_IP"] == "127.0.0.1"
        wait_for(lambda: node.count_subscribers("/clock") == 2, demo)
        assert demo.wait(300) == 0, demo.output
    scenario = load_scenario("fleet.yaml").piloted
    outcome = measure(scenario, read_run(Path("run/trajectory.csv"), scenario))
    assert outcome.success.all() and outcome.unlisted_gap[0] < 0.3
    assert all_gone([server])


@pytest.mark.parametrize("victim", ["nodes.simulator", "server_process.py"])
def test_nothing_is_left_when_gazebo_or_its_node_is_killed(victim):
    with demo_past_a_box() as demo:
        wait_for(lambda: "under way" in demo.output, demo)
        children = demo.children()
        directory = Path(command_line(demo.node("server_process.py")).split()[-1])
        assert (directory / "world.sdf").exists()
        demo.node(victim).send_signal(signal.SIGKILL)
        assert demo.wait() == 1 and "Traceback" not in demo.output, demo.output
        assert ("Gazebo has ended" in demo.output) == (victim == "server_process.py")
        wait_for(lambda: all_gone(children) and not directory.exists(), timeout=20)
