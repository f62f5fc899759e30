import shutil

import pytest
from fleets import crossing, scenario_of, two_rooms

from distneursls_ros.scenario.fingerprint import describe, differences, fingerprint

LINKS = [["r0", "r1"], ["r1", "r2"]]
DISC = {"circle": {"center": [2.5, 4], "radius": 0.2}}


def fleet(**settings):
    return crossing(links=LINKS, safety={"margin": 0.05}, link_gain=0.5) | settings


def with_first(**settings):
    vehicles = fleet()["vehicles"]
    return {"vehicles": vehicles | {"r0": vehicles["r0"] | settings}}


@pytest.mark.parametrize(
    ("change", "aspect"),
    [
        (with_first(goal=[6, 0.99]), "goals"),
        (with_first(start=[0.9, 1]), "starts"),
        (with_first(radius=0.21), "sizes"),
        (with_first(max_speed=0.4), "drives"),
        ({"links": LINKS[:1]}, "links"),
        (
            {"vehicles": dict(reversed(fleet()["vehicles"].items()))},
            "names or order of the vehicles",
        ),
        ({"obstacles": [DISC]}, "obstacles"),
        ({"network": {"on_timeout": "continue"}}, "network"),
        ({"frame": "world"}, "frame"),
    ],
)
def test_each_difference_is_named(change, aspect):
    two_rooms()
    ours = scenario_of(**fleet())
    theirs = scenario_of(**fleet(**change))
    found = differences(describe(ours), describe(theirs))
    assert found == [aspect] and fingerprint(ours) != fingerprint(theirs)


def test_a_map_counts_by_its_walls_and_not_by_its_path(tmp_path):
    two_rooms()
    ours = describe(scenario_of(**fleet()))
    (tmp_path / "elsewhere").mkdir()
    for name in ("map.yaml", "map.pgm"):
        shutil.copy(name, "elsewhere")
    two_rooms(door=1.1)
    assert describe(scenario_of(**fleet(map=str(tmp_path / "elsewhere/map.yaml")))) == ours
    assert differences(ours, describe(scenario_of(**fleet()))) == ["map"]


def test_what_concerns_one_computer_or_the_writing_may_differ():
    two_rooms()
    own = with_first(pose_topic="/pose", cmd_vel_type="Twist", start=[1, 1.0])
    other = fleet(
        **own,
        description="mine",
        links=[pair[::-1] for pair in LINKS[::-1]],
        training={"epochs": 1},
    )
    other["safety"]["enabled"] = False
    assert fingerprint(scenario_of(**other)) == fingerprint(scenario_of(**fleet()))


@pytest.mark.filterwarnings("ignore:.*origin is turned")
def test_a_robot_with_an_older_python_and_numpy_derives_the_same():
    two_rooms(origin=[0, 0, 0.01])
    scenario = scenario_of(**crossing(defaults={"robot": "turtlebot4"}))
    assert fingerprint(scenario) == 0x9EDB7EA6A92C6EF6
