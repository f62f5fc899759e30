"""Missions over DDS: from a scenario, from `go`, from `Fleet` and from a client of Nav2."""

import json
import signal
import sys
from pathlib import Path

import numpy as np
import pytest
from fleets import ROOT, crossing, write
from processes import Program, wait_for

from distneursls_ros import Fleet, InputError, RunError, load_policy, load_scenario, simulate
from distneursls_ros.bringup.messages import message_environment
from distneursls_ros.simulation.reading import read_run

POST = [{"circle": {"center": [1, 6], "radius": 0.8}}]


def pair(**settings):
    robots = {"drive": "holonomic", "position": "odometry", "radius": 0.2, "max_speed": 0.5}
    data = crossing([(0, 0), (0, 0.8)], (0, 0), robots, obstacles=POST, policy="general")
    return write(json.dumps(data | settings))


def test_orders_in_lock_step_equal_simulate():
    write("time,x,y\n0,2,2.4\n4,1,2.4\n", "back.csv")
    path = pair(orders=[{"through": [[2, 1.4], [2, 2.4]]}, {"follow": "back.csv"}])
    scenario = load_scenario(path)
    with Program.cli(
        "demo", path, "--lockstep", "--loss", 0.3, "--delay", 0.1, "--out", "run"
    ) as demo:
        assert demo.wait() == 0 and "Success: the fleet arrived," in demo.output, demo.output
    over_dds = read_run(Path("run/trajectory.csv"), scenario)
    steps = len(over_dds.time) - 1
    in_process = simulate(scenario, load_policy("general"), steps=steps, loss=0.3, delay=0.1)
    assert abs(over_dds.position - in_process.position).max() < 1e-6
    assert over_dds.position[0, -1].mean(0) == pytest.approx([1, 2.4], abs=0.1)


@pytest.mark.real_time
def test_a_script_and_go_give_missions_and_a_stop_holds_until_go(cli):
    path = pair()
    with (
        Program.cli("demo", path, "--stay", "--out", "run") as demo,
        Fleet(path, timeout=60) as fleet,
    ):
        wait_for(lambda: "under way" in demo.output, demo)
        fleet.go_through([(3, 1.4), (3, 2.4)], wait=False)
        with pytest.raises(InputError, match=r"waypoint 2, \(1.00, 6.00\), cannot be reached"):
            fleet.go_through([(2, 2), (1, 6)])
        wait_for(lambda: fleet.progress().x > 1.3)
        fleet.stop()
        with pytest.raises(RunError, match="r0: stopped"):
            fleet.wait()
        with pytest.raises(RunError, match=r"needs a `go\(\)`"):
            fleet.go_to(0, 0)
        assert "2 waypoints" in cli("status", path)[1]
        fleet.go()
        shown = []
        fleet.wait(shown.append)
        assert shown[0].distance > 1.5 and shown[-1].has_arrived
        assert shown[-1][:2] == pytest.approx((3, 2.4), abs=0.1)

        write("time,x,y\n0,3,2.4\n2,3.5,2.4\n", "path.csv")
        status, out, error = cli("go", path, "--follow", "path.csv", "--speed-limit", 0.3, "--wait")
        assert status == 0 and "r1: confirmed, has the order" in out and "Left: " in error
        assert fleet.progress().x == pytest.approx(3.5, abs=0.1)
        with pytest.raises(RunError, match="given another goal"):
            fleet.wait()
        assert demo.end() == 0 and "Success" in demo.output, demo.output
    with pytest.raises(RunError, match="closed"):
        fleet.progress()


@pytest.mark.long
@pytest.mark.real_time
def test_a_client_of_nav2_commands_a_fleet_in_a_namespace():
    environment = message_environment(nav2=True)
    with Program.cli("demo", pair(), "--stay", "--namespace", "lab", "--out", "run") as demo:
        wait_for(lambda: "under way" in demo.output, demo)
        with Program(
            sys.executable, ROOT / "test/system/nav2_client.py", env=environment
        ) as client:
            wait_for(lambda: "all as expected" in client.output, client, timeout=400)
        assert demo.end() == 0 and "without contact" in demo.output, demo.output
        assert "Traceback" not in demo.output


@pytest.mark.long
@pytest.mark.real_time
def test_a_mission_goes_on_without_the_operators_computer(cli):
    path = pair()
    with Program.cli("demo", path, "--stay", "--loss", 0.3, "--delay", 0.1, "--out", "run") as demo:
        wait_for(lambda: "under way" in demo.output, demo)
        with Program.cli("go", path, "--through", 3, 1.4, 3, 3, "--laps", 2, "--wait") as operator:
            wait_for(lambda: "Left: " in operator.output, operator)
            operator.end(signal.SIGKILL)
        demo.node("nodes.commander").kill()
        with Fleet(path) as fleet:
            fleet.wait()
        assert demo.end() == 0 and "It is started again" in demo.output, demo.output
    y = read_run(Path("run/trajectory.csv"), load_scenario(path)).position[0, :, :, 1].mean(1)
    assert np.count_nonzero(np.diff(y > 2.3)) == 3
