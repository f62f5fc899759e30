"""The package as colcon and pip install it."""

import contextlib
import importlib.util
import os
import re
import shutil
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from fleets import ROOT, write
from installing import colcon, modules, run
from processes import Program, wait_for

from distneursls_ros import load_policy, load_scenario
from distneursls_ros.bringup.plan import Options, fleet_plan, with_output
from distneursls_ros.bringup.runner import command_line
from distneursls_ros.simulation.reading import read_run

pytestmark = [pytest.mark.installs, pytest.mark.long]

# What would lead a fresh environment to this one's packages.
INHERITED = ("PYTHONPATH", "LD_LIBRARY_PATH", "_ROS_WHEELS_BOOTSTRAP_COMPLETE", "AMENT_PREFIX_PATH")
needs_wheels = pytest.mark.skipif(
    not importlib.util.find_spec("ros_wheels_bootstrapper"), reason="this ROS 2 is not from wheels"
)


def test_the_installed_nodes_drive_the_fleet(workspace):
    programs, environment = workspace
    scenario = load_scenario("valley")
    plan = with_output(fleet_plan(scenario, Options(lockstep=True, stay=False)), Path("run"))
    with contextlib.ExitStack() as stack:
        nodes = {}
        for process in plan:
            command = [programs / process.executable, *command_line(process)[3:]]
            nodes[process.label] = stack.enter_context(Program(*command, env=environment))
        assert nodes["monitor"].wait() == 0, nodes["monitor"].output
    recorded = read_run(Path("run/trajectory.csv"), scenario)
    assert abs(recorded.position - recorded.goal)[0, -1].max() < 0.1
    assert "holds" in run(programs / "distneursls", "certify", "valley", env=environment)


def test_colcon_test_runs_tests_and_leaves_out_those_that_need_torch(workspace):
    directory = workspace[0].parents[3]
    environment = workspace[1] | {"PYTEST_ADDOPTS": "-k a_stored_network"}
    environment = {
        name: value for name, value in environment.items() if not name.startswith("PYTEST_XDIST")
    }
    colcon("test", "--return-code-on-test-failure", cwd=directory, env=environment)
    (results,) = directory.glob("build/*/test_results/*/*.xml")
    found = [case.get("name") for case in ElementTree.parse(results).iter("testcase")]
    assert found == ["test_a_stored_network_is_certified_and_drives_no_fleet"]


def test_the_installed_trainer_takes_parameters(workspace):
    parameters = []
    for parameter in ("scenario:=paper", "out:=policy.npz", "epochs:=0", "seed:=3"):
        parameters += ["-p", parameter]
    run(workspace[0] / "trainer", "--ros-args", *parameters, env=workspace[1])
    assert load_policy("policy.npz").record["seed"] == 3


def committed_copy(source):
    """Make a repository of the files as they are now."""
    made = (".*", "build", "install", "log", "out", "*.egg-info", "__pycache__")
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(*made))
    git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.com"]
    for command in (["init"], ["add", "."], ["commit", "-m", "All"]):
        run(*git, *command)


def short_trip(scenario):
    """Write a case in which the fleet starts half a metre from its goals."""
    rows = [f"0,{v.name},{v.goal[0]},{v.goal[1] + 0.5}\n" for v in scenario.vehicles]
    return write("run,vehicle,x,y\n" + "".join(rows), "cases.csv")


@needs_wheels
def test_pip_installs_a_working_demo_from_git_and_from_a_wheel(tmp_path):
    source = tmp_path / "source"
    committed_copy(source)
    clean = {name: value for name, value in os.environ.items() if name not in INHERITED}
    run(sys.executable, "-m", "venv", "fresh", env=clean)
    pip = tmp_path / "fresh/bin/pip"
    command = tmp_path / "fresh/bin/distneursls"
    from_git = f"distneursls_ros[ros] @ git+file://localhost{source}"
    run(pip, "install", "--no-compile", from_git, env=clean)
    # The extra has brought the setuptools that the build asks for.
    run(pip, "wheel", "--no-deps", "--no-build-isolation", source, env=clean)
    run(pip, "install", "--no-deps", "--target", "from_wheel", *Path().glob("*.whl"), env=clean)
    assert modules(Path("from_wheel/distneursls_ros")) == modules(source / "distneursls_ros")
    shutil.rmtree(source)
    assert "torch" not in run(pip, "list", env=clean)
    assert "holds" in run(command, "certify", "valley", env=clean)

    fresh = ["env", *(f"-u{name}" for name in INHERITED), f"XDG_CACHE_HOME={tmp_path}/cache"]
    by_wheel = [*fresh, f"PYTHONPATH={tmp_path}/from_wheel"]
    demo = [command, "demo", "rooms", "--lockstep", "--cases", short_trip(load_scenario("rooms"))]
    assert "from_wheel" in run(*by_wheel, command, "certify", "rooms")
    with Program(*fresh, *demo) as first, Program(*by_wheel, *demo) as second:
        for started in (first, second):
            assert started.wait(900) == 0 and "Success" in started.output, started.output
        built = re.findall(r"Building the ROS messages of (\w+)", first.output + second.output)
        assert sorted(built) == ["distneursls_ros", "tf2_msgs"]
    with Program(command, "train", "paper", "--out", "policy.npz") as training:
        assert training.wait() == 1 and "distneursls_ros[train]" in training.output


JAZZY = """
    rclpy[fastrtps]==7.1.6 geometry-msgs==5.3.6 nav-msgs==5.3.6 sensor-msgs==5.3.6
    visualization-msgs==5.3.6 std-srvs==5.3.6 diagnostic-msgs==5.3.6 rosgraph-msgs==2.0.3
    rosidl-default-generators==1.6.0 rosidl-core-generators==0.2.0 ament-cmake==2.5.4
    ament-package==0.16.4 ament-cmake-include-directories==2.5.4 ament-cmake-ros==0.12.0
    ament-cmake-gmock==2.5.4 ament-cmake-gtest==2.5.4 ament-cmake-pytest==2.5.4
    python-cmake-module==0.11.1
"""
# Markers and diagnostics are only made while someone listens.
ONLOOKER = """
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from visualization_msgs.msg import MarkerArray

rclpy.init()
node = rclpy.create_node("onlooker")
node.create_subscription(MarkerArray, "/formation/markers", lambda _: print("markers"), 1)
node.create_subscription(DiagnosticArray, "/diagnostics", lambda _: print("diagnostics"), 1)
rclpy.spin(node)
"""


@needs_wheels
def test_the_demo_runs_on_jazzy_with_every_field_of_its_messages_checked(tmp_path):
    committed_copy(tmp_path / "source")
    fresh = ["env", *(f"-u{name}" for name in INHERITED), f"XDG_CACHE_HOME={tmp_path}/cache"]
    run(*fresh, sys.executable, "-m", "venv", "jazzy")
    wheels = [f"ros-jazzy-{name}" for name in JAZZY.split()]
    building = ["catkin-pkg", "empy", "setuptools<80"]
    run(*fresh[:-1], "jazzy/bin/pip", "install", "--no-compile", "./source", *wheels, *building)
    python = [*fresh, "ROS_PYTHON_CHECK_FIELDS=1", tmp_path / "jazzy/bin/python", "-u"]
    with Program(*python, "-c", "import geometry_msgs.msg as m; m.Point().x = 1") as wrong:
        assert wrong.wait() and "AssertionError" in wrong.output

    command = [*python, "-m", "distneursls_ros"]
    cases = short_trip(load_scenario("senses"))
    with Program(*command, "demo", "senses", "--cases", cases, "--stay") as demo:
        wait_for(lambda: "under way" in demo.output, demo, timeout=600)
        with Program(*python, "-c", ONLOOKER) as onlooker:
            wait_for(lambda: {"markers", "diagnostics"} <= set(onlooker.output.split()), demo)
            run(*command, "stop", "senses")
            run(*command, "go", "senses", "--goal", 4.9, -3.45, "--wait")
        assert demo.end() == 0 and "Success" in demo.output, demo.output
        assert "nav2_msgs is not installed" in demo.output
        assert "Traceback" not in demo.output
