import json
import math
from pathlib import Path

import pytest
from fleets import crowd, write
from processes import Program, wait_for

from distneursls_ros import load_scenario
from distneursls_ros.simulation.reading import read_run
from distneursls_ros.support.arrays import wrapped

TURTLEBOT = {"robot": "turtlebot4", "position": "mocap", "goal_heading": 2}


def recorded_headings(path):
    return read_run(Path("run/trajectory.csv"), load_scenario(path)).heading[0, -1]


def have_turned(path, headings):
    return abs(wrapped(recorded_headings(path) - headings)).max() < math.radians(5)


def test_a_demo_of_wheeled_robots_ends_once_they_have_turned_on_their_goals():
    path = write(json.dumps(crowd([(0, 0), (0, 1)], [(0.6, 0), (0.6, 1)], defaults=TURTLEBOT)))
    with Program.cli("demo", path, "--lockstep", "--out", "run") as demo:
        assert demo.wait() == 0 and "Success" in demo.output, demo.output
    assert have_turned(path, 2)


@pytest.mark.long
def test_the_headings_of_goals_reach_the_robots(cli):
    places = [(0, 0), (0, 1)]
    path = write(json.dumps(crowd(places, places, defaults=TURTLEBOT)))
    with Program.cli("demo", path, "--stay", "--out", "run") as demo:
        wait_for(lambda: "under way" in demo.output, demo)
        assert cli("go", path, "--heading", 0.5, "--wait")[0] == 0
        wait_for(lambda: have_turned(path, 2.5), demo)
        assert cli("go", path, "--vehicle", "r0", "--goal", 1, 0, "--heading", -1, "--wait")[0] == 0
        wait_for(lambda: have_turned(path, [-1, 2.5]), demo)
        assert demo.end() == 0 and "Success" in demo.output, demo.output
