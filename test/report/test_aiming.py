"""What becomes of a click, and which goals a wall splits."""

import numpy as np
import pytest
from fleets import crossing, scenario_of, two_rooms

from distneursls_ros import load_cases, load_scenario
from distneursls_ros.control.laws.choice import base_law
from distneursls_ros.floor.sight import in_sight
from distneursls_ros.onboard.orders.goal import FormationGoal
from distneursls_ros.report.live.aiming import aim
from distneursls_ros.scenario.placement import centred
from distneursls_ros.support.arrays import length


def goal_of(scenario):
    return FormationGoal(base_law(scenario), load_cases(None, scenario))


@pytest.fixture(scope="module")
def rooms():
    return goal_of(load_scenario("rooms"))


def free_places(scenario, count):
    corners = scenario.map.corners()
    places = np.random.default_rng(0).uniform(corners.min(0), corners.max(0), (4 * count, 2))
    return places[scenario.floor.distance(places) > 0.05][:count].round(2)


def test_few_clicks_on_free_floor_are_refused_and_each_that_is_moved_says_so(rooms):
    aims = [aim(rooms, click, None) for click in free_places(rooms.law.scenario, 40)]
    assert sum(bool(rooms.refusal(each.click, 0.0, "map")) for each in aims) > 20
    assert sum(bool(rooms.refusal(each.centre, 0.0, "map")) for each in aims) <= 4
    for each in aims:
        assert ("does not fit" in each.note) == (length(each.centre - each.click) > 0.01)
        assert length(each.centre - each.click) < 1.6


@pytest.mark.parametrize(("y", "side"), [(1.3, 1), (1.05, -1)])
def test_a_click_beside_a_wall_stays_on_its_side(rooms, y, side):
    places = centred(rooms.shape, aim(rooms, np.array([5.5, y]), None).centre)
    assert (np.sign(places[:, 1] - 1.18) == side).all()


def test_a_click_far_from_any_room_is_left_for_the_fleet_to_refuse(rooms):
    for click in ([-20.0, 0.0], [1e300, 0.0]):
        assert aim(rooms, np.array(click), None).centre.tolist() == click


def test_a_turn_that_a_policy_cannot_make_is_not_dropped_in_silence(rooms):
    assert aim(rooms, np.array([0.0, -0.3]), 3.14).turn == 3.14
    unturned = aim(goal_of(load_scenario("valley")), np.array([1.0, -4.5]), 1.0)
    assert unturned.turn == 0 and "not turned" in unturned.note


def test_a_wall_may_not_split_linked_vehicles_but_a_pillar_may_stand_between_them():
    two_rooms()
    pair = [(0, 0), (1.2, 0)]
    pillar = {"circle": {"center": [2, 3], "radius": 0.25}}
    linked = goal_of(scenario_of(**crossing(pair), obstacles=[pillar]))
    assert "wall stands between r0 and r1" in linked.refusal(np.array([4.0, 1.0]), 0.0, "map")
    assert not linked.refusal(np.array([2.0, 3.0]), 0.0, "map")
    unlinked = goal_of(scenario_of(**crossing(pair, links=[])))
    assert not unlinked.refusal(np.array([4.0, 1.0]), 0.0, "map")
    split = goal_of(scenario_of(**crossing(pair, way=(2.4, 0))))
    assert not split.refusal(split.centre, 0.0, "map")


def test_sight_agrees_with_looking_at_every_centimetre(rooms):
    floor = rooms.law.scenario.floor
    starts, ends = free_places(rooms.law.scenario, 400).reshape(2, -1, 2)
    room = floor.distance(np.linspace(starts, ends, 1500)).min(0)
    is_seen = in_sight(floor, starts, ends, 0.04)
    assert is_seen[room > 0.05].all() and not is_seen[room == 0].any()
    assert 20 < is_seen.sum() < 180
