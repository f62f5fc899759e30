"""Two tracked robots, through a lab's troubles in turn.

test/onboard has the many cases, and these the wiring.
"""

import os
import pty
import time

import pytest
from lab import Lab, long_way
from processes import Program
from rviz_rules import watch
from std_msgs.msg import Bool

from distneursls_ros.nodes.ros.remote import connect
from distneursls_ros.nodes.ros.runtime import best_effort

pytestmark = pytest.mark.real_time

PAIR = long_way("mocap", "left", "right")


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    faults = {"left": "millimetres", "right": "millimetres"}
    with Lab(tmp_path_factory.mktemp("lab"), PAIR, faults) as room:
        room.keyboard, terminal = pty.openpty()
        room.callback(os.close, room.keyboard)
        room.callback(os.close, terminal)
        room.start(stdin=terminal)
        yield room


def all_in(lab, mode):
    return all(lab.says(name, "mode") == mode for name in lab.scenario.names)


def rejected(lab, name):
    return lab.remote.status(name).rejected_measurements


def test_the_first_go_refuses_wrong_units_unless_told_not_to(lab, cli):
    status, _, error = cli("go", lab.path, "--timeout", 60)
    assert status == 1 and "/left/pose probably is in millimetres" in error
    assert "--skip-setup-check" in error
    assert "millimetres" in lab.remote.call("go", ["left"], 2)["left"] and lab.stays_still("left")
    status, out, _ = cli("go", lab.path, "--skip-setup-check")
    assert status == 0 and out.count("confirmed, going") == 2
    assert cli("stop", lab.path)[0] == 0


def test_rviz_is_shown_real_robots_where_they_say_that_they_are(lab):
    lab.misbehave()
    with connect(lab.scenario) as rviz:
        scenes = watch(rviz)
        assert rviz.wait(lambda: scenes and scenes[-1]["vehicles", 1].pose.position.x < 3, 60)
    shown = scenes[-1]["vehicles", 1].pose.position
    assert shown.x == pytest.approx(lab.robot("right")["x"], abs=0.05)
    assert scenes[-1]["names", 1].text == "right: stopped"


def test_commands_carry_the_robots_own_time(lab):
    lab.misbehave()
    lab.until(lambda: abs(lab.robot("right")["command_age"] or 1) < 0.2)


@pytest.mark.parametrize("way", ["key", "reliable topic", "best-effort topic"])
def test_an_operators_stop_holds_until_go(lab, way):
    lab.misbehave()
    qos = best_effort(1) if "best" in way else 1
    button = lab.remote.node.create_publisher(Bool, "/formation/stop", qos)
    lab.until(lambda: button.get_subscription_count() >= (2 if "best" in way else 4))
    lab.go()
    if way == "key":
        os.write(lab.keyboard, b" ")
    else:
        button.publish(Bool(data=True))
    lab.until(lambda: not lab.moving() and all_in(lab, "stopped"))
    button.publish(Bool(data=False))
    lab.until(lambda: not lab.remote.causes())
    assert lab.stays_still("left") and all_in(lab, "stopped")
    lab.remote.node.destroy_publisher(button)


def test_a_frozen_pose_halts_the_robot_until_go(lab, cli):
    lab.misbehave()
    lab.go()
    before = lab.robot("left")["y"]
    lab.misbehave(left="frozen")
    lab.until(lambda: lab.says("left", "mode") == "halted" and not lab.moving())
    assert lab.robot("left")["y"] - before < 0.6
    assert "left: halted: it does not move on /left/pose" in cli("status", lab.path)[1]
    lab.misbehave()
    assert lab.stays_still("left") and cli("go", lab.path)[0] == 0
    lab.until(lambda: len(lab.moving()) == 2)


def test_the_fleet_goes_on_after_a_clock_step_and_after_a_stall(lab):
    lab.misbehave()
    lab.go()
    before = rejected(lab, "left")
    lab.misbehave(left="clock set back")
    lab.until(lambda: rejected(lab, "left") > before and all_in(lab, "running"))
    assert rejected(lab, "left") - before < 40  # They come at 20 Hz.

    node = lab.fleet.node('name:="right"')
    before = rejected(lab, "right")
    node.suspend()
    try:
        lab.until(lambda: lab.says("left", "cause") == "right is silent")
    finally:
        node.resume()
    lab.until(lambda: all_in(lab, "running") and len(lab.moving()) == 2)
    assert rejected(lab, "right") - before < 40


def test_a_second_node_on_another_computer_halts_the_robot_and_drives_nothing(lab, tmp_path):
    lab.misbehave()
    lab.go()
    own_state = {"XDG_STATE_HOME": str(tmp_path)}
    with Program.cli("fleet", lab.path, "--only", "left", env=own_state) as twin:
        lab.until(lambda: "halted: a second node" in lab.fleet.output and not lab.moving())
        assert f"process {twin.node('nodes.vehicle').pid} on" in lab.fleet.output
        heard = time.monotonic() + 1
        lab.until(lambda: time.monotonic() > heard and "second node" in lab.says("left", "cause"))
        assert "second node" in lab.remote.call("go", ["left"], 2)["left"]
        assert not lab.robot("left")["moving"]
    lab.go()
