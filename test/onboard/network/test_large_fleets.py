"""Nodes in real time that listen only to those near them, and robots with goals of their own."""

import itertools

import numpy as np
import pytest
from fleets import circle, crowd, scenario_of
from scipy.sparse import csgraph

from distneursls_ros import load_policy
from distneursls_ros.floor.spacing import vehicle_gaps
from distneursls_ros.onboard.messages import RosterMessage
from distneursls_ros.onboard.network.roster import Roster
from distneursls_ros.simulation.played_lab import PlayedLab

GENERAL = load_policy("general")
LARGE = {"safety": {"nearest": 0}}
# Where r1 is parked in `far_apart`. r0 drives for 4 s before it has to listen to it.
PARKED = 6.5


def lab_of(data):
    lab = PlayedLab(scenario_of(**data), GENERAL)
    assert not any(lab.go())
    return lab


def far_apart(count, **settings):
    """r0 drives to a goal behind r1, which is parked. The others drive alone, far from all."""
    others = [(20 * i, 30) for i in range(count - 2)]
    starts = [(0, 0), (PARKED, 0), *others]
    goals = [(PARKED + 1, 0), (PARKED, 0), *np.add(others, (0, 30))]
    return lab_of(crowd(starts, goals, **LARGE | settings))


def places(lab):
    return lab.physics.truth.position[0]


def all_say(lab, key):
    return [lab.says(i, key) for i in range(len(lab.robots))]


def test_a_nodes_traffic_follows_its_crowd_and_not_the_fleet():
    def messages(count):
        pairs = [(20 * (i // 2), i % 2) for i in range(count)]
        lab = lab_of(crowd(pairs, pairs, **LARGE))
        lab.run(1)
        before = lab.received.copy()
        lab.run(2)
        assert set(all_say(lab, "mode")) == {"arrived"}
        assert set(all_say(lab, "listens to")) == {"1"}
        return (lab.received - before).max()

    assert messages(16) <= messages(8) + 4


def test_a_circle_is_crossed_on_a_lossy_network_and_nodes_stop_listening_afterwards():
    wide = circle(36, **LARGE)
    every_sixth = dict(list(wide["vehicles"].items())[::6])
    lab = lab_of(wide | {"vehicles": every_sixth})
    gaps = []
    assert set(all_say(lab, "listens to")) == {"0"}
    for flaws in lab.flaws:
        flaws.loss = 0.3

    def is_over():
        gaps.append(vehicle_gaps(places(lab), np.full(6, 0.2)).min())
        return lab.has_arrived()

    assert lab.run(90, is_over) < 90 and 0.04 < min(gaps) < 1
    assert int(lab.says(0, "listens to")) <= 2


@pytest.mark.parametrize("on_timeout", ["halt", "continue"])
def test_one_that_dies_far_away_halts_only_whoever_comes_near_it(on_timeout):
    lab = far_apart(6, network={"on_timeout": on_timeout})
    lab.flaws[1].stalled = True
    lab.run(3)
    assert lab.says(0, "mode") == "running"
    lab.run(7)
    assert (lab.says(0, "mode"), lab.says(0, "cause")) == ("paused", "r1 is silent")
    assert 1 < PARKED - places(lab)[0, 0] < 5
    assert all_say(lab, "mode")[2:] == ["running"] * 4
    assert places(lab)[2:, 1].min() > 34.5
    lab.flaws[1].stalled = False
    assert lab.run(30, lambda: lab.says(0, "mode") == "arrived") < 30


def test_a_subscription_that_never_connects_counts_as_silence():
    lab = far_apart(5)
    lab.flaws[0].deaf_to = (1,)
    assert lab.says(0, "listens to") == "0"
    lab.run(12)
    assert lab.says(0, "cause") == "r1 is silent"
    assert PARKED - places(lab)[0, 0] > 1


def test_one_that_nobody_hears_stops_within_the_way_that_the_others_allow_for():
    lab = far_apart(6)
    lab.run(1.5)
    lab.flaws[0].mute = True
    lab.run(5)
    assert lab.says(0, "cause") == "the rest of the fleet has no news of it"
    assert all_say(lab, "mode")[2:] == ["running"] * 4
    roster = lab.robots[4].receiver.roster
    unheard_way = places(lab)[0, 0] - roster.place[0, 0]
    assert 0 < unheard_way < 0.5 * (roster.doubt(lab.now)[0] + lab.scenario.timeout)


def test_a_minority_that_is_cut_off_stands():
    lab = far_apart(5)
    for i in (2, 3, 4):
        lab.flaws[i].stalled = True
    lab.run(5)
    assert lab.says(0, "mode") == "paused" and "needs more than half" in lab.says(0, "cause")


@pytest.fixture(scope="module")
def scenario():
    return scenario_of(**circle(2))


@pytest.mark.parametrize("count", [*range(2, 40), 100, 333])
def test_news_reaches_everyone_long_before_it_is_stale_and_gets_round_any_three(scenario, count):
    graph = np.zeros((count, count), bool)
    for i in range(count):
        roster = Roster(scenario, i, np.zeros((count, 2)))
        graph[i, roster.sources] = True
    assert (graph == graph.T).all()
    hops = csgraph.shortest_path(graph, unweighted=True).max()
    assert hops * (roster.period + scenario.step) < roster.stale - scenario.timeout
    if 3 < count < 20:
        for pair in itertools.combinations(range(1, count), 2):
            rest = np.delete(np.arange(count), (0, *pair))
            parts, _ = csgraph.connected_components(graph[np.ix_(rest, rest)])
            assert parts == 1


def test_unsound_rosters_are_dropped():
    lab = far_apart(3)
    zeros = [0] * 3
    never_heard = [np.inf] * 3
    sound = RosterMessage(
        GENERAL.identity, 0, zeros, zeros, never_heard, 0, 0, 0, 0, [], [], [], [], []
    )
    stranger = {
        "own_goal_vehicle": [3],
        "own_goal_version": [1],
        "own_goal_x": [0],
        "own_goal_y": [0],
        "own_goal_heading": [0],
    }
    for change in ({}, {"x": [0]}, stranger, {"age": [0, -1, 0]}, {"y": [np.nan] * 3}):
        lab.robots[0].hear(1, sound._replace(**change), lab.now)
    assert (lab.says(0, "dropped: wrong size"), lab.says(0, "dropped: not finite")) == ("2", "2")


def send(lab, i, x, y):
    lab.robots[i].control_loop.goal.request_own(np.array([x, y], float), "map")


@pytest.mark.parametrize("size", [{}, LARGE], ids=["small", "large"])
def test_a_robot_goes_to_its_own_goal_until_the_fleet_gets_a_new_one(size):
    homes = [(0, 0), (1, 0), (9, 0), (10, 0)]
    lab = lab_of(crowd(homes, homes, **size) | {"links": [["r2", "r3"]]})
    send(lab, 0, 2, 1)
    lab.run(6.5)
    assert places(lab) == pytest.approx(np.array([(2, 1), *homes[1:]]), abs=0.1)
    assert lab.says(0, "own goal") == "2.0 1.0"
    for i, goal, note in [
        (1, (2.3, 1), "overlaps the goal of r0"),
        (1, (9, 0.42), "overlaps the goal of r2"),
        (1, (np.nan, 0), "must be finite"),
        (2, (5, 5), "r2 is linked to r3"),
    ]:
        send(lab, i, *goal)
        assert note in lab.says(i, "goal note") and not lab.says(i, "own goal")
    lab.robots[1].control_loop.goal.request(np.array([5.0, 0]), "map")
    lab.run(6.5)
    assert places(lab) == pytest.approx(np.array(homes), abs=0.1) and not lab.says(0, "own goal")


def test_of_two_overlapping_goals_given_at_once_one_is_withdrawn():
    homes = [(0, 0), (20, 0), (40, 0)]
    lab = lab_of(crowd(homes, homes, **LARGE))
    send(lab, 0, 10, 0)
    send(lab, 1, 10.1, 0)
    lab.run(2)
    for robot in lab.robots:
        assert robot.control_loop.goal.goals.tolist() == [[10, 0], [20, 0], [40, 0]]
    assert "refused: it overlaps the goal of r0" in lab.says(1, "goal note")
