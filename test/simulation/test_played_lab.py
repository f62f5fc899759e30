from fleets import PAIR, burgers, scenario_of

from distneursls_ros.control.laws.choice import choose_law
from distneursls_ros.simulation.played_lab import PlayedLab


def test_a_law_without_a_policy_drives_a_played_fleet_to_its_goals():
    scenario = scenario_of(**burgers(PAIR, "line", 0.3))
    lab = PlayedLab(scenario, choose_law(scenario, None))
    assert lab.go(check_setup=False) == ["", ""]
    assert 1 < lab.run(15, lab.has_arrived) < 15
