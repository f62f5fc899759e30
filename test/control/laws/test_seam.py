"""A law that the package has never heard of runs everywhere, by its interface alone."""

import numpy as np
import pytest
from fleets import PAIR, burgers, scenario_of, shipped

from distneursls_ros import InputError, RunError, load_cases, load_policy, load_scenario
from distneursls_ros.control.laws.choice import LAWS, base_law, choose_law, law_named
from distneursls_ros.control.laws.law import Law, Proposal
from distneursls_ros.onboard.network.impairment import Impairment
from distneursls_ros.onboard.real_time_robot import RealTimeRobot
from distneursls_ros.simulation.closed_loop import run_loop
from distneursls_ros.simulation.metrics import measure
from distneursls_ros.simulation.physics.choice import make_physics
from distneursls_ros.simulation.played_lab import PlayedLab


class Pull:
    def init(self, batch):
        return None

    def step(self, state, measurement, reference, heard):
        force = reference.goal - measurement.motion.position - measurement.motion.lead
        return Proposal.plain(force, measurement), state


class PullLaw(Law):
    name = "pull"

    def for_vehicles(self, index):
        return Pull()


@pytest.fixture
def law():
    return PullLaw(scenario_of(**burgers(PAIR, "line", way=0.5)))


def test_a_new_law_drives_a_simulation(law):
    case = load_cases(None, law.scenario)
    run = run_loop(law, case, make_physics("model", law.scenario, case), 150, Impairment())
    assert measure(law.scenario, run).success[0]


def test_a_new_law_drives_robots_in_real_time(law):
    lab = PlayedLab(law.scenario, load_policy("general"))
    case = load_cases(None, law.scenario)
    lab.robots = [RealTimeRobot(law, i, case, Impairment(), i) for i in range(2)]
    assert lab.go() == ["", ""]
    assert lab.run(20, lab.has_arrived) < 20
    assert np.all(lab.driven > 0.3)


@pytest.mark.parametrize(("name", "expected"), [("valley", "springs"), ("rooms", "routes")])
def test_every_way_of_asking_gives_the_same_law(name, expected):
    scenario, policy = shipped(name)
    chosen = [choose_law(scenario, policy), choose_law(scenario, None), base_law(scenario)]
    assert [law.name for law in chosen] == [expected] * 3
    assert [law.policy for law in chosen] == [policy, None, None]
    with pytest.raises(InputError, match="keeps the base controller"):
        choose_law(scenario, policy, routes=not chosen[0].follows_routes)


def test_a_law_is_found_by_its_name():
    scenario = load_scenario("valley")
    assert [type(law_named(kind.name, scenario)) for kind in LAWS] == list(LAWS)
    with pytest.raises(RunError, match="the law 'flocks', which this release lacks"):
        law_named("flocks", scenario)
