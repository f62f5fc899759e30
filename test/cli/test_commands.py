import csv
import importlib.util
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from fleets import ROOT, ROW, TRIANGLE, burgers, write

from distneursls_ros import load_scenario
from distneursls_ros.bringup.domain import claim_domain, simulation_environment
from distneursls_ros.bringup.plan import Options, fleet_plan
from distneursls_ros.support.files import atomic_write


@pytest.mark.torch
def test_new_writes_a_scenario_that_checks_trains_simulates_and_reports(cli):
    assert cli("new", "my lab/fleet.yaml")[0] == 0
    status, out, _ = cli("check", "my lab/fleet.yaml")
    assert status == 0 and "is valid" in out and Path("fleet.layout.png").exists()
    assert cli("train", "my lab/fleet.yaml", "--out", "my lab/fleet.npz", "--epochs", 0)[0] == 0
    assert "the certificate holds" in cli("certify", "my lab/fleet.npz")[1]
    write("replace me", "run.csv")
    assert cli("simulate", "my lab/fleet.yaml", "--steps", 7, "--out", "run.csv")[0] == 0
    header, *rows = csv.reader(Path("run.csv").read_text().splitlines())
    assert ",".join(header[:10]) == "run,step,time,vehicle,x,y,vx,vy,fx,fy"
    assert len(rows) == 8 * 3
    assert rows[-1][:4] == ["0", "7", "0.35", "lead"]
    assert rows[0][4] == "-1.000000000"
    assert cli("report", "my lab/fleet.yaml", "run.csv", "--out", "page")[0] == 0
    assert "did not arrive" in Path("page/report.html").read_text(encoding="utf-8")


@pytest.mark.torch
def test_check_train_and_report_state_the_certified_range_and_its_margins(cli):
    write(json.dumps({"format": 1, **burgers(ROW[:3], "line")}))
    outputs = [
        cli("check", "fleet.yaml")[1],
        cli("train", "fleet.yaml", "--out", "fleet.npz", "--epochs", 0)[1],
    ]
    assert cli("simulate", "fleet.yaml", "--steps", 100, "--out", "run.csv")[0] == 0
    _, out, _ = cli("report", "fleet.yaml", "run.csv", "--out", ".")
    assert "r3  lag 0.20 s, delay 0.00 s, speed scale 1.00: in the" in out
    for text in (*outputs, Path("report.html").read_text(encoding="utf-8")):
        assert "motor lags of 0 to 0.4 s, delays up to 0.1 s and speeds up to 10% off" in text
        assert "Base loop margin" in text
        assert "Learned loop margin" in text
        assert "Derived gains" in text


@pytest.mark.torch
def test_gains_that_real_motors_make_unstable_are_refused_by_fleet_alone(cli):
    write(json.dumps({"format": 1, **burgers(ROW, "line", defaults={"mass": 1}, link_gain=2.2)}))
    for command in (
        ["check"],
        ["train", "--out", "fleet.npz", "--epochs", 0],
        ["simulate", "--steps", 3],
    ):
        status, _, error = cli(*command, "fleet.yaml")
        assert status == 0 and error.count("These values cover the whole range") == 1
    status, _, error = cli("fleet", "fleet.yaml")
    assert status == 2 and "must not drive robots" in error
    with pytest.warns(UserWarning, match="not certified"):
        assert fleet_plan(load_scenario("fleet.yaml"), Options(simulated=True))


def test_the_version_is_that_of_the_ros_package(cli):
    (stated,) = re.findall("<version>(.*)</version>", (ROOT / "package.xml").read_text())
    assert cli("--version") == (0, f"distneursls {stated}\n", "")


def test_a_collision_is_a_result(cli):
    status, out, _ = cli("simulate", "paper", "--base-only")
    assert status == 0 and "arrived, with contact" in out


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("simulate vally", "no such file, and no shipped scenario"),
        ("simulate fleet.yaml", "its policy is not there yet"),
        ("simulate valley --loss 1.5", "not a probability"),
        ("simulate valley --delay -1", "out of range"),
        ("simulate valley --steps 999999999999", "out of range"),
        ("simulate valley --out .", "directory"),
        ("simulate valley --out /", "directory"),
        ("simulate valley --cases absent.csv", "cannot be read"),
        ("simulate valley --physics mujoco", "differential drives"),
        ("demo valley --policy fleet.yaml", "damaged, or not a policy"),
        (f"demo turtlebots --policy {ROOT}/config/paper.npz", "trained for another fleet"),
        ("fleet turtlebots --only robot9", "no vehicle 'robot9'"),
        ("train fleet.yaml --out fleet.yaml", "would overwrite it"),
        ("train fleet.yaml --out fleet.yaml/policy.npz", "cannot create its directory"),
        ("certify fleet.yaml", "damaged, or not a policy"),
        ("new fleet.yaml", "exists already"),
        ("check fleet.yaml --out picture.bmp", ".png, .svg or .pdf"),
        ("go valley --goal 2 0.75", "the goal is refused: there robot3 is inside"),
        ("go rooms --goal 4.6 1.18", "a wall stands between r3 and r6"),
        ("report valley fleet.yaml --out page", "no header"),
    ],
)
def test_bad_input_gets_one_line_and_status_2_and_changes_nothing(cli, command, message):
    write(TRIANGLE)
    status, out, error = cli(*command.split())
    assert (status, out, error.count("\n")) == (2, "", 1) and message in error
    assert list(Path().iterdir()) == [Path("fleet.yaml")]
    assert Path("fleet.yaml").read_text(encoding="utf-8") == TRIANGLE


def test_a_failed_write_leaves_the_old_file_and_no_litter():
    path = write("precious", "file")
    with pytest.raises(KeyboardInterrupt), atomic_write(path) as file:
        file.write("half")
        raise KeyboardInterrupt
    assert list(Path().iterdir()) == [Path("file")] and path.read_text() == "precious"


@pytest.mark.skipif(
    importlib.util.find_spec("distneursls_ros.msg") is not None,
    reason="the messages are built already",
)
def test_a_missing_compiler_gets_a_remedy(cli, monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setenv("PATH", str(tmp_path))
    status, _, error = cli("demo")
    assert status == 1 and "a C++ compiler" in error and "apt install" in error


def test_real_robots_get_no_simulator_and_only_their_nodes_are_restarted():
    scenario = load_scenario("turtlebots")
    real = fleet_plan(scenario, Options(simulated=False))
    respawned = {node.label: node.respawn for node in real}
    assert respawned == dict.fromkeys(scenario.names, True) | {
        "monitor": False,
        "the commander": True,
    }
    one = fleet_plan(scenario, Options(simulated=False, only=("robot2",)))
    assert [node.namespace for node in one] == ["/robot2"]
    assert not any(node.respawn for node in fleet_plan(scenario, Options(stay=False)))
    beside = fleet_plan(scenario, Options(simulated=False, only=("monitor",)))
    assert [node.executable for node in beside] == ["monitor", "commander"]


def test_only_a_simulation_gets_our_dds_profile_and_the_users_own_comes_first(
    monkeypatch, tmp_path
):
    def profile(simulated):
        environment, lock = claim_domain(simulated)
        lock.close()
        return environment.get("FASTDDS_DEFAULT_PROFILES_FILE")

    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    for name in ("FASTDDS", "FASTRTPS"):
        monkeypatch.setenv(f"{name}_DEFAULT_PROFILES_FILE", "")
    assert "type_propagation" in Path(profile(["a"])).read_text() and profile(None) is None
    monkeypatch.setenv("FASTRTPS_DEFAULT_PROFILES_FILE", "mine.xml")
    assert profile(["a"]) is None


@pytest.mark.parametrize(
    ("settings", "leak"),
    [
        ({}, None),
        ({"RMW_IMPLEMENTATION": "rmw_cyclonedds_cpp"}, None),
        ({"RMW_IMPLEMENTATION": "rmw_zenoh_cpp"}, "rmw_zenoh_cpp"),
        (
            {"RMW_IMPLEMENTATION": "rmw_cyclonedds_cpp", "CYCLONEDDS_URI": "mine.xml"},
            "CYCLONEDDS_URI",
        ),
        ({"FASTDDS_DEFAULT_PROFILES_FILE": "mine.xml"}, "mine.xml"),
    ],
)
def test_a_simulation_says_when_it_may_reach_other_computers(
    settings, leak, monkeypatch, tmp_path, capsys
):
    for name in (
        "RMW_IMPLEMENTATION",
        "CYCLONEDDS_URI",
        "FASTDDS_DEFAULT_PROFILES_FILE",
        "FASTRTPS_DEFAULT_PROFILES_FILE",
    ):
        monkeypatch.setenv(name, settings.get(name, ""))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    claim_domain(["a"])[1].close()
    error = capsys.readouterr().err
    assert (leak in error and "may reach other computers" in error) if leak else not error


@pytest.mark.parametrize("distribution", ["humble", "kilted"])
@pytest.mark.parametrize(
    "name",
    ["ROS2_EASY_MODE", "ROS_DISCOVERY_SERVER", "ROS_STATIC_PEERS", "FASTDDS_ENVIRONMENT_FILE"],
)
def test_a_simulation_and_its_commands_get_no_variable_that_names_other_hosts(
    name, distribution, monkeypatch, tmp_path
):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setenv("ROS_DISTRO", distribution)
    monkeypatch.setenv(name, "127.0.0.1")
    environment, lock = claim_domain(["a"])
    with lock:
        assert environment[name] == simulation_environment(["a"])[name] == ""
    environment, lock = claim_domain(None)
    with lock:
        assert name not in environment


def test_on_humble_go_takes_the_setting_of_a_running_simulation_and_only_then(
    monkeypatch, tmp_path
):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setenv("ROS_DISTRO", "humble")
    environment, lock = claim_domain(["b", "a"])
    with lock:
        assert environment["ROS_LOCALHOST_ONLY"] == "1"
        assert simulation_environment(["a", "b"])["ROS_LOCALHOST_ONLY"] == "1"
        assert not simulation_environment(["a", "c"])
    assert not simulation_environment(["a", "b"])
    with claim_domain(None)[1]:
        assert not simulation_environment(["a", "b"])


def test_a_reader_that_has_had_enough_gets_no_error():
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "distneursls_ros", "certify", "valley"]
    done = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE, check=False)
    os.close(writing)
    assert (done.returncode, done.stderr) == (1, b"")


@pytest.mark.parametrize(("raised", "is_told"), [("KeyboardInterrupt", False), ("OSError", True)])
def test_a_ctrl_c_that_lands_in_a_destructor_gives_no_traceback(raised, is_told):
    code = (
        "from distneursls_ros.support.ending import run_program\n"
        f"class Thing:\n  def __del__(self): raise {raised}\n"
        "run_program(lambda _: Thing() and 0)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert ("Traceback" in done.stderr) is is_told
