import itertools
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from fleets import crossing, crowd, two_rooms, write, write_map

from distneursls_ros import load_scenario
from distneursls_ros.bringup.plan import Options, fleet_plan
from distneursls_ros.support.files import GENERAL_POLICY

TRAIN = pytest.param("train --out p.npz", marks=pytest.mark.torch)


def test_a_new_scenario_arrives_with_no_training_and_says_which_policy_it_uses(cli):
    assert "train" not in cli("new", "lab.yaml")[1]
    status, out, error = cli("simulate", "lab.yaml", "--steps", 280)
    assert status == 0 and "Success" in out and error.count("uses the shipped `general`") == 1
    assert "the certificate holds" in cli("certify", "general")[1]


def test_new_places_a_fleet_on_a_map_and_the_folder_can_be_moved(cli, monkeypatch):
    Path("lab").mkdir()
    with monkeypatch.context() as inside:
        inside.chdir("lab")
        two_rooms()
    assert cli("new", "lab/fleet.yaml", "--map", "lab/map.yaml")[0] == 0
    shutil.move("lab", "moved")
    status, out, _ = cli("check", "moved/fleet.yaml")
    assert status == 0 and "40 m² free within 8.0 m by 5.0 m" in out and "`general`" in out
    scenario = load_scenario("moved/fleet.yaml")
    assert ((scenario.each("start")[:, 0] < 4) != (scenario.each("goal")[:, 0] < 4)).all()
    assert "Success" in cli("simulate", "moved/fleet.yaml", "--steps", 220, "--out", "run.csv")[1]
    assert cli("report", "moved/fleet.yaml", "run.csv", "--out", ".")[0] == 0
    page = Path("report.html").read_text(encoding="utf-8")
    assert '<image href="data:image/png' in page and "on generated floors for" in page


@pytest.mark.parametrize(
    ("name", "message"), [("map.yaml", "find no room"), ("absent.yaml", "absent.yaml")]
)
def test_new_writes_nothing_for_a_map_that_will_not_do(cli, name, message):
    write_map(np.full((6, 6), 254))
    status, _, error = cli("new", "fleet.yaml", "--map", name)
    assert status == 2 and message in error and not Path("fleet.yaml").exists()


@pytest.mark.parametrize(
    "command", ["check", "simulate", "demo", "fleet", "go", "go --goal 6 3", TRAIN]
)
def test_a_walled_in_goal_is_refused_with_the_vehicle_and_the_narrowest_place(cli, command):
    two_rooms(door=0.4)
    write(json.dumps(crossing()))
    status, _, error = cli(*command.split(), "fleet.yaml")
    assert status == 2 and "r0 has no way" in error and "is 0.40 m wide" in error


@pytest.mark.torch
def test_base_only_follows_routes_where_the_policy_would(cli):
    cup = [[3, 0], [4, 0], [4, 2], [3, 2]]
    walls = [
        {"capsule": {"from": first, "to": second, "radius": 0.1}}
        for first, second in itertools.pairwise(cup)
    ]
    write(json.dumps(crossing([(0, 0)], obstacles=walls)))
    assert "Success" in cli("simulate", "fleet.yaml", "--base-only", "--steps", 250)[1]
    assert cli("train", "fleet.yaml", "--out", "fleet.npz", "--epochs", 0)[0] == 0
    assert "did not arrive" in cli("simulate", "fleet.yaml", "--base-only", "--steps", 250)[1]
    assert "Success" in cli("simulate", "fleet.yaml", "--policy", "general", "--steps", 250)[1]


def test_nodes_are_given_the_file_of_general():
    plan = fleet_plan(load_scenario("turtlebots"), Options(policy=Path("general")))
    policies = {node.parameters["policy"] for node in plan if node.executable != "simulator"}
    assert policies == {str(GENERAL_POLICY)}


def test_a_large_crowd_is_checked_simulated_and_reported_in_a_page_of_bounded_size(cli):
    places = [divmod(i, 10) for i in range(100)]
    write(json.dumps(crowd(places, places[::-1])))
    assert "watches whoever is near" in cli("check", "fleet.yaml")[1]
    assert "without contact" in cli("simulate", "fleet.yaml", "--steps", 5, "--out", "run.csv")[1]
    status, out, _ = cli("report", "fleet.yaml", "run.csv", "--out", "page")
    page = Path("page/report.html").read_text(encoding="utf-8")
    assert status == 0
    assert "only the first 64" in out
    assert page.count('class="vehicle"') == 100
    assert "<text" not in page


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("crowd --vehicle w1", "needs --goal"),
        ("crowd --vehicle w11 --goal 1 1", "no vehicle 'w11'"),
        ("crowd --vehicle w1 --goal 0 3", "w1 is inside or touches obstacles[0]"),
        ("rooms --vehicle r1 --goal 0 2.8", "r1 is linked to r2"),
    ],
)
def test_a_goal_for_one_vehicle_is_judged_before_the_fleet_is_asked(cli, arguments, message):
    status, _, error = cli("go", *arguments.split())
    assert status == 2 and message in error
