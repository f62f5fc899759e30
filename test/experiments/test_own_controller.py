import json
from pathlib import Path

import numpy as np
import pytest
from fleets import PAIR, burgers, circle, crossing, crowd, scenario_of, two_rooms, write

from distneursls_ros import InputError, load_scenario, score, simulate


def along_the_route(seen):
    return seen.ahead * np.minimum(seen.to_go, seen.max_speed)[..., None]


def watching(scenario, **options):
    log = []
    run = simulate(scenario, lambda seen: log.append(seen) or seen.base, **options)
    return log, run


@pytest.mark.parametrize("robot", [None, {"robot": "turtlebot4", "position": "mocap"}])
def test_a_function_gets_routes_through_a_door_and_is_parked_on_its_goal(robot):
    two_rooms()
    scenario = scenario_of(**crossing([(0, 0)], defaults=robot))
    run = simulate(scenario, along_the_route, runs=3)
    assert score(scenario, run)["summary"]["success"]["mean"] == 1
    assert run.position[..., 1].max() > 3 and not run.command[:, -20:].any()


def test_a_base_is_sent_the_velocity_that_is_wanted_up_to_its_limit_even_from_its_goal():
    scenario = scenario_of(**crowd([(0, 0), (0, 5)], [(9, 9), (0, 5)]))
    run = simulate(scenario, lambda seen: np.array([[(0.1, -0.2), (-30, 40)]]), steps=40)
    assert run.velocity[0, -1] == pytest.approx(np.array([(0.1, -0.2), (-0.3, 0.4)]), abs=1e-4)


def test_a_force_drive_gets_the_force_and_the_base_controller_is_at_hand():
    scenario = load_scenario("paper")
    pushed = simulate(scenario, lambda seen: np.ones_like(seen.position) * (0, 2), steps=3)
    assert (pushed.force == (0, 2)).all()
    _, advised = watching(scenario, steps=50)
    assert advised.position == pytest.approx(simulate(scenario, None, steps=50).position)


@pytest.mark.parametrize("safety", [True, False])
def test_only_the_filter_keeps_a_reckless_controller_from_contact(safety):
    scenario = scenario_of(**circle(4, safety={"enabled": safety}))
    run = simulate(scenario, lambda seen: 9 * (seen.goal - seen.position), steps=80)
    assert score(scenario, run)["runs"][0]["contact"] is not safety


def test_a_controller_hears_its_peers_by_the_radio():
    scenario = scenario_of(**burgers(PAIR, "line", policy="general"))
    log, run = watching(scenario, steps=30, delay=0.2)
    seen = log[-1]
    assert (seen.time, seen.step, seen.names) == (3.0, 0.1, ("r1", "r2"))
    assert seen.position == pytest.approx(run.position[:, -1])
    peers = seen.peers
    assert peers.who.tolist() == [[[1], [0]]] and peers.heard.all() and peers.linked.all()
    assert peers.offset[0, :, 0].tolist() == [[1.2, 0], [-1.2, 0]]
    assert peers.velocity[0, 0, 0] == pytest.approx(log[-3].velocity[0, 1])
    assert not watching(scenario, steps=30, loss=1)[0][-1].peers.heard.any()


def test_a_controller_has_the_senses_and_not_the_truth():
    box = {"circle": {"center": [0, 1], "radius": 0.2}}
    flaws = {"odometry_error": 0.1, "unlisted": [box]}
    senses = {"position": "odometry", "scan_topic": "/{name}/scan"}
    fleet = burgers([(0, 0)], [], defaults=senses, simulation=flaws, policy="general")
    log, run = watching(scenario_of(**fleet), steps=20)
    assert 0.01 < abs(log[-1].position - run.position[:, -1]).max() < 0.1
    assert np.linalg.norm(log[-1].returns - (0, 1), axis=-1).min() == pytest.approx(0.2, abs=0.08)


def test_changing_what_is_seen_changes_nothing_else():
    def vandal(seen):
        answer = along_the_route(seen)
        for values in (*seen, *seen.peers):
            if isinstance(values, np.ndarray):
                values[...] = 0
        return answer

    scenario = scenario_of(**circle(4))
    runs = [simulate(scenario, each, steps=30).values for each in (vandal, along_the_route)]
    assert (runs[0] == runs[1]).all()


class Counting:
    steps = 0

    def __call__(self, seen):
        self.steps += 1
        return seen.base * (self.steps <= 5)


class Resetting(Counting):
    def reset(self):
        self.steps = 0


@pytest.mark.parametrize("controller", [Counting, Resetting()])
def test_a_class_or_an_object_with_a_reset_begins_afresh(controller):
    scenario = scenario_of(**circle(2))
    first, second = (simulate(scenario, controller, steps=9) for _ in range(2))
    assert first.command.any() and (first.values == second.values).all()


@pytest.mark.parametrize(
    ("controller", "message"),
    [
        (lambda seen: None, "returned NoneType"),
        (lambda seen: "fast", "returned str"),
        (lambda seen: seen.base[0], r"returned shape \(2, 2\).* which is \(1, 2, 2\)"),
        (lambda seen: seen.base + np.array([[0], [np.nan]]), "no finite number for r1 at 0 s"),
        (lambda position, goal: goal, "called with `seen` alone"),
        (type("Needy", (Counting,), {"__init__": lambda self, gain: None}), "with no arguments"),
        (object(), "neither a policy nor a controller"),
        (dict, "neither a policy nor a controller"),
    ],
)
def test_mistakes_in_a_controller_are_named(controller, message):
    with pytest.raises(InputError, match=message):
        simulate(scenario_of(**circle(2)), controller, steps=2)


def test_the_command_runs_a_file_and_the_report_gives_it_no_certificate(cli):
    scenario = write(json.dumps(circle(2)))
    write("GAIN = 0.5", "beside_mine.py")
    code = "from beside_mine import GAIN\ndef slow(seen):\n  print(1)\n  return GAIN * seen.base"
    write(code, "mine.py")
    mine = "simulate", scenario, "--steps", 20, "--controller"
    status, out, error = cli(*mine, "mine.py:slow", "--json", "--out", "mine.csv")
    assert status == 0 and "mine.py:slow has no stability certificate" in error
    assert json.loads(out)["made_by"]["controller_name"] == "slow"
    assert cli("report", scenario, "mine.csv", "--out", ".")[0] == 0
    page = Path("report.html").read_text()
    assert "It has no certificate" in page and "certificate holds" not in page
    for arguments, message in [
        (["mine.py"], "Give FILE.py:NAME"),
        (["other.py:slow"], "no such file"),
        (["mine.py:slwo"], "Did you mean 'slow'"),
        (["no.such.module:slow"], "cannot be imported"),
        (["mine.py:GAIN"], "neither a policy nor a controller"),
        (["mine.py:slow", "--out", "mine.py"], "would overwrite"),
        (["mine.py:slow", "--base-only"], "not allowed with"),
    ]:
        status, _, error = cli(*mine, *arguments)
        assert status == 2 and message in error
