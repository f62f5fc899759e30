"""What `go` refuses by itself, and what only once the fleet has told its law."""

import json

import numpy as np
import pytest
from fleets import crossing, two_rooms, write

from distneursls_ros import InputError, load_scenario
from distneursls_ros.cli.destinations import NewGoal, OwnGoal, PresentGoal
from distneursls_ros.control.laws.choice import law_named

BEYOND_THE_DOOR = np.array([6.0, 3.0])


@pytest.fixture
def scenario():
    """Its door lets a body pass, but not the margin that a route keeps."""
    two_rooms(door=0.6)
    data = crossing() | {"links": [], "safety": {"enabled": False, "margin": 0.3}}
    return load_scenario(write(json.dumps(data)))


def test_a_way_that_is_too_narrow_only_for_routes_is_left_to_the_fleets_law(scenario):
    for destination in (
        PresentGoal(scenario, heading=None),
        NewGoal(scenario, BEYOND_THE_DOOR, heading=0.0),
        OwnGoal(scenario, "r0", BEYOND_THE_DOOR),
    ):
        destination.judge_alone()
        destination.judge(law_named("springs", scenario))
        with pytest.raises(InputError, match="r0 has no way"):
            destination.judge(law_named("routes", scenario))


def test_springs_are_sent_no_heading(scenario):
    springs = law_named("springs", scenario)
    for destination in (PresentGoal(scenario, 1.0), NewGoal(scenario, BEYOND_THE_DOOR, 1.0)):
        with pytest.raises(InputError, match="--heading needs `general`"):
            destination.send(remote=None, law=springs, ready={}, timeout=0)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--through", 1, 2, 3], "an X and a Y for each waypoint"),
        (["--laps", 2], "--laps needs"),
        (["--through", 1, 2, -3, 4, "--laps", 0], "0 laps will not do"),
        (["--follow", "nowhere.csv"], "nowhere.csv"),
        (["--follow", "path.csv", "--heading", 1], "--heading does not go with --follow"),
        (["--through", 1, 2, "--vehicle", "r1"], "--vehicle needs --goal"),
        (["--speed-limit", -1], "speed limit of -1"),
    ],
)
def test_go_refuses_a_malformed_order_before_it_connects(cli, flags, cause):
    status, _, error = cli("go", "patrol", *flags)
    assert status == 2 and cause in error
