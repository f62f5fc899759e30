"""The launch files under upstream's `ros2 launch`. test_inclusion.py holds what they decide."""

import importlib.util
import json
import shutil
import signal
import sys
from pathlib import Path

import pytest
from fleets import crowd, write
from installing import run
from processes import Program, all_gone, command_line, wait_for

from distneursls_ros import load_policy, load_scenario
from distneursls_ros.nodes.ros.remote import connect
from distneursls_ros.scenario.namespace import in_namespace
from distneursls_ros.simulation.metrics import measure
from distneursls_ros.simulation.reading import read_run

pytestmark = [
    pytest.mark.installs,
    pytest.mark.long,
    pytest.mark.skipif(
        not importlib.util.find_spec("launch_ros"), reason="launch_ros is not installed"
    ),
]

OURS = "$(find-pkg-share distneursls_ros)/launch"
# A program of the larger launch. It starts after ours, and tells what it has inherited.
BYSTANDER = f"""
<arg name="safety" default="theirs"/>
<executable output="screen" cmd="{sys.executable} -u bystander.py $(var safety)"/>
"""
BYSTANDERS_CODE = """
import os, signal, sys
print("bystander has", sys.argv[1], os.environ["ROS_STATIC_PEERS"])
signal.pause()
"""


def included(file, **arguments):
    given = "".join(f'<arg name="{name}" value="{value}"/>' for name, value in arguments.items())
    return f'<include file="{OURS}/{file}.launch.py">{given}</include>'


def under(namespace, content):
    return f'<group><push_ros_namespace namespace="{namespace}"/>{content}</group>'


def launched(workspace, content, **variables):
    path = write(f"<launch>{content}</launch>", "larger.launch.xml")
    return Program(shutil.which("ros2"), "launch", path, env=workspace[1] | variables)


def solo(name, way=0.5):
    return write(json.dumps(crowd([(0, 0)], [(way, 0)])), f"{name}.yaml")


def test_two_included_fleets_keep_to_their_namespaces_and_each_gets_a_report(workspace, cli):
    far = solo("a", way=50)
    first = included("formation", scenario=far, rviz="false", out="first", namespace="a")
    second = under("b", included("formation", scenario=solo("b"), rviz="false"))
    with launched(workspace, first + second) as launch:
        wait_for(lambda: launch.output.count("under way") == 2, launch)
        assert cli("stop", "a.yaml", "--namespace", "a")[0] == 0
        assert cli("go", "b.yaml", "--namespace", "b", "--goal", 1, 1, "--wait")[0] == 0
        with connect(in_namespace(load_scenario("a.yaml"), "a")) as remote:
            assert remote.wait(lambda: remote.status("r0"), 30)
            assert remote.report("r0")["mode"] == "stopped"
            assert remote.status("r0").goals.centre == (50, 0)
            topics = ["/a/formation/markers", "/b/formation/markers"]
            assert remote.wait(lambda: [*map(remote.node.count_publishers, topics)] == [1, 1], 30)
        children = launch.children()
        assert launch.end(signal.SIGINT) == 0
        assert "out:=first was for an earlier inclusion" in launch.output
        assert launch.output.count("Report: ") == 2, launch.output
        assert "Ended by you" in launch.output and "Success" in launch.output
    assert Path("first/report.html").exists() and len(list(Path("out").glob("b-*/*.html"))) == 1
    wait_for(lambda: all_gone(children))


def test_a_larger_launch_keeps_its_environment_its_defaults_and_its_processes(workspace):
    write(BYSTANDERS_CODE, "bystander.py")
    ours = included("formation", scenario=solo("a"), rviz="false", steps=20, out="run")
    with launched(workspace, ours + BYSTANDER, ROS_STATIC_PEERS="127.0.0.1") as launch:
        wait_for(lambda: "Report: " in launch.output, launch)
        assert "bystander has theirs 127.0.0.1" in launch.output
        wait_for(lambda: not any("distneursls_ros" in command_line(c) for c in launch.children()))
        assert launch.node("bystander.py") and launch.process.poll() is None


def test_a_robot_that_includes_its_node_under_its_own_name_keeps_its_topics(workspace):
    ours = included("robot", scenario="turtlebots", name="robot2")
    with launched(workspace, under("robot2", ours)), connect(load_scenario("turtlebots")) as remote:
        assert remote.wait(lambda: "/robot2/odom" in remote.report("robot2").get("cause", ""), 60)


def launched_robot(workspace, *arguments):
    launch = [shutil.which("ros2"), "launch", "distneursls_ros", "robot.launch.py"]
    return Program(*launch, "scenario:=turtlebots", "name:=robot2", *arguments, env=workspace[1])


def test_the_launch_files_run(workspace):
    environment = workspace[1]
    launch = [shutil.which("ros2"), "launch", "distneursls_ros"]
    arguments = ["scenario:=paper", "epochs:=3", "out:=policy.npz", f"python:={sys.executable}"]
    run(*launch, "train.launch.py", *arguments, env=environment)
    assert load_policy("policy.npz").record["epochs_done"] == 3
    arguments = ["scenario:=rooms", "rviz:=false", "lockstep:=true", "steps:=900", "out:=run"]
    run(*launch, "formation.launch.py", *arguments, env=environment)
    scenario = load_scenario("rooms")
    recorded = read_run(Path("run/trajectory.csv"), scenario)
    assert len(recorded.time) == 901 and measure(scenario, recorded).success.all()
    assert Path("run/layout.rviz").exists() and Path("run/report.html").exists()


@pytest.mark.parametrize(
    ("use_sim_time", "cause", "ending"),
    [("false", "no odometry", signal.SIGINT), ("true", "no time on /clock", signal.SIGTERM)],
)
def test_a_launched_robot_says_what_it_lacks_and_ends_with_its_launch(
    workspace, use_sim_time, cause, ending
):
    with launched_robot(workspace, f"use_sim_time:={use_sim_time}") as robot:
        with connect(load_scenario("turtlebots")) as remote:
            said = remote.wait(lambda: cause in remote.report("robot2").get("cause", ""), 60)
            assert said, robot.output
        node = robot.node("distneursls_ros/vehicle")
        assert robot.end(ending) == 0 or ending == signal.SIGTERM
        wait_for(lambda: all_gone([node]), timeout=20)


def test_launch_replaces_a_killed_node_five_times(workspace):
    with launched_robot(workspace) as robot:
        for _ in range(6):
            node = robot.node("distneursls_ros/vehicle")
            node.kill()
            wait_for(lambda node=node: all_gone([node]))
        robot.wait(60)
        assert robot.output.count("process started") == 6, robot.output
