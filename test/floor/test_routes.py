"""Planning ways, and saying why there is none."""

import itertools
import re

import numpy as np
import pytest
from fleets import crossing, scenario_of, two_rooms

from distneursls_ros import InputError
from distneursls_ros.floor.planner import Planner, Trip
from distneursls_ros.floor.route import Route
from distneursls_ros.floor.shapes import make_obstacle
from distneursls_ros.floor.space import descend
from distneursls_ros.floor.walls import Floor
from distneursls_ros.scenario.placement import check_ways
from distneursls_ros.support.arrays import length, rotate


def ways(scenario, groups=None):
    starts = scenario.each("start")
    goals = scenario.each("goal")
    fields = scenario.planner.fleet_routes(groups or scenario.graph.groups, starts, goals)
    return [descend(field, start) for field, start in zip(fields, starts)]


def test_every_member_takes_nearly_the_shortest_way_through_the_door():
    two_rooms(door=2.0)
    scenario = scenario_of(**crossing())
    for way, vehicle in zip(ways(scenario), scenario.vehicles):
        by_the_doorpost = length(np.subtract([vehicle.start, vehicle.goal], [4, 2.75])).sum()
        assert length(np.diff(way, axis=0)).sum() < 1.15 * by_the_doorpost
        assert length(way[-1] - vehicle.goal) < 0.1 and scenario.floor.distance(way).min() > 0.25


def test_the_order_of_an_array_in_memory_does_not_change_a_way():
    two_rooms()
    space = scenario_of(**crossing()).planner.space(0.25)
    by_rows = space.toward(np.array([6, 1]), space.ease(0.6).copy("C"))
    by_columns = space.toward(np.array([6, 1]), space.ease(0.6).copy("F"))
    assert (by_rows.values == by_columns.values).all()


def test_a_group_passes_an_obstacle_on_one_side_where_lone_vehicles_split():
    wall = {"capsule": {"from": [3.5, 0], "to": [3.5, 2.8], "radius": 0.1}}
    scenario = scenario_of(**crossing(obstacles=[wall]))

    def sides(found):
        return {bool(way[abs(way[:, 0] - 3.5).argmin(), 1] > 1.4) for way in found}

    assert len(sides(ways(scenario))) == 1
    assert len(sides(ways(scenario, [(i,) for i in range(4)]))) == 2


def test_a_member_that_plans_alone_gets_the_route_that_the_fleet_would_give_it():
    two_rooms()
    fleet = scenario_of(**crossing())
    alone = scenario_of(**crossing())
    starts = fleet.each("start")
    goals = fleet.each("goal")
    own = alone.planner.route(Trip((0, 1, 2, 3), goals, starts.mean(0)), 2)
    fields = list(fleet.planner.fleet_routes(fleet.graph.groups, starts, goals))
    assert (own.values == fields[2].values).all()


def test_a_route_among_shapes_leads_to_a_far_goal_and_back_from_afar():
    circle = {"circle": {"center": [3, 1], "radius": 1}}
    scenario = scenario_of(**crossing([(0, 0)], obstacles=[circle]))
    goal = np.array([-20.0, 1])
    field = scenario.planner.route(Trip((0,), goal[None], np.array([6.0, 1])), 0)
    route = Route.of(goal, [field], 0.2)
    place = np.array([15.0, 1])
    for _ in range(800):
        place = place + 0.05 * route.at(place).ahead
        assert scenario.floor.distance(place) > 0.2
    assert length(place - goal) < 0.06


@pytest.mark.parametrize("door", [0.2, 0.4])
def test_a_goal_behind_a_narrow_door_is_refused_with_the_vehicle_and_the_place(door):
    two_rooms(door)
    no_way = r"r0 has no way from \(1.00, 1.00\) to \(6.00, 1.00\)"
    with pytest.raises(InputError, match=no_way) as refusal:
        check_ways(scenario_of(**crossing()))
    cause = str(refusal.value).partition("narrowest")[2]
    x, y, width, needed = map(float, re.findall(r"\d\.\d+", cause))
    assert (x, y) == pytest.approx((4, 3.5), abs=0.08)
    assert width == pytest.approx(door, abs=0.03)
    assert needed < 0.62


@pytest.mark.parametrize("seed", range(30))
def test_a_gap_is_a_way_just_if_the_body_and_two_margins_fit_however_it_lies(seed):
    rng = np.random.default_rng(seed)
    angle = rng.choice([0, np.pi / 4, rng.uniform(0, np.pi)])
    centre = rng.uniform(0, 1, 2)
    thickness = rng.choice([0.001, 0.05, 0.4])

    def has_a_way(gap):
        half = gap / 2 + thickness
        corners = [(0, half), (0, 2), (-2, 2), (-2, -2), (0, -2), (0, -half)]
        corners = centre + rotate(np.array(corners), angle)
        walls = [
            make_obstacle({"capsule": {"from": first, "to": second, "radius": thickness}})
            for first, second in itertools.pairwise(corners.tolist())
        ]
        ends = centre + rotate(np.array([(-1, 0), (1, 0)]), angle)
        return Planner(Floor(tuple(walls)), np.array([0.2]), 0.05, ends).joins(0, *ends)

    assert has_a_way(0.51) and not has_a_way(0.499)


def test_a_door_as_wide_as_check_asks_for_will_do_wherever_it_lies():
    for shift in np.linspace(0, 0.2 / 3, 7):
        posts = [
            {"capsule": {"from": [4, y + shift], "to": [4, end], "radius": 0.1}}
            for y, end in ((1, -9), (1.81, 9))
        ]
        planner = scenario_of(**crossing(obstacles=posts)).planner
        assert 2 * planner.clearance[0] < 0.61
        field = planner.route(Trip((0,), np.array([[6.0, 1]]), np.ones(2)), 0)
        assert abs(descend(field, np.ones(2))[:, 1] - 1.4).max() < 0.5


@pytest.mark.parametrize("routed", [True, False])
def test_a_goal_in_a_pen_of_shapes_is_refused(routed):
    corners = itertools.pairwise([[5, 0], [7.8, 0], [7.8, 2.8], [5, 2.8], [5, 0]])
    pen = [{"capsule": {"from": first, "to": second, "radius": 0.01}} for first, second in corners]
    check_ways(scenario_of(**crossing(obstacles=pen[1:])), routed=routed)
    with pytest.raises(InputError, match=r"r0 has no way .* close off every way"):
        check_ways(scenario_of(**crossing(obstacles=pen)), routed=routed)


def test_a_vast_floor_of_many_shapes_is_not_refused_for_its_coarse_lattice():
    posts = [
        {"circle": {"center": [x, y], "radius": 0.5}}
        for x in range(2, 3000, 100)
        for y in range(2, 3000, 100)
    ]
    scenario = scenario_of(**crossing([(0, 0)], way=(2900, 2900), obstacles=posts))
    check_ways(scenario, routed=False)
    assert scenario.planner.room.values.size < 4.01e6 and scenario.planner.room.spacing > 1
