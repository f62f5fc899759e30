"""What users are told of the settings of bases that turn."""

import json
from pathlib import Path

import pytest
from fleets import ROOT, crowd, scenario_of, write

from distneursls_ros import InputError, load_policy, load_scenario, simulate

WHEELS = {"drive": "differential", "radius": 0.1, "max_speed": 0.3}
BOX = [[0.3, 0.2], [0.3, -0.2], [-0.4, -0.3], [-0.4, 0.3]]
OLDER = ROOT / "test/released/format3/three.npz"


def alone(**robot):
    return crowd([(0, 0)], [(2, 0)], defaults=robot)


@pytest.mark.parametrize("footprint", [BOX, json.dumps(BOX)])
def test_a_footprint_is_the_circle_round_it_and_check_says_so(cli, footprint):
    path = write(json.dumps(alone(robot="turtlebot4", footprint=footprint)))
    assert load_scenario(path).each("radius") == pytest.approx([0.5])
    assert "count as the circles round them, of radius: r0 0.5 m" in cli("check", path)[1]


@pytest.mark.parametrize(
    ("robot", "message"),
    [
        ({"footprint": "[[1, 2], [3]]"}, r"footprint: this is no outline"),
        ({"footprint": "[[NaN, 0], [1, 0], [0, 1]]"}, r"footprint: this is no outline"),
        ({"footprint": "[]"}, r"footprint: this is no outline"),
        ({"footprint": BOX, "radius": 1}, r"footprint: it stands for `radius`"),
        ({"goal_heading": 1}, r"goal_heading: r0 has a force drive"),
        (WHEELS | {"max_sideways_speed": 0.1}, r"max_sideways_speed: r0 has a differential"),
        ({"drive": "holonomic", "reverse": False}, r"reverse: r0 keeps its heading"),
        ({"drive": "holonomic", "max_acceleration": 1}, r"max_acceleration: .*`max_speed`"),
    ],
)
def test_a_setting_that_a_base_cannot_obey_is_refused(robot, message):
    with pytest.raises(InputError, match=message):
        scenario_of(**alone(**robot))


@pytest.mark.parametrize("setting", [{"goal_heading": 1}, {"reverse": False}])
def test_a_policy_that_steers_a_point_refuses_what_it_cannot_obey(setting):
    scenario = scenario_of(**alone(**WHEELS, **setting))
    for policy, routes in ((None, False), (load_policy(OLDER), None)):
        with pytest.raises(InputError, match=f"r0 has `{next(iter(setting))}`.*`general`"):
            simulate(scenario, policy, routes=routes)


def test_a_goal_beside_a_wall_has_room_for_the_body_but_not_for_a_steered_point():
    post = {"circle": {"center": [2.25, 0], "radius": 0.1}}
    scenario = scenario_of(**alone(**WHEELS) | {"obstacles": [post]})
    assert simulate(scenario, load_policy("general"), steps=120).position[0, -1, 0, 0] > 1.95
    with pytest.raises(InputError, match=r"circle of 0.175 m radius, which at its goal"):
        simulate(scenario, None, routes=False)


def test_a_look_ahead_is_said_once_to_be_unused_and_a_turn_rate_still_limits_the_speed(cli):
    path = write(json.dumps(alone(drive="differential", look_ahead=0.2, max_turn_rate=2)))
    status, out, error = cli("simulate", path)
    assert status == 0 and "Success" in out and error.count("`look_ahead` is not used") == 1
    assert "look_ahead" not in cli("simulate", path, "--policy", OLDER, "--steps", 1)[2]


def test_check_does_not_certify_a_point_that_is_steered_too_fast_and_its_remedy_helps(cli):
    def checked(policy, **limit):
        data = alone(**WHEELS | {"max_speed": 2, "heading": 1} | limit) | {"policy": str(policy)}
        data["vehicles"]["r0"]["goal"] = [5, 0]
        path = write(json.dumps(data))
        return cli("check", path)[1], cli("simulate", path)[1]

    verdict, outcome = checked(OLDER)
    assert "not certified to come to rest" in verdict and "`max_turn_rate: 3.96`" in verdict
    assert "Failure" in outcome
    verdict, outcome = checked(OLDER, max_turn_rate=3.96)
    assert "stable at the goal" in verdict and "Success" in outcome
    verdict, outcome = checked("general")
    assert "comes to rest there" in verdict and "Success" in outcome


def test_a_robot_that_parks_a_little_short_is_not_taken_to_steer_a_point(cli):
    path = write(json.dumps(alone(robot="turtlebot3_burger")))
    rows = ["run,step,time,vehicle,x,y,vx,vy,fx,fy"]
    for step, x in enumerate([1.5, 1.85, 1.95, 1.95]):
        rows.append(f"0,{step},{step},r0,{x},0,0,0,0,0")
    write("\n".join(rows), "run.csv")
    out = cli("report", path, "run.csv", "--out", "page")[1]
    assert out.split("Settling time")[1].split()[0] == "2.00"


def test_a_recording_of_a_steered_point_is_still_a_success_and_a_run_that_ends_short_is_not(cli):
    path = write(json.dumps(alone(robot="turtlebot4")))
    assert cli("simulate", path, "--policy", OLDER, "--out", "old.csv")[0] == 0
    assert "Success" in cli("report", path, "old.csv", "--out", "old")[1]
    assert cli("simulate", path, "--out", "new.csv")[0] == 0
    rows = Path("new.csv").read_text().splitlines(keepends=True)
    short = [rows[0], *(row for row in rows[1:] if float(row.split(",")[4]) < 1.88)]
    write("".join(short), "short.csv")
    assert "Failure" in cli("report", path, "short.csv", "--out", "short")[1]
