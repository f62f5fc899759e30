"""What a fleet does about a computer, a listener or a publisher that does not fit it."""

import shutil

import pytest
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from lab import Lab, long_way
from processes import wait_for

from distneursls_ros.nodes.ros.runtime import best_effort, lossless, own_participant
from distneursls_ros.nodes.vehicle.outlets import Outlets

pytestmark = pytest.mark.real_time


def test_go_names_the_robot_with_another_scenario_and_what_differs(tmp_path, cli):
    text = long_way("mocap", "left", "right")
    with Lab(tmp_path, text) as lab:
        (tmp_path / "robot").mkdir()
        shutil.copy(lab.scenario.policy, tmp_path / "robot")
        copy = tmp_path / "robot/lab.yaml"
        copy.write_text(text.replace("goal: [1, 40]", "goal: [1, 30]"))
        lab.start("--only", "left")
        older = lab.start("--only", "right", path=copy)
        status, _, error = cli("go", lab.path, "--timeout", 60)
        assert status == 1 and f"right: its scenario differs from {lab.path} in: goals\n" in error
        assert "left:" not in error
        lab.until(lambda: lab.says("left", "cause") == "right runs another scenario")
        assert "left runs another scenario" in lab.remote.call("go", ["right"], 2)["right"]
        assert "right: its scenario differs" in cli("status", lab.path)[1] and not lab.moving()

        older.end()
        copy.write_text(text)
        lab.start("--only", "right", path=copy)
        assert cli("go", lab.path, "--timeout", 60)[0] == 0
        lab.until(lambda: len(lab.moving()) == 2)


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """Its one base takes Twist, and is not up yet."""
    with Lab(tmp_path_factory.mktemp("lab"), long_way("mocap", "solo"), {"solo": "deaf"}) as room:
        yield room


@pytest.mark.parametrize("name", ["rosbag2_recorder", "my_plotter"])
def test_a_listener_of_the_other_type_keeps_no_command_from_the_base(lab, name):
    lab.misbehave(solo="deaf")
    with own_participant(name) as listener:
        heard = []
        listener.listen(TwistStamped, "/solo/cmd_vel", 10, lambda message, _: heard.append(message))
        fleet = lab.start("--only", "solo")
        lab.until(lambda: listener.poll() or heard)
        if name == "rosbag2_recorder":
            cause = "nobody is listening to /solo/cmd_vel, apart from rosbag2_recorder"
            lab.until(lambda: lab.says("solo", "not ready") == cause)
        lab.misbehave()
        lab.go()
        assert ("both are sent" in fleet.output) == (name == "my_plotter")
        assert fleet.end() == 0 and "Traceback" not in fleet.output
        lab.until(lambda: not lab.moving())
        lab.remote.forget_reports()


def test_a_publisher_or_a_base_whose_qos_does_not_fit_is_named(lab, cli):
    lab.misbehave(solo="deaf")
    with own_participant("odd_one") as other:
        other.create_publisher(PoseStamped, "/goal_pose", best_effort(1))
        other.listen(Twist, "/solo/cmd_vel", lossless(1), lambda *_: None)
        fleet = lab.start("--only", "solo")
        cause = "a publisher on /goal_pose was not heard, since its reliability does not fit"
        warning = f"{cause}. Make it reliable"
        lab.until(lambda: warning in fleet.output and lab.says("solo", "unheard") == warning)
        lab.until(lambda: "/solo/cmd_vel with a QoS that fits" in lab.says("solo", "not ready"))
        assert f"solo: {warning}" in cli("status", lab.path)[1]
        assert fleet.end() == 0
        lab.remote.forget_reports()


def test_the_type_of_a_command_can_change_just_after_such_a_warning():
    with own_participant("vehicle") as node, own_participant("base") as base:
        outlets = Outlets(node, "/other/cmd_vel", 1, None)
        base.listen(Twist, "/other/cmd_vel", 1, lambda *_: None)
        base.create_publisher(PoseStamped, "/other/goal", best_effort(1))
        node.listen(PoseStamped, "/other/goal", 1, lambda *_: None)
        wait_for(lambda: node.poll() or node.unheard)
        wait_for(lambda: outlets.discover() or not outlets.problem)
        assert [type(outlet.message) for outlet in outlets.all] == [Twist]
