"""However a node ends, its robot is sent zero, and the next node does not take it for placed."""

import signal
import sys

import pytest
from fleets import ROOT
from lab import Lab, long_way
from processes import Program, all_gone, wait_for

from distneursls_ros.bringup.messages import message_environment

pytestmark = pytest.mark.real_time

# The real node, but with a fault in its controller that a signal sets off.
CRASHING = """
import signal, sys
from distneursls_ros.nodes.vehicle import node as vehicle
from distneursls_ros.control.controller import Controller
signal.signal(signal.SIGUSR1, lambda *_: setattr(Controller, "step", None))
assert not {"torch", "numba", "jax", "matplotlib"} & set(sys.modules)
vehicle.main()
"""
PYTHON_WITH_MESSAGES = [sys.executable, "-m", "distneursls_ros.bringup.execute", sys.executable]


def alone(directory, position):
    return Lab(directory, long_way(position, "solo"))


def parameters(lab):
    return ["--ros-args", "-p", f"scenario:={lab.path}", "-p", "name:=solo"]


def test_every_way_of_ending_sends_zero(tmp_path):
    with alone(tmp_path, "mocap") as lab:
        node = [*PYTHON_WITH_MESSAGES, "-c", CRASHING, *parameters(lab)]
        for ending in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGUSR1):
            with Program(*node) as lab.fleet:
                lab.remote.forget_reports()
                lab.go()
                assert lab.fleet.end(ending) == (ending == signal.SIGUSR1), lab.fleet.output
            lab.until(lambda: not lab.moving())


def test_a_killed_runner_takes_its_nodes_with_it_and_they_send_zero(tmp_path):
    with alone(tmp_path, "mocap") as lab:
        fleet = lab.start()
        lab.go()
        nodes = fleet.children()
        fleet.end(signal.SIGKILL)
        wait_for(lambda: all_gone(nodes))
        lab.until(lambda: not lab.moving())


def test_a_node_sends_zero_and_ends_when_any_starter_has_gone(tmp_path):
    with alone(tmp_path, "mocap") as lab:
        node = [sys.executable, "-m", "distneursls_ros.nodes.vehicle", *parameters(lab)]
        starter = [sys.executable, "-c", "import subprocess, sys; subprocess.run(sys.argv[1:])"]
        with Program(*starter, *node, env=message_environment()) as lab.fleet:
            lab.go()
            (orphan,) = lab.fleet.children()
            lab.callback(lambda: all_gone([orphan]) or orphan.kill())
            lab.fleet.end(signal.SIGTERM)
            lab.until(lambda: all_gone([orphan]) and not lab.moving())


def test_a_node_that_keeps_getting_killed_is_not_replaced_for_ever(tmp_path):
    with alone(tmp_path, "mocap") as lab:
        fleet = lab.start("--only", "solo")
        for killed in range(6):
            wait_for(lambda killed=killed: fleet.output.count("Its new node") == killed, fleet)
            fleet.node("nodes.vehicle").kill()
        assert fleet.wait() == 1 and "so the other nodes were ended too" in fleet.output


def test_a_restarted_fleet_refuses_go_until_the_robot_is_placed(tmp_path, cli):
    with alone(tmp_path, "odometry") as lab:
        first = lab.start("--only", "solo")
        lab.go()
        lab.until(lambda: lab.robot("solo")["y"] > 1.2)
        same_state = {"XDG_STATE_HOME": str(tmp_path)}
        with Program.cli("fleet", lab.path, "--only", "solo", env=same_state) as twin:
            assert twin.wait() == 1 and "running on this computer already" in twin.output
        assert first.end() == 0
        lab.start("--only", "solo")
        lab.until(lambda: "go --placed" in lab.says("solo", "cause"))
        assert "go --placed" in lab.remote.call("go", ["solo"], 1)["solo"]
        assert lab.stays_still("solo")
        assert cli("go", lab.path, "--placed")[0] == 0
        lab.until(lambda: lab.moving() and lab.robot("solo")["y"] > 1.5)

        lab.misbehave(solo="reboot")
        lab.until(lambda: "jumped" in lab.says("solo", "cause") and not lab.moving())
        assert lab.stays_still("solo")


def test_others_go_on_if_the_scenario_says_so_and_unsound_messages_are_counted(tmp_path):
    fleet = long_way("odometry", "robot1", "robot2", "robot3", "robot4")
    fleet += f"links: ring\npolicy: {ROOT / 'config/turtlebots.npz'}\n"
    with Lab(tmp_path, fleet + "network: {on_timeout: continue}\n") as lab:
        lab.start()
        lab.go()
        lab.misbehave(robot4="silent")
        lab.until(lambda: lab.says("robot1", "silent peers") == "robot4 is silent")
        with Program(*PYTHON_WITH_MESSAGES, ROOT / "test/bad_neighbour.py"):
            for reason in ("wrong size", "not finite", "another policy"):
                key = f"dropped: {reason}"
                lab.until(lambda key=key: lab.says("robot1", key) not in ("", "0"))
            lab.until(lambda: lab.says("robot1", "silent peers") == "robot4 runs another policy")
            assert lab.says("robot1", "mode") == "running"
            lab.until(lambda: lab.moving() == {"robot1", "robot2", "robot3"})
        lab.misbehave()
        lab.until(lambda: not lab.says("robot1", "silent peers") and len(lab.moving()) == 4)
