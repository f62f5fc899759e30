"""Each step is handed its formation, so robots that drive can be given another."""

from dataclasses import replace

import numpy as np
from fleets import circle, crossing, scenario_of

from distneursls_ros import load_cases, load_policy
from distneursls_ros.control.laws.choice import choose_law
from distneursls_ros.control.peers import ROW
from distneursls_ros.onboard.network.impairment import Impairment
from distneursls_ros.onboard.network.radio import Radio
from distneursls_ros.onboard.network.roster import Roster
from distneursls_ros.scenario.formation import NOBODY, Formation
from distneursls_ros.simulation.played_lab import PlayedLab

ABREAST = [(0, 0), (0, 3), (0, 6)]


def driving_lab(links, **settings):
    data = crossing(ABREAST, way=(20, 0), obstacles=[], links=links, **settings)
    data["vehicles"]["r2"]["max_speed"] = 0.25
    lab = PlayedLab(scenario_of(**data), load_policy("general"))
    lab.go()
    lab.run(4)
    return lab


def regroup(lab, **changes):
    scenario = lab.scenario
    graph = replace(scenario.graph, **changes)
    speeds = scenario.each("cruise_speed")
    formation = Formation.cruising(
        graph, scenario.each("goal"), speeds, scenario.formation.headings
    )
    for robot in lab.robots:
        robot.control_loop.goal.formation = formation


def speeds(lab):
    return np.linalg.norm(lab.commands[:, :2], axis=1).round(2).tolist()


def test_a_new_link_binds_a_robot_to_the_pace_of_its_new_group():
    lab = driving_lab([["r0", "r1"]])
    assert min(speeds(lab)[:2]) > 0.4
    regroup(lab, links=((1, 2),))
    lab.run(4)
    assert speeds(lab)[0] > 0.4
    # It is ahead of its new neighbour, so it may go slower still.
    assert 0.1 < speeds(lab)[1] <= 0.25
    assert lab.robots[1].receiver.peers(lab.now).who.tolist() == [2, 0]


def test_a_silent_robot_halts_the_others_only_while_it_is_a_member():
    lab = driving_lab([["r0", "r1"]])
    lab.flaws[2].mute = True
    lab.run(2)
    assert speeds(lab)[:2] == [0, 0]
    regroup(lab, members=(0, 1))
    lab.run(4)
    assert min(speeds(lab)[:2]) > 0.4


def test_only_members_count_in_the_majority_of_a_large_fleet():
    scenario = scenario_of(**circle(20))
    starts = load_cases(None, scenario).start[0]
    roster = Roster(scenario, 0, starts)
    roster.time[0] = 10.0
    roster.merge(starts, np.where(np.arange(20) < 8, 0.0, np.inf), 10.0)
    assert "news of only 8 of the 20" in roster.problem(range(20), 10.0)
    assert roster.problem(range(15), 10.0) is None


def test_the_simulated_radio_follows_the_graph_of_each_step():
    data = crossing(ABREAST, obstacles=[], links=[["r0", "r1"]], safety={"enabled": False})
    scenario = scenario_of(**data)
    radio = Radio(choose_law(scenario, None), np.arange(3), Impairment(), np.array([0]))

    def heard(graph):
        peers = radio.exchange(np.zeros((1, 3, ROW)), graph).peers
        radio.send_signals(np.zeros((1, 3, 0)), peers.who)
        return peers.who.ravel().tolist()

    assert heard(scenario.graph) == [1, 0, NOBODY]
    assert heard(replace(scenario.graph, links=((0, 2),))) == [2, NOBODY, 0]
