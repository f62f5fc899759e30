import json
import math
from pathlib import Path

import numpy as np
import pytest
from fleets import crossing, shipped, two_rooms, write
from nav_msgs.msg import OccupancyGrid
from processes import Program, all_gone, wait_for

from distneursls_ros import load_scenario, simulate
from distneursls_ros.nodes.ros.remote import connect
from distneursls_ros.nodes.ros.runtime import lossless
from distneursls_ros.simulation.reading import read_run


def test_lock_step_on_a_map_equals_simulate():
    scenario, policy = shipped("rooms")
    flags = ["--lockstep", "--steps", 80, "--loss", 0.3, "--delay", 0.1, "--out", "run"]
    with Program.cli("demo", "rooms", *flags) as demo:
        in_process = simulate(scenario, policy, steps=80, loss=0.3, delay=0.1)
        assert demo.wait() == 0, demo.output
    over_dds = read_run(Path("run/trajectory.csv"), scenario)
    assert abs(over_dds.position - in_process.position).max() < 1e-6


@pytest.mark.long
def test_a_mission_can_be_scripted_and_rviz_is_shown_the_map(cli):
    two_rooms(door=1.4, origin=[0, 0.5, 0])
    path = write(json.dumps(crossing([(1.5, 2.5), (1.5, 3.3)], way=(-1, 0))))
    maps = []
    scenario = load_scenario(path)
    with connect(scenario) as remote, Program.cli("demo", path, "--stay", "--out", "run") as demo:
        wait_for(lambda: "under way" in demo.output, demo)
        processes = demo.children()
        qos = lossless(1)
        remote.node.listen(OccupancyGrid, "/formation/map", qos, lambda grid, _: maps.append(grid))
        assert remote.wait(lambda: maps, 60)

        status, out, error = cli("go", path, "--goal", 5.2, 3, "--wait")
        assert status == 0 and "has arrived" in out and "regions" not in error
        assert cli("go", path, "--heading", math.pi / 2, "--wait")[0] == 0
        assert remote.wait(lambda: remote.report("r0").get("goal") == "5.2 3.0", 60)

        with Program.cli("go", path, "--goal", 1, 1.5, "--wait") as mission:
            assert remote.wait(lambda: remote.report("r1").get("goal") == "1.0 1.5", 60)
            assert remote.wait(lambda: float(remote.report("r1")["distance to goal"]) < 3.8, 60)
            assert not remote.call("stop", scenario.names, 30)
            assert mission.wait() == 1
            assert "has not arrived" in mission.output and ": stopped" in mission.output
        assert demo.end() == 0 and "without contact" in demo.output, demo.output
    assert len(processes) == 7 and wait_for(lambda: all_gone(processes))

    run = read_run(Path("run/trajectory.csv"), scenario)
    turned = np.flatnonzero(np.isclose(run.goal[0, :, 0], [5.6, 3]).all(1))[-1]
    assert run.position[0, turned] == pytest.approx(np.array([[5.6, 3], [4.8, 3]]), abs=0.12)
    info = maps[0].info
    cells = np.reshape(maps[0].data, (info.height, info.width))
    corner = np.array([info.origin.position.x, info.origin.position.y])
    wall_and_door = np.array([[4.02, 1.0], [4.02, 4.0]])
    columns, rows = ((wall_and_door - corner) // info.resolution).astype(int).T
    assert maps[0].header.frame_id == "map" and cells[rows, columns].tolist() == [100, 0]
