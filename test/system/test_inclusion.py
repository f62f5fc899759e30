"""All that the launch files decide, without launch_ros."""

import json
import os
import subprocess
from pathlib import Path

import pytest
from fleets import ROOT, write

from distneursls_ros.bringup import inclusion
from distneursls_ros.bringup.inclusion import Arguments
from distneursls_ros.bringup.launch_files import FORMATION, ROBOT, TRAIN
from distneursls_ros.simulation.journal import journal_header
from distneursls_ros.support.errors import InputError


@pytest.fixture(autouse=True)
def one_launch_process(monkeypatch):
    monkeypatch.setattr(inclusion, "_LOCKS", locks := [])
    monkeypatch.setattr(inclusion, "_DIRECTORIES", set())
    yield
    for lock in locks:
        lock.close()


def include(file, configurations=None, **arguments):
    """Include a file as launch does: its arguments are added to those of all the others."""
    configurations = {} if configurations is None else configurations
    configurations.update(arguments)
    return file.include(Arguments(file.arguments, configurations))


def by_label(included):
    return {process.label: process for process in included.processes}


@pytest.mark.parametrize(
    ("pushed", "argument", "expected"),
    [
        ("", "", ""),
        ("/", "", ""),
        ("/lab", "", "/lab"),
        ("", "lab/", "/lab"),
        ("/site", "lab", "/site/lab"),
        ("/site/lab", "lab", "/site/lab"),
        ("/biglab", "lab", "/biglab/lab"),
    ],
)
def test_a_fleet_and_its_views_are_in_the_namespace_of_its_inclusion(pushed, argument, expected):
    given = {"scenario": "rooms", "namespace": argument, "out": "run"}
    nodes = by_label(include(FORMATION, {"ros_namespace": pushed}, **given))
    assert nodes["r1"].namespace == f"{expected}/r1"
    assert nodes["monitor"].namespace == nodes["simulator"].namespace == (expected or "/")
    assert nodes["r1"].parameters["clock"] == f"{expected}/formation/clock"
    manager = json.loads(Path("run/layout.rviz").read_text())["Visualization Manager"]
    parts = [part for part in manager["Displays"] + manager["Tools"] if "Topic" in part]
    topics = ["/formation/map", "/formation/markers", "/goal_pose"]
    assert [part["Topic"]["Value"] for part in parts] == [expected + topic for topic in topics]


@pytest.mark.parametrize(
    ("pushed", "expected"),
    [("", "/r2"), ("/r2", "/r2"), ("/lab", "/lab/r2"), ("/lab/r2", "/lab/r2")],
)
def test_a_robot_may_be_included_under_its_own_name(pushed, expected):
    (node,) = include(ROBOT, {"ros_namespace": pushed}, scenario="rooms", name="r2").processes
    assert node.namespace == expected


def test_the_trainer_is_in_its_namespace_too():
    assert include(TRAIN, {"ros_namespace": "/lab"}).processes[0].namespace == "/lab"


def test_a_second_inclusion_inherits_no_argument_but_the_time():
    shared = {}
    first = {"scenario": "rooms", "loss": "0.3", "out": "run", "namespace": "a"}
    include(FORMATION, shared, **first, use_sim_time="true")
    assert shared == first | {"use_sim_time": "true"}
    shared["namespace"] = "b"
    second = Arguments(FORMATION.arguments, shared)
    nodes = by_label(FORMATION.include(second))
    assert nodes["robot1"].namespace == "/b/robot1" and nodes["robot1"].parameters["loss"] == 0
    assert nodes["robot1"].parameters["clock"] == "/clock"
    assert Path(nodes["monitor"].parameters["out"]).parent == Path("out").resolve()
    assert len(second.notes) == 3 and "loss:=0.3 was for an earlier inclusion" in second.notes[1]


def test_an_argument_counts_again_if_it_is_given_again_or_on_the_command_line():
    shared = {"loss": "0.3", "delay": "0.1"}
    Arguments(FORMATION.arguments, shared, ["delay:=0.1"])
    shared["loss"] = "".join([shared["loss"]])  # As launch passes on a file's own argument.
    second = Arguments(FORMATION.arguments, shared, ["delay:=0.1"])
    assert (second.number("loss"), second.number("delay"), second.notes) == (0.3, 0.1, [])


def test_simulations_share_a_domain_only_in_different_namespaces_and_set_nothing_for_others():
    before = dict(os.environ)
    fleets = [include(FORMATION, namespace=name) for name in ("a", "b", "a")]
    first, second, third = (fleet.environment["ROS_DOMAIN_ID"] for fleet in fleets)
    assert first == second == before["ROS_DOMAIN_ID"] != third
    assert len({by_label(fleet)["monitor"].parameters["out"] for fleet in fleets}) == 3
    assert os.environ == before


@pytest.mark.parametrize(
    ("file", "arguments", "cause"),
    [
        (FORMATION, {"out": "./run/"}, "two fleets would record into"),
        (FORMATION, {"namespace": "my lab"}, "ROS refuses the namespace 'my lab'"),
        (FORMATION, {"rviz": "perhaps"}, "rviz:=perhaps is not understood"),
        (FORMATION, {"steps": "many"}, "steps:=many is not understood"),
        (FORMATION, {"physics": "gazebo"}, "robot1 has a force drive"),
        (TRAIN, {"python": "nowhere"}, "is not a program"),
    ],
)
def test_bad_arguments_are_refused_before_anything_starts(file, arguments, cause):
    include(FORMATION, out="run", namespace="first")
    with pytest.raises(InputError, match=cause):
        include(file, **arguments)


def test_a_simulator_that_real_robots_have_no_use_for_is_mentioned():
    included = include(FORMATION, scenario="rooms", sim="false", physics="gazebo", rviz="false")
    assert included.notes == ["physics:=gazebo is not used with sim:=false."]


def test_the_report_is_made_of_a_new_recording_only(cli):
    Path("run").mkdir()
    write("of an earlier run", "run/trajectory.csv")
    included = include(FORMATION, scenario="paper", out="run")
    assert included.report(True) is None
    assert cli("simulate", "paper", "--steps", 20, "--out", "run/trajectory.csv")[0] == 0
    write(journal_header(0, {}), "run/trajectory.csv.journal")
    for was_interrupted, verdict in ((False, "Failure"), (True, "Ended by you")):
        command = included.report(was_interrupted)
        said = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        assert said.startswith(verdict) and "Report: " in said and Path("run/report.html").exists()


@pytest.mark.parametrize(
    ("name", "file"), [("formation", FORMATION), ("robot", ROBOT), ("train", TRAIN)]
)
def test_every_argument_is_in_the_manual(name, file):
    manual = (ROOT / "docs/launch.md").read_text(encoding="utf-8")
    (row,) = [line for line in manual.splitlines() if line.startswith(f"| `{name}.launch.py`")]
    assert set(row.split("`")[3::2]) == set(file.arguments)
