import signal
from pathlib import Path

import numpy as np
import pytest
from fleets import ROOT, shipped, write
from geometry_msgs.msg import PoseStamped
from processes import Program, all_gone, wait_for
from rviz_rules import groups, watch
from visualization_msgs.msg import Marker

from distneursls_ros import load_cases, load_scenario, simulate
from distneursls_ros.nodes.ros.remote import connect
from distneursls_ros.simulation.reading import read_run

CASE = """run,vehicle,x,y,goal_x,goal_y,mass,friction
3,robot1,-1.7,5.2,-1,-4,1.1,0.9
3,robot2,2.2,4.9,3,-4,0.9,1.2
3,robot3,1.9,3.6,3,-5.5,1,1
3,robot4,-2.3,3.3,-1,-5.5,1.2,0.8
"""


@pytest.mark.parametrize(
    ("name", "steps", "options"),
    [
        ("paper", 150, {}),
        ("valley", 80, {"loss": 0.3, "delay": 0.1, "seed": 2}),
        ("turtlebots", 50, {}),
        pytest.param("gusts", 170, {}, marks=pytest.mark.long),
    ],
)
def test_lock_step_equals_simulate(name, steps, options):
    scenario, policy = shipped(name)
    cases = write(CASE, "cases.csv") if name == "valley" else None
    flags = [f"--{key}={value}" for key, value in (options | {"cases": cases}).items() if value]
    with Program.cli("demo", name, "--lockstep", "--steps", steps, "--out", "run", *flags) as demo:
        assert demo.wait() == 0, demo.output
    over_ros = read_run(Path("run/trajectory.csv"), scenario)
    in_process = simulate(scenario, policy, load_cases(cases, scenario), steps=steps, **options)
    assert over_ros.runs == in_process.runs
    flags = over_ros.made_by["flags"]
    assert flags["lockstep"] and flags.items() >= (options | {"steps": steps}).items()
    assert over_ros.made_by | {"flags": None} == in_process.made_by | {"flags": None}
    assert abs(over_ros.position - in_process.position).max() < 1e-6
    assert abs(over_ros.command - in_process.command)[:, :-1].max() < 1e-5


@pytest.mark.long
def test_nodes_in_real_time_arrive_through_wind_and_a_push_without_halting():
    with Program.cli("demo", "gusts", "--out", "run") as demo:
        assert demo.wait() == 0 and "Success" in demo.output, demo.output
        assert "halt" not in demo.output


def test_two_demos_at_once_each_arrive_and_leave_nothing():
    with Program.cli("demo") as first, Program.cli("demo", "valley", "--loss", 0.2) as second:
        wait_for(lambda: len(first.nodes()) == len(second.nodes()) == 6, first)
        nodes = first.nodes() + second.nodes()
        assert len({node.environ()["ROS_DOMAIN_ID"] for node in nodes}) == 2
        for demo in (first, second):
            assert demo.wait() == 0 and "Success" in demo.output, demo.output
    assert all_gone(nodes)
    for name in ("report.html", "snapshots.png"):
        assert len(list(Path("out").glob(f"*/{name}"))) == 2


@pytest.mark.installs
def test_run_works_from_beside_a_clone_with_the_packages_name(pair):
    Path("distneursls_ros/msg").mkdir(parents=True)
    code = "from distneursls_ros import certify; from distneursls_ros.msg import VehicleState"
    demo = ["demo", pair.path, "--lockstep", "--steps", 2]
    for arguments in (["exec", "python", "-c", code], demo):
        with Program(ROOT / "run", *arguments) as program:
            assert program.wait() == 0, program.output


@pytest.mark.long
@pytest.mark.mujoco
def test_wheeled_robots_in_mujoco_arrive():
    text = (ROOT / "config/turtlebots.yaml").read_text()
    path = write(text.replace("position: odometry", "position: mocap"))
    flags = ["--policy", ROOT / "config/turtlebots.npz", "--physics", "mujoco", "--lockstep"]
    with Program.cli("demo", path, *flags, "--out", "run") as demo:
        assert demo.wait() == 0 and "Success" in demo.output, demo.output
        assert demo.output.count("lag 0.20 s, delay 0.00 s") == 4
        assert demo.output.count(": in the certified range") == 4
    run = read_run(Path("run/trajectory.csv"), load_scenario("turtlebots"))
    assert run.time[-1] < 120
    assert np.linalg.norm(run.position - run.goal, axis=-1)[0, -1].max() < 0.15


@pytest.mark.parametrize("ending", ["SIGTERM", "crash"])
def test_any_ending_ends_every_process_and_keeps_the_recording(pair, ending):
    with Program.cli("demo", pair.path, "--stay", "--out", "run") as demo:
        wait_for(lambda: "under way" in demo.output, demo)
        nodes = demo.children()
        if ending == "crash":
            demo.node('name:="robot2"').kill()
            assert demo.wait() == 1 and "robot2 was killed" in demo.output
        else:
            assert demo.end(getattr(signal, ending)) == 0
        assert len(nodes) == 5 and all_gone(nodes) and "Traceback" not in demo.output
    run = read_run(Path("run/trajectory.csv"), pair)
    assert run.position[0, 0, 0].tolist() == [-1, -0.5]


def test_a_vehicle_of_the_paper_subscribes_to_its_neighbours_alone():
    scenario = load_scenario("paper")
    with Program.cli("demo", "paper", "--stay") as demo, connect(scenario) as remote:
        wait_for(lambda: "under way" in demo.output, demo)

        def topics(name):
            return {
                topic
                for topic, _ in remote.node.get_topic_names_and_types()
                if topic.startswith("/robot")
                for subscriber in remote.node.get_subscriptions_info_by_topic(topic)
                if subscriber.node_namespace == f"/{name}"
            }

        def is_ready():
            return all(len(topics(name)) >= 7 for name in scenario.names) and not remote.causes()

        assert remote.wait(is_ready, 60), (
            f"{[topics(name) for name in scenario.names]}\n{remote.causes()}\n{demo.output}"
        )
        neighbours = {"robot1": ("robot2", "robot4"), "robot2": ("robot1", "robot3")}
        for name, others in neighbours.items():
            own = {f"/{name}/{topic}" for topic in ("odom", "presence", "goal_pose")}
            heard = {f"/{other}/{topic}" for other in others for topic in ("state", "z")}
            assert topics(name) == own | heard


@pytest.mark.long
def test_a_second_goal_in_mid_run_is_reached_and_rviz_is_shown_it(cli):
    scenario = load_scenario("valley")
    with connect(scenario) as remote, Program.cli("demo", "--stay", "--out", "run") as demo:
        scenes = watch(remote)
        rviz = remote.node.create_publisher(PoseStamped, "/goal_pose", 1)

        def everyone(key, text):
            return remote.wait(
                lambda: all(text in remote.report(name).get(key, "") for name in scenario.names), 60
            )

        def distance_left():
            return float(remote.report("robot1").get("distance to goal", 9))

        def shown_note():
            return " ".join(scenes[-1].get(("notes", 0), Marker()).text.split())

        def click(x, y, frame="map"):
            goal = PoseStamped()
            goal.header.frame_id = frame
            goal.pose.position.x = x
            goal.pose.position.y = y
            rviz.publish(goal)

        assert remote.wait(lambda: rviz.get_subscription_count() == 5, 60)
        assert remote.wait(lambda: distance_left() < 7, 60)
        click(1.0, -4.5)
        assert everyone("goal", "1.0 -4.5") and everyone("mode", "arrived")
        for goal, note in [
            ((2.0, 0.75), "robot3 is inside"),
            ((0.0, 5.0, "odom"), "its frame is 'odom'"),
        ]:
            click(*goal)
            assert everyone("goal note", note) and everyone("goal", "1.0 -4.5")
            assert remote.wait(lambda note=note: note in shown_note(), 30)
        status, _, error = cli("go", "valley", "--goal", 5, -8, "--heading", 1)
        assert status == 2 and "--heading needs `general`" in error
        status, _, error = cli("go", "valley", "--goal", 5, -8)
        assert status == 0 and "outside the trained regions" in error
        assert everyone("goal", "5.0 -8.0") and everyone("mode", "arrived")
        assert demo.end() == 0 and "without contact" in demo.output, demo.output

    run = read_run(Path("run/trajectory.csv"), scenario)
    assert run.goal[0, -1, 0].tolist() == [3, -7.25]
    assert abs(run.position - run.goal)[0, -1].max() < 0.2
    markers = scenes[-1]
    first = scenes[-1]["trails", 0].points[0]
    assert groups(markers) >= {"vehicles", "names", "goals", "links", "obstacles", "regions"}
    assert (first.x, first.y) == (-2, -3.5)
    assert markers["names", 1].text == "robot2" and markers["goals", 0].pose.position.x == 3
    assert markers["links", 0].type == Marker.LINE_LIST and len(markers["links", 0].points) == 8
