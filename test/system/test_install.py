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
from fleets import ROOT, write
from processes import Program, all_gone, wait_for

from distneursls_ros import load_policy, load_scenario
from distneursls_ros.bringup.plan import Options, fleet_plan, with_output
from distneursls_ros.bringup.runner import command_line
from distneursls_ros.nodes.ros.interfaces import build_environment, cmake_arguments
from distneursls_ros.nodes.ros.remote import connect
from distneursls_ros.simulation.metrics import measure
from distneursls_ros.simulation.trajectory import read_run

pytestmark = [pytest.mark.installs, pytest.mark.long]

# What would lead a fresh environment to this one's packages.
INHERITED = ("PYTHONPATH", "LD_LIBRARY_PATH", "_ROS_WHEELS_BOOTSTRAP_COMPLETE", "AMENT_PREFIX_PATH")

needs_launch = pytest.mark.skipif(
    not importlib.util.find_spec("launch_ros"), reason="launch_ros is not installed"
)


def run(*command, **options):
    words = [str(part) for part in command]
    done = subprocess.run(words, capture_output=True, text=True, timeout=900, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def modules(package):
    return {path.relative_to(package) for path in package.rglob("*.py")}


def colcon(verb, *arguments, **options):
    return run(sys.executable, "-m", "colcon", verb, "--paths", ROOT, *arguments, **options)


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    """Build with colcon.

    Return the directory of the executables, and the environment that setup.sh gives.
    """
    directory = tmp_path_factory.mktemp("workspace")
    building = {"cwd": directory, "env": build_environment()}
    colcon("build", "--cmake-args", *cmake_arguments(), "-DBUILD_TESTING=ON", **building)
    variables = run("sh", "-c", ". install/setup.sh && env -0", **building)
    environment = dict(entry.split("=", 1) for entry in variables.split("\0") if entry)
    code = "import distneursls_ros as d; print(d.load_scenario('paper').path)"
    where = run(sys.executable, "-c", code, cwd=directory, env=environment)
    assert where.startswith(str(directory))
    installed = Path(where.strip()).parents[2]
    assert modules(installed) >= modules(ROOT / "distneursls_ros")
    return directory / "install/distneursls_ros/lib/distneursls_ros", environment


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


def launched_robot(workspace, *arguments):
    launch = [shutil.which("ros2"), "launch", "distneursls_ros", "robot.launch.py"]
    return Program(*launch, "scenario:=turtlebots", "name:=robot2", *arguments, env=workspace[1])


@needs_launch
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
    assert Path("run/layout.rviz").exists()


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
            said = remote.wait(lambda: cause in remote.report("robot2").get("cause", ""), 60)
            assert said, robot.output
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


@pytest.mark.skipif(
    not importlib.util.find_spec("ros_wheels_bootstrapper"), reason="this ROS 2 is not from wheels"
)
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
        assert (first.output + second.output).count("Building the ROS messages") == 1
    with Program(command, "train", "paper", "--out", "policy.npz") as training:
        assert training.wait() == 1 and "distneursls_ros[train]" in training.output
