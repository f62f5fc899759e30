"""One fleet of stock robots, through every fault in turn."""

import re
import signal
import time

import pytest
from lab import Lab

pytestmark = pytest.mark.real_time


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    faults = {"robot1": "silent", "robot2": "deaf"}
    with Lab(tmp_path_factory.mktemp("lab"), faults=faults) as room:
        room.start()
        yield room


def test_nothing_moves_before_go_and_every_cause_is_named(lab, cli):
    for name in ("robot3", "robot4"):
        lab.until(lambda name=name: lab.says(name, "cause") == "robot1 is silent")
    status, out, _ = cli("status", lab.path)
    assert status == 0
    assert "robot1: not ready: no odometry on /robot1/odom" in out
    assert "robot2: not ready: nobody is listening to /robot2/cmd_vel" in out
    assert "robot3: not ready: robot1 is silent" in out
    status, _, error = cli("go", lab.path, "--timeout", 1)
    assert status == 1 and "no robot was sent `go`" in error
    lab.misbehave()
    lab.until(lambda: not lab.remote.causes())
    assert lab.stays_still("robot1") and not lab.moving()


def test_go_starts_and_stop_holds(lab, cli):
    lab.misbehave()
    status, out, _ = cli("go", lab.path)
    assert status == 0 and out.count("confirmed, going") == 4
    lab.until(lambda: len(lab.moving()) == 4)
    status, out, _ = cli("stop", lab.path)
    assert status == 0 and out.count("confirmed, stopped") == 4
    lab.until(lambda: not lab.moving())
    assert lab.stays_still("robot2") and lab.says("robot2", "mode") == "stopped"


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("silent", "no odometry"),
        ("stale", "stale"),
        ("nan", "not finite"),
        ("jump", "jumped"),
        ("untracked", "orientation"),
    ],
)
def test_an_unsound_position_stops_the_robot_and_a_sound_one_lets_it_go_on(lab, fault, cause):
    lab.misbehave()
    lab.go()
    lab.misbehave(robot2=fault)
    lab.until(lambda: not lab.moving() and cause in lab.says("robot2", "cause"))
    robot = lab.robot("robot2")
    assert 0 < robot["stopped_at"] - robot["fault_at"] < 0.5
    assert lab.stays_still("robot2")
    lab.misbehave()
    lab.until(lambda: len(lab.moving()) == 4)


def test_a_stalled_monitor_holds_up_nobody(lab):
    lab.go()
    monitor = lab.fleet.node("nodes.monitor")
    monitor.suspend()
    try:
        last_step = lab.remote.status("robot1").steps + 50
        modes = set()

        def has_taken_them():
            modes.add(lab.says("robot1", "mode"))
            return lab.remote.status("robot1").steps > last_step

        lab.until(has_taken_them)
    finally:
        monitor.resume()
    assert "paused" not in modes and len(lab.moving()) == 4


def test_a_killed_node_is_replaced_keeps_its_anchor_and_waits_for_go(lab):
    lab.go()
    lab.fleet.node('name:="robot3"').send_signal(signal.SIGKILL)
    killed = time.monotonic()
    lab.until(lambda: lab.says("robot3", "mode") == "waiting")
    lab.until(lambda: not lab.remote.causes() and not lab.moving())
    assert lab.robot("robot3")["stopped_at"] > killed and lab.stays_still("robot3")
    told = lab.remote.status("robot3").distance_to_goal
    assert told == pytest.approx(lab.distance_to_goal("robot3"), abs=0.12)
    assert lab.distance_to_goal("robot3") < 3.8


@pytest.mark.long
def test_after_stops_and_starts_the_fleet_arrives_and_the_run_is_recorded(lab):
    lab.misbehave()
    for _ in range(4):  # The motors show only where the speed changes.
        lab.go()
        lab.remote.wait(lambda: False, 1)
        assert not lab.remote.call("stop", lab.scenario.names, 30)
        lab.until(lambda: not lab.moving())
        lab.remote.wait(lambda: False, 0.5)
    lab.until(lambda: not lab.remote.causes())
    assert not lab.remote.call("go", lab.scenario.names, 30)
    lab.until(lambda: max(map(lab.distance_to_goal, lab.scenario.names)) < 0.12, timeout=120)
    lab.until(lambda: all(lab.says(name, "mode") == "arrived" for name in lab.scenario.names))
    assert lab.fleet.end(signal.SIGINT) == 0
    assert "without contact" in lab.fleet.output and (lab.directory / "report.html").exists()
    # The played robots have no lag, and cut each command down to whole cm/s.
    motors = r"lag 0\.0\d.* speed scale 0\.9\d: in the certified range"
    assert len(re.findall(motors, lab.fleet.output)) == 4, lab.fleet.output
