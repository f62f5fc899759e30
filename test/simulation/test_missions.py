"""A scenario's orders in `simulate`."""

import json
from pathlib import Path

import numpy as np
import pytest
from fleets import burgers, crossing, two_rooms, write

from distneursls_ros import load_policy, load_scenario, score, simulate
from distneursls_ros.simulation.journal import read_journal
from distneursls_ros.simulation.trips import split_into_trips
from distneursls_ros.support.arrays import length

PAIR = [(0, -0.4), (0, 0.4)]


def mission(data, steps, **options):
    scenario = load_scenario(write(json.dumps({"format": 1, **data})))
    run = simulate(scenario, load_policy("general"), steps=steps, **options)
    assert score(scenario, run)["runs"][0]["success"]
    return scenario, run


def test_burgers_round_a_patrols_corners_without_stopping_and_it_is_one_trip():
    corners = [[1.5, 0], [1.5, 1.5], [0, 1.5], [0, 0]]
    data = burgers(PAIR, "line", way=0, defaults={"heading": 0}, orders=[{"through": corners}])
    scenario, run = mission(data, 360, loss=0.3, delay=0.1)
    centre = run.position[0].mean(1)
    nearest = [length(centre - corner) for corner in corners[:3]]
    assert max(map(min, nearest)) < 0.2 and np.diff(list(map(np.argmin, nearest))).min() > 0
    assert length(centre[30:250] - centre[20:240]).min() > 0.11
    (trip,) = split_into_trips(scenario.piloted, run, np.zeros(run.heading[0].shape), False).each
    assert 24 < trip.outcome.settling_time[0] < 1.15 * 6 / 0.22 + 2
    assert trip.outcome.peak_strain[0] < 0.1


def test_burgers_keep_to_a_timed_path():
    times = np.arange(301) / 10
    angle = 2 * np.pi * times / 30 - np.sin(2 * np.pi * times / 30)
    path = 0.3 * np.column_stack([np.sin(angle), 1 - np.cos(angle)])
    np.savetxt(
        "ring.csv", np.column_stack([times, path]), delimiter=",", header="time,x,y", comments=""
    )
    data = burgers(PAIR, "line", way=0, defaults={"heading": 0}, orders=[{"follow": "ring.csv"}])
    _, run = mission(data, 360)
    errors = length(run.position[0, :301] - path[:, None] - PAIR)
    assert np.sqrt((errors**2).mean()) < 0.02


def test_the_frame_waits_for_a_member_that_is_held_up_and_it_goes_round_a_box():
    write("time,x,y\n0,1,1.4\n14,5,1.4\n", "line.csv")
    lidar = {"drive": "holonomic", "radius": 0.2, "max_speed": 0.5, "scan_topic": "/{name}/scan"}
    rehearsal = {
        "unlisted": [{"circle": {"center": [4, 1.9], "radius": 0.15}}],
        "pushes": [{"vehicle": "r0", "at": 1, "by": [-2.5, 0], "lasts": 5}],
    }
    orders = [{"follow": "line.csv"}]
    data = crossing([(0, 0), (0, 0.8)], (0, 0), lidar, obstacles=[], links=[], orders=orders)
    _, run = mission(data | {"simulation": rehearsal}, 260)
    x = run.position[0, :, :, 0]
    assert x[60, 1] < 2.2 and (x[:, 1] - x[:, 0]).max() < 1.1


def test_a_formation_that_faces_its_travel_passes_a_door_and_ends_facing_its_way():
    two_rooms(door=0.8)
    data = crossing([(1, 2.1), (1, 2.9)], (0, 0), orders=[{"through": [[6, 3.5], [6, 1]]}])
    _, run = mission(data | {"formation": {"face": "travel"}}, 270)
    assert run.position[0, -1] == pytest.approx(np.array([[5.6, 1], [6.4, 1]]), abs=0.1)


def test_a_waypoint_at_which_the_way_turns_back_is_reached_and_each_run_goes_on_its_own():
    data = crossing([(0, 0)], (0, 0), obstacles=[], orders=[{"through": [[3, 1], [1, 1]]}])
    scenario, alone = mission(data, 130)
    assert alone.position[0, :, 0, 0].max() > 2.8
    batch = simulate(scenario, load_policy("general"), steps=130, runs=3)
    assert length(batch.position[:, -1, 0] - (1, 1)).max() < 0.1


def test_the_report_of_a_simulated_mission_has_one_trip_and_the_ways_to_come(cli):
    two_rooms()
    write(json.dumps(crossing([(0, 0)], (0, 0), orders=[{"through": [[2, 1], [2, 2]]}])))
    assert cli("simulate", "fleet.yaml", "--steps", 80, "--out", "run.csv")[0] == 0
    status, out, _ = cli("report", "fleet.yaml", "run.csv", "--out", "report")
    assert status == 0 and "Success: the fleet arrived," in out
    _, (route,) = read_journal(Path("run.csv"), 0, 1).of("routes")[0]
    assert route[-2:].tolist() == [[2, 1], [2, 2]]
