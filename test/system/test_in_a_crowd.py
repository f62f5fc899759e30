import json
from pathlib import Path

import numpy as np
import pytest
from fleets import circle, crowd, write
from geometry_msgs.msg import PoseStamped
from lab import has_recorded_arrival
from processes import Program, wait_for

from distneursls_ros import load_policy, load_scenario, simulate
from distneursls_ros.nodes.ros.remote import connect
from distneursls_ros.simulation.reading import read_run

# With this, even a few vehicles watch only those that are near.
LARGE = {"safety": {"nearest": 0}}


def test_lock_step_equals_simulate_while_vehicles_meet_and_part():
    path = write(json.dumps(circle(5, **LARGE)))
    network = {"loss": 0.3, "delay": 0.1}
    flags = [f"--{key}={value}" for key, value in network.items()]
    scenario = load_scenario(path)
    with Program.cli("demo", path, "--lockstep", "--steps", 150, "--out", "run", *flags) as demo:
        in_process = simulate(scenario, load_policy("general"), steps=150, **network)
        assert demo.wait() == 0, demo.output
    over_dds = read_run(Path("run/trajectory.csv"), scenario)
    assert abs(over_dds.position - in_process.position).max() < 1e-6
    assert in_process.status.any()


@pytest.mark.long
def test_robots_are_sent_past_each_other_and_subscribe_only_while_they_are_near(cli):
    homes = [(0, 0), (6, 0), (30, 0), (60, 0)]
    path = write(json.dumps(crowd(homes, homes, **LARGE)))
    scenario = load_scenario(path)
    with connect(scenario) as remote, Program.cli("demo", path, "--stay", "--out", "run") as demo:
        wait_for(lambda: "under way" in demo.output, demo)

        def listeners(name):
            found = remote.node.get_subscriptions_info_by_topic(f"/{name}/state")
            return {info.node_namespace.strip("/") for info in found} - {""}

        def until(condition):
            assert remote.wait(condition, 60), demo.output

        until(lambda: not remote.causes() and not any(map(listeners, scenario.names)))
        status, _, error = cli("go", path, "--vehicle", "r0", "--goal", 6.2, 0)
        assert status == 2 and "overlaps the goal of r1" in error
        goal = PoseStamped()
        sender = remote.node.create_publisher(PoseStamped, "/r1/goal_pose", 1)
        goal.header.frame_id = "map"
        goal.pose.position.x = -1.0
        until(sender.get_subscription_count)
        until(lambda: sender.publish(goal) or remote.report("r1").get("own goal") == "-1.0 0.0")

        with Program.cli("go", path, "--vehicle", "r0", "--goal", 7, 0, "--wait") as mission:
            until(lambda: listeners("r0") == {"r1"} and listeners("r1") == {"r0"})
            assert mission.wait() == 0 and "r0 has arrived" in mission.output, mission.output
        until(lambda: remote.report("r1").get("mode") == "arrived" and not listeners("r0"))
        until(lambda: has_recorded_arrival(scenario))
        assert not listeners("r2") and demo.end() == 0 and "Success" in demo.output, demo.output
    ends = read_run(Path("run/trajectory.csv"), scenario).position[0, -1]
    assert ends == pytest.approx(np.array([(7, 0), (-1, 0), *homes[2:]]), abs=0.1)
