"""Orders as files give them, the itineraries that they come to, and keep-out masks."""

import json
import math

import numpy as np
import pytest
from fleets import SQUARE, crossing, scenario_of, two_rooms, write, write_map

from distneursls_ros import InputError, load_policy, load_scenario, simulate
from distneursls_ros.scenario.fingerprint import fingerprint
from distneursls_ros.scenario.itineraries import scenario_itinerary
from distneursls_ros.scenario.orders.itinerary import SECONDS, places_at
from distneursls_ros.scenario.orders.path_file import read_path
from distneursls_ros.support.arrays import length


def ordered(*orders, **settings):
    return load_scenario(write(json.dumps(crossing(way=(0, 0), orders=orders, **settings))))


def itinerary_of(scenario):
    return scenario_itinerary(scenario.piloted, scenario.each("start"), scenario.each("goal"))


def test_laps_repeat_the_waypoints_and_a_heading_holds_until_the_next():
    laps = {"through": [[3, 1], [3, 3, 1.0]], "laps": 2}
    itinerary = itinerary_of(ordered({"to": [2, 1, 0.5]}, laps, obstacles=[]))
    expected = [[2, 1, 0.5], [3, 1, 0.5], [3, 3, 1], [3, 1, 1], [3, 3, 1]]
    assert itinerary.table[:, :3].tolist() == expected
    assert [itinerary.is_a_halt(leg) for leg in range(5)] == [True, False, False, False, True]
    assert itinerary.waypoints_from(1) == 4


@pytest.mark.parametrize(
    ("order", "cause"),
    [
        ({"to": [1, 1], "through": [[2, 2]]}, "orders.0.: give one of"),
        ({"laps": 2}, "give one of"),
        ({"to": [1, 1], "laps": 2}, "laps need two waypoints"),
        ({"to": [1]}, "has 1 entries"),
        ({"to": [1, 1, 90]}, "out of range"),
        ({"through": [1, 1]}, "Give a list"),
        ({"thru": [[1, 1]]}, "Did you mean 'through'"),
        ({"follow": "nowhere.csv"}, "there is no file"),
    ],
)
def test_a_malformed_order_is_refused_with_its_line(order, cause):
    with pytest.raises(InputError, match=f"fleet.yaml:1: .*{cause}"):
        ordered(order, obstacles=[])


def test_a_path_is_read_as_a_spreadsheet_saves_it():
    text = "Eight\r\n\r\nY (m);Time (s);X (m);Heading\r\n0;10;0;\r\n0,5;12,5;-1;\r\n;;\r\n"
    path = read_path(write(text.encode("utf-16"), "path.csv"))
    assert path.times.tolist() == [0, 2.5] and path.poses[:, :2].tolist() == [[0, 0], [-1, 0.5]]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("0,1,1,0\n2,1,2,0\n2,1,3,0", "path.csv:4: time: 2 is not later than 2"),
        ("0,1,1,0\n9,1,2,90", "path.csv:3: heading: 90 seems to be in degrees"),
        ("0,1,1,0\n9,1,2,", "path.csv:3: heading"),
        ("#REF!,1,1,0\n8,1,2,0\n9,1,2,0", "path.csv:2: time: '#REF!' is not a finite number"),
        ("0,1,1,0", "two rows or more"),
        ("0,1.4,1.4,0\n1,2.4,1.4,0", "goes at 1 m/s, and the fleet at 0.5 m/s at most"),
        ("0,1.4,1.4,0\n30,6,1.4,0", r"leads into a wall at \(4.00, 1.40\)"),
        ("0,1.4,1.4,0\n30,3.5,1.4,0", "its end, .* cannot be reached: there r1 is inside"),
    ],
)
def test_a_bad_path_is_refused_with_the_cause(rows, cause):
    two_rooms()
    write(f"time,x,y,heading\n{rows}\n", "path.csv")
    with pytest.raises(InputError, match=cause):
        itinerary_of(ordered({"follow": "path.csv"}))


def test_a_path_is_left_for_routes_only_where_the_formation_does_not_fit():
    two_rooms()
    write("time,x,y\n0,1,3.5\n20,7,3.5\n", "path.csv")
    scenario = ordered({"follow": "path.csv"})
    table = itinerary_of(scenario).table
    start, past_the_door, end = table[table[:, SECONDS] == 0, 0]
    assert (start, end) == (1, 7) and 4.6 < past_the_door < 5
    places = places_at(np.array(SQUARE) - 0.4, table[:, :3])
    assert scenario.floor.distance(places).min() > 0.2
    assert 12 < table[:, SECONDS].sum() < 16


def test_with_face_travel_the_front_points_along_the_way_and_no_member_is_too_fast():
    facing = {"face": "travel", "front": math.pi / 2}
    scenario = ordered({"through": [[6, 1.4], [6, 6]]}, obstacles=[], formation=facing)
    table = itinerary_of(scenario).table
    assert table[0, 2] == pytest.approx(math.pi / 2)
    assert table[abs(table[:, 0] - 3.5) < 0.5, 2] == pytest.approx(0)
    assert table[-1, :3] == pytest.approx([6, 6, math.pi / 2])
    strides = length(np.diff(places_at(np.array(SQUARE) - 0.4, table[:-1, :3]), axis=0)).max(1)
    assert (strides / table[1:-1, SECONDS]).max() < 0.5


def test_fleets_agree_on_what_a_path_says_and_not_on_its_name():
    for name, x in (("a.csv", 2), ("b.csv", 2), ("c.csv", 3)):
        write(f"time,x,y\n0,1,1\n20,{x},1\n", name)
    a, b, c = (ordered({"follow": f"{name}.csv"}, obstacles=[]) for name in "abc")
    assert fingerprint(a) == fingerprint(b) != fingerprint(c)
    assert a.digest == b.digest != c.digest


def test_a_policy_for_one_layout_refuses_orders():
    with pytest.raises(InputError, match="`orders` and `face: travel` need routes"):
        simulate(ordered({"to": [2, 2]}, obstacles=[]), None, routes=False)


def mask(**settings):
    """A zone from x = 2.4 to 2.8 and y = 0 to 3, in cells of 10 cm. Grey is unknown."""
    pixels = np.full((30, 10), 254)
    pixels[:, 4:8] = 0
    pixels[:, 9] = 205
    settings = {"resolution": 0.1, "origin": [2, 0, 0]} | settings
    return str(write_map(pixels, "mask.pgm", **settings).rename("mask.yaml").absolute())


@pytest.mark.parametrize("has_map", [True, False])
def test_a_fleet_goes_round_a_keep_out_zone_that_no_lidar_sees(has_map):
    floor = {"keepout": mask()} | ({} if has_map else {"obstacles": []})
    two_rooms()
    scenario = scenario_of(**crossing([(0, 0)], way=(2.4, 0), **floor))
    places = np.array([[2.6, 1.5], [2.95, 1.5], [2.6, 3.2]])
    assert scenario.floor.distance(places) == pytest.approx([0, 0.15, 0.2], abs=1e-6)
    if has_map:
        assert scenario.wall_distances.nearest(places[:1]) > 1
    else:
        assert scenario.map is None and scenario.wall_distances is None
    way = simulate(scenario, load_policy("general"), steps=170).position[0, :, 0]
    assert abs(way[:, 1] - 1.5).max() > 1.7 and scenario.floor.distance(way).min() > 0.2
    assert way[-1] == pytest.approx([3.4, 1], abs=0.1)


def test_a_goal_in_a_zone_is_refused_and_shades_of_grey_are_not_ignored_in_silence():
    keepout = mask()
    two_rooms()
    with pytest.raises(InputError, match="inside or touches a keep-out zone"):
        scenario_of(**crossing([(0, 0)], way=(1.6, 0), keepout=keepout))
    graded = mask(mode="scale", free_thresh=0.0, occupied_thresh=1.0)
    with pytest.warns(UserWarning, match="shades of grey are not used"):
        assert scenario_of(**crossing([(0, 0)], keepout=graded, obstacles=[])).zoned_map.zones.any()
