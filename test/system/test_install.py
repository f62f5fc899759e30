"""The package as colcon and pip install it."""

import contextlib
import importlib.util
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from fleets import ROOT
from processes import Program, all_gone, wait_for

from distneursls_ros import load_policy, load_scenario
from distneursls_ros.bringup.messages import build_environment, cmake_arguments
from distneursls_ros.bringup.plan import Options, fleet_plan, with_output
from distneursls_ros.bringup.runner import command_line
from distneursls_ros.nodes.ros.remote import connect
from distneursls_ros.simulation.metrics import measure
from distneursls_ros.simulation.trajectory import read_run

pytestmark = pytest.mark.installs

needs_launch = pytest.mark.skipif(
    not importlib.util.find_spec("launch_ros"), reason="launch_ros is not installed"
)


def run(*command, **options):
    done = subprocess.run(
        [str(part) for part in command], capture_output=True, text=True, timeout=900, **options
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    """Build with colcon.

    Return the directory of the executables, and the environment that setup.sh gives.
    """
    directory = tmp_path_factory.mktemp("workspace")
    build = [
        sys.executable,
        "-m",
        "colcon",
        "build",
        "--paths",
        ROOT,
        "--cmake-args",
        *cmake_arguments(),
    ]
    run(*build, "-DBUILD_TESTING=ON", cwd=directory, env=build_environment())
    variables = run(
        "sh", "-c", ". install/setup.sh && env -0", cwd=directory, env=build_environment()
    )
    environment = dict(entry.split("=", 1) for entry in variables.split("\0") if entry)
    where = run(
        sys.executable,
        "-c",
        "import distneursls_ros as d; print(d.load_scenario('paper').path)",
        cwd=directory,
        env=environment,
    )
    assert where.startswith(str(directory))
    return directory / "install/distneursls_ros/lib/distneursls_ros", environment


def test_the_installed_nodes_drive_the_fleet(workspace):
    (programs, environment) = workspace
    scenario = load_scenario("valley")
    plan = with_output(fleet_plan(scenario, Options(lockstep=True, stay=False)), Path("run"))
    with contextlib.ExitStack() as stack:
        nodes = {
            p.label: stack.enter_context(
                Program(programs / p.executable, *command_line(p)[3:], env=environment)
            )
            for p in plan
        }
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
    colcon = [
        sys.executable,
        "-m",
        "colcon",
        "test",
        "--paths",
        ROOT,
        "--return-code-on-test-failure",
    ]
    run(*colcon, cwd=directory, env=environment)
    (results,) = directory.glob("build/*/test_results/*/*.xml")
    found = [case.get("name") for case in ElementTree.parse(results).iter("testcase")]
    assert found == ["test_a_stored_network_is_certified_and_drives_no_fleet"]


def test_the_installed_trainer_takes_parameters(workspace):
    parameters = [
        "-p",
        "scenario:=paper",
        "-p",
        "out:=policy.npz",
        "-p",
        "epochs:=0",
        "-p",
        "seed:=3",
    ]
    run(workspace[0] / "trainer", "--ros-args", *parameters, env=workspace[1])
    assert load_policy("policy.npz").record["seed"] == 3


def launched_robot(workspace, *arguments):
    launch = [shutil.which("ros2"), "launch", "distneursls_ros", "robot.launch.py"]
    return Program(*launch, "scenario:=turtlebots", "name:=robot2", *arguments, env=workspace[1])


@needs_launch
def test_the_launch_files_run(workspace):
    environment = workspace[1]
    launch = [shutil.which("ros2"), "launch", "distneursls_ros"]
    run(
        *launch,
        "train.launch.py",
        "scenario:=paper",
        "epochs:=3",
        "out:=policy.npz",
        f"python:={sys.executable}",
        env=environment,
    )
    assert load_policy("policy.npz").record["epochs_done"] == 3
    arguments = ["scenario:=rooms", "rviz:=false", "lockstep:=true", "steps:=550", "out:=run"]
    run(*launch, "formation.launch.py", *arguments, env=environment)
    recorded = read_run(Path("run/trajectory.csv"), scenario := load_scenario("rooms"))
    assert (
        len(recorded.time) == 551
        and measure(scenario, recorded).success.all()
        and Path("run/layout.rviz").exists()
    )


@needs_launch
@pytest.mark.parametrize(
    ("use_sim_time", "cause", "ending"),
    [("false", "no odometry", signal.SIGINT), ("true", "no time on /clock", signal.SIGTERM)],
)
def test_a_launched_robot_says_what_it_lacks_and_ends_with_its_launch(
    workspace, use_sim_time, cause, ending
):
    with launched_robot(workspace, f"use_sim_time:={use_sim_time}") as robot:
        with connect(load_scenario("turtlebots")) as remote:
            assert remote.wait(lambda: cause in remote.report("robot2").get("cause", ""), 60), (
                robot.output
            )
        node = robot.node("distneursls_ros/vehicle")
        assert robot.end(ending) == 0 or ending == signal.SIGTERM
        wait_for(lambda: all_gone([node]), timeout=20)


@needs_launch
def test_launch_replaces_a_killed_node_five_times(workspace):
    with launched_robot(workspace) as robot:
        for _ in range(6):
            node = robot.node("distneursls_ros/vehicle")
            node.kill()
            wait_for(lambda node=node: all_gone([node]))
        robot.wait(60)
        assert robot.output.count("process started") == 6, robot.output


@pytest.mark.skipif(
    not importlib.util.find_spec("ros_wheels_bootstrapper"), reason="this ROS 2 is not from wheels"
)
def test_pip_installs_a_working_demo_from_git_and_from_a_wheel(tmp_path):
    source = tmp_path / "source"
    shutil.copytree(
        ROOT,
        source,
        ignore=shutil.ignore_patterns(
            ".*", "build", "install", "log", "out", "*.egg-info", "__pycache__"
        ),
    )
    git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.com"]
    for command in (["init"], ["add", "."], ["commit", "-m", "All"]):
        run(*git, *command)
    inherited = (
        "PYTHONPATH",
        "LD_LIBRARY_PATH",
        "_ROS_WHEELS_BOOTSTRAP_COMPLETE",
        "AMENT_PREFIX_PATH",
    )
    clean = {name: value for name, value in os.environ.items() if name not in inherited}
    run(sys.executable, "-m", "venv", "fresh", env=clean)
    pip = tmp_path / "fresh/bin/pip"
    command = tmp_path / "fresh/bin/distneursls"
    run(
        pip,
        "install",
        "--no-compile",
        f"distneursls_ros[ros] @ git+file://localhost{source}",
        env=clean,
    )
    run(pip, "wheel", "--no-deps", source, env=clean)
    run(pip, "install", "--no-deps", "--target", "from_wheel", *Path().glob("*.whl"), env=clean)
    shutil.rmtree(source)
    assert "torch" not in run(pip, "list", env=clean) and "holds" in run(
        command, "certify", "valley", env=clean
    )

    fresh = ["env", *(f"-u{name}" for name in inherited), f"XDG_CACHE_HOME={tmp_path}/cache"]
    by_wheel = [*fresh, f"PYTHONPATH={tmp_path}/from_wheel"]
    demo = [command, "demo", "rooms", "--lockstep"]
    assert "from_wheel" in run(*by_wheel, command, "certify", "rooms")
    with Program(*fresh, *demo) as first, Program(*by_wheel, *demo) as second:
        for started in (first, second):
            assert started.wait(900) == 0 and "Success" in started.output, started.output
        assert (first.output + second.output).count("Building the ROS messages") == 1
    with Program(command, "train", "paper", "--out", "policy.npz") as training:
        assert training.wait() == 1 and "distneursls_ros[train]" in training.output
