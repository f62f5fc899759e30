"""tf and lidars over DDS: played robots on both usual layouts of topics, and our own simulator."""

import math
from pathlib import Path

import pytest
from fleets import shipped, write
from lab import Lab, has_recorded_arrival
from processes import Program, wait_for
from rviz_rules import groups, watch
from visualization_msgs.msg import Marker

from distneursls_ros import load_scenario, simulate
from distneursls_ros.nodes.ros.remote import connect
from distneursls_ros.simulation.reading import read_run

PAIR = """format: 1
step: 0.1
policy: general
defaults:
  robot: turtlebot3_burger
  position: tf
  scan_topic: /{name}/scan
  %s
vehicles:
  a: {start: [0, 0], goal: [0, 2.4]}
  b: {start: [0.7, 0], goal: [0.7, 2.4]}
"""
BOX = (-0.05, 1.2, 0.2)


@pytest.mark.long
@pytest.mark.parametrize(("layout", "setting"), [("nav2", ""), ("turtlebot3", "tf_topic: /tf")])
@pytest.mark.real_time
def test_stock_robots_localise_and_drive_round_a_box_that_only_their_lidars_see(
    layout, setting, tmp_path
):
    world = {"layout": layout, "discs": [BOX]}
    gaps = []
    with Lab(tmp_path, PAIR % setting, world | {"a": "no localiser"}) as lab:
        lab.start()
        missing = "no transform map → " + ("odom on /a/tf" if layout == "nav2" else "a/odom on /tf")
        lab.until(lambda: missing in lab.says("a", "cause"))
        lab.misbehave(**world)
        lab.go()
        lab.until(lambda: lab.says("a", "scan pose from") == "tf")

        def has_arrived():
            for robot in map(lab.robot, "ab"):
                gaps.append(math.dist((robot["x"], robot["y"]), BOX[:2]) - BOX[2] - 0.105)
            return all(lab.says(name, "mode") == "arrived" for name in "ab")

        lab.until(has_arrived, 90)
        assert min(gaps) > 0.02 and max(map(lab.distance_to_goal, "ab")) < 0.22
        assert "halted" not in lab.fleet.output and lab.says("a", "rejected measurements") == "0"


@pytest.mark.real_time
def test_failing_senses_stop_a_robot_and_a_blocked_way_is_reported(tmp_path):
    world = {"layout": "nav2"}
    with Lab(tmp_path, (PAIR % "").replace("2.4", "40"), world) as lab:
        lab.start()
        lab.go()
        for fault, cause in (
            ("no lidar", "no scan on /a/scan"),
            ("no localiser", "map → odom on /a/tf is silent"),
        ):
            lab.misbehave(**world, a=fault)
            lab.until(lambda cause=cause: cause in lab.says("a", "cause"))
            lab.until(lambda: "a" not in lab.moving())
            lab.misbehave(**world)
            lab.until(lambda: len(lab.moving()) == 2)

        at = lab.robot("a")
        angles = [k * math.tau / 16 for k in range(16)]
        x = at["x"] + 0.35
        y = at["y"]
        fence = [(x + 1.3 * math.cos(angle), y + 1.3 * math.sin(angle), 0.2) for angle in angles]
        lab.misbehave(**world, discs=fence)
        lab.until(lambda: all("its way is blocked" in lab.says(name, "warning") for name in "ab"))
        lab.misbehave(**world)
        lab.until(lambda: not lab.says("a", "warning") and len(lab.moving()) == 2)

        lab.misbehave(**world, a="localiser jumps")
        lab.until(lambda: lab.says("a", "mode") == "halted" and not lab.moving())
        assert "the localiser on /a/tf has jumped by 1.0" in lab.says("a", "cause")


def test_lock_step_with_tf_and_lidars_equals_simulate():
    scenario, policy = shipped("senses")
    flags = ["--lockstep", "--steps", 70, "--seed", 3, "--out", "run"]
    with Program.cli("demo", "senses", *flags) as demo:
        in_process = simulate(scenario, policy, steps=70, seed=3)
        assert demo.wait() == 0, demo.output
        assert "Smallest gap to an unlisted obstacle" in demo.output
    over_dds = read_run(Path("run/trajectory.csv"), scenario)
    assert abs(over_dds.position - in_process.position).max() < 1e-5


@pytest.mark.long
def test_demo_plays_the_senses_and_rviz_is_shown_a_walker_the_routes_and_what_lidars_add():
    walker = "{circle: {center: [-2, -2], radius: 0.2}, walks_to: [-2, 3]}"
    post = "{circle: {center: [1.5, 0.4], radius: 0.1}}"
    unlisted = f"simulation: {{unlisted: [{walker}, {post}]}}"
    path = write((PAIR % "tf_topic: /tf").replace("2.4", "0.8") + unlisted)
    scenario = load_scenario(path)
    with connect(scenario) as remote, Program.cli("demo", path, "--stay", "--out", "run") as demo:
        scenes = watch(remote)

        def shows_the_post_alone():
            """A robot whose node starts late is remembered too, until its place is seen empty."""
            points = scenes[-1].get(("lidar", 0), Marker()).points
            return points and all(math.dist((p.x, p.y), (1.5, 0.4)) < 0.2 for p in points)

        assert remote.wait(lambda: any("routes" in groups(s) for s in scenes), 90), demo.output
        assert remote.wait(lambda: any("movers" in groups(s) for s in scenes), 90), demo.output
        assert remote.wait(shows_the_post_alone, 90), scenes[-1].get(("lidar", 0))
        assert remote.wait(lambda: scenes[-1]["unlisted", 0].pose.position.y > 1, 90), demo.output
        assert remote.wait(lambda: remote.report("b").get("scan pose from") == "tf", 60)
        wait_for(lambda: has_recorded_arrival(scenario), demo)
        assert demo.end() == 0 and "Success" in demo.output, demo.output
