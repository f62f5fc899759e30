import json
from pathlib import Path

import numpy as np
import pytest
from fleets import PAIR, SQUARE, burgers, crossing, crowd, scenario_of, write

from distneursls_ros import InputError, load_cases, load_scenario, save_trajectory, score, simulate
from distneursls_ros.floor.spacing import vehicle_gaps
from distneursls_ros.simulation.drawn_runs import draw_runs
from distneursls_ros.simulation.journal import read_made_by
from distneursls_ros.simulation.metrics import measure
from distneursls_ros.simulation.trajectory import Trajectory, pack

FLEET = {"format": 1, **burgers(PAIR, "line", way=0.6, policy="general")}


def test_cases_fill_the_scenarios_ranges():
    motors = {"lag_range": [0.1, 0.3], "max_delay": 0.15, "speed_error": 0.05}
    variation = {"spread": 0.05, "heading": 0.3}
    cases = draw_runs(
        scenario_of(**burgers(SQUARE, "ring", 2, motors, variation=variation)), 300, 0
    )
    assert (cases.start - SQUARE).std() == pytest.approx(0.05, rel=0.05)
    for values, low, high in [
        (cases.heading - 1.5708, -0.3, 0.3),
        (cases.motor_lag, 0.1, 0.3),
        (cases.motor_delay, 0, 0.15),
        (cases.speed_scale, 0.95, 1.05),
    ]:
        assert low <= values.min() < low + 0.01 and high - 0.01 < values.max() <= high
    forces = draw_runs(load_scenario("valley"), 100, 0)
    assert np.ptp(forces.mass) == pytest.approx(0.4, abs=0.02) and not forces.motor_delay.any()
    assert np.ptp(forces.goal[..., 1]) > 9


def test_a_case_depends_on_the_seed_and_its_number_alone():
    scenario = scenario_of(**FLEET)
    few = draw_runs(scenario, 3, 7)
    assert all(map(np.array_equal, few, draw_runs(scenario.piloted, 9, 7).select(slice(3))))
    assert not np.isin(few.start, draw_runs(scenario, 9, 8).start).any()
    runs = [simulate(scenario, each, runs=3, seed=7, steps=1) for each in ("general", None)]
    assert all((run.position[:, 0] == few.start).all() for run in runs)


def test_no_start_is_drawn_in_or_beyond_a_wall_and_lack_of_room_is_told():
    wall = {"capsule": {"from": [0.6, -9], "to": [0.6, 9], "radius": 0.02}}
    scenario = scenario_of(**crossing(obstacles=[wall], variation={"spread": 0.5}))
    start = draw_runs(scenario, 100, 0).start
    assert start[..., 0].min() > 0.82 and vehicle_gaps(start, np.full(4, 0.2)).min() > 0
    packed = [(0.41 * x, 0.41 * y) for x in range(9) for y in range(9)]
    with pytest.warns(UserWarning, match="runs begin without any scatter"):
        tight = crowd(packed, 3 * np.array(packed), variation={"spread": 0.01})
        draw_runs(scenario_of(**tight), 2, 0)


@pytest.mark.parametrize(("delay", "scale"), [(0.2, 1), (0.05, 0.9)])
def test_a_cases_motors_are_late_and_scaled(delay, scale):
    scenario = scenario_of(**crowd([(0, 0)], [(9, 0)]))
    text = f"run,vehicle,x,y,motor_delay,speed_scale\n0,r0,0,0,0,1\n1,r0,0,0,{delay},{scale}"
    cases = load_cases(write(text, "cases.csv"), scenario)
    run = simulate(scenario, lambda seen: 0 * seen.base + (0.4, 0), cases, steps=80)
    ideal, true = run.position[:, -1, 0, 0]
    assert true == pytest.approx(scale * (ideal - 0.4 * delay), abs=1e-6)


def test_strain_and_the_length_of_a_path_are_those_of_a_known_run():
    scenario = scenario_of(**crowd([(0, 0), (0, 2)], [(3, 0), (3, 2)], links="line"))
    position = np.array([[[(0, 0), (0, 2)], [(0, 0), (0, 3)], *[[(3, 0), (3, 2)]] * 5]], float)
    zero = np.zeros(position.shape[:-1])
    goal = np.broadcast_to(position[:, -1:], position.shape)
    values = pack(position, 0 * goal, 0 * goal, zero, goal, zero, np.zeros((*zero.shape, 3)))
    outcome = measure(scenario, Trajectory(scenario.names, np.zeros(1), np.arange(7.0), values))
    assert (outcome.strain[0], outcome.peak_strain[0]) == pytest.approx((0.5 / 3, 0.5))
    assert outcome.path_length[0] == pytest.approx((3 + 1 + 10**0.5) / 2)


def test_json_has_every_run_and_their_sum_and_equals_the_api(cli):
    path = write(json.dumps(FLEET))
    status, out, error = cli("simulate", path, "--runs", 5, "--seed", 3, "--loss", 0.2, "--json")
    assert (status, error) == (0, "")
    found = json.loads(out)
    scenario = load_scenario(path)
    expected = score(scenario, simulate(scenario, "general", runs=5, seed=3, loss=0.2))
    assert (found["runs"], found["summary"]) == (expected["runs"], expected["summary"])
    strains = [run["peak_strain"] for run in found["runs"]]
    summary = found["summary"]["peak_strain"]
    assert len(set(strains)) == summary["count"] == 5 and summary["worst"] == max(strains)
    assert summary["deviation"] == pytest.approx(np.std(strains, ddof=1))
    assert found["summary"]["vehicle_gap"]["worst"] == min(r["vehicle_gap"] for r in found["runs"])
    assert found["runs"][4]["success"] is True and found["runs"][4]["obstacle_gap"] is None
    cut_short = json.loads(cli("simulate", path, "--steps", 2, "--json")[1])
    assert cut_short["runs"][0]["settling_time"] is None


def test_a_recording_says_what_made_it(cli):
    def made_by(*flags, fleet=FLEET, comment=""):
        path = write(comment + json.dumps(fleet))
        out = cli("simulate", path, "--steps", 2, "--out", "run.csv", *flags)[1]
        found = read_made_by(Path("run.csv"))
        assert f"scenario_digest={found['scenario_digest']}" in out
        return found

    usual = made_by("--runs", 2, "--seed", 4, "--loss", 0.25, "--delay", 0.1, "--safety", "off")
    assert f"distneursls {usual['version']}\n" == cli("--version")[1]
    assert (usual["controller"], usual["controller_name"]) == ("policy", "general")
    flags = {"runs": 2, "seed": 4, "loss": 0.25, "delay": 0.1, "safety": False, "steps": 2}
    assert usual["flags"].items() >= flags.items()
    assert str(Path.cwd()) not in json.dumps(made_by("--policy", "general"))
    base = made_by("--base-only", comment="# A note\n", fleet=dict(reversed(FLEET.items())))
    assert base["scenario_digest"] == usual["scenario_digest"]
    assert base["policy_digest"] is None and base["cases_digest"] != usual["cases_digest"]
    windy = made_by(fleet=FLEET | {"simulation": {"wind": [0.01, 0]}})
    assert windy["scenario_digest"] != usual["scenario_digest"]
    error = cli("report", write(json.dumps(FLEET)), "run.csv", "--out", ".")[2]
    assert "made with other settings" in error


def test_saved_runs_are_those_of_the_command(cli):
    path = write(json.dumps(FLEET))
    cli("simulate", path, "--runs", 2, "--steps", 9, "--out", "command.csv")
    run = simulate(load_scenario(path), "general", runs=np.int64(2), steps=9)
    save_trajectory(run, "script.csv")
    assert Path("script.csv").read_bytes() == Path("command.csv").read_bytes()
    assert read_made_by(Path("script.csv")) == run.made_by


def test_mistakes_in_asking_for_runs_are_named(cli):
    assert "either that or --cases" in cli("simulate", "valley", "--runs", 2, "--cases", "a")[2]
    assert "0 runs is out of range" in cli("simulate", "valley", "--runs", 0)[2]
    valley = load_scenario("valley")
    for arguments, options, message in [
        ((valley, None, load_cases(None, valley)), {"runs": 2}, "either that or `cases`"),
        ((valley, None, 100), {}, "To draw some, give `runs`"),
        ((valley, None), {"seed": -1}, "negative"),
        (("valley", None), {}, "a str cannot be simulated"),
    ]:
        with pytest.raises(InputError, match=message):
            simulate(*arguments, **options)
    with pytest.raises(InputError, match="of other vehicles"):
        score(scenario_of(**FLEET), simulate(valley, None, steps=1))
