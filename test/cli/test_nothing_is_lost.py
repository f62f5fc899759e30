"""No command overwrites what it reads, ignores what it is given or runs out of memory on it."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from fleets import PAIR, ROOT, burgers, crossing, crowd, two_rooms, write

from distneursls_ros import load_scenario
from distneursls_ros.scenario.files import document
from distneursls_ros.simulation.reading import read_run


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("image", "command"),
    [
        ("floor.png", "check lab.yaml --out floor.png"),
        ("floor.png", "check lab.yaml --out link.png"),
        ("lab.layout.png", "check lab.yaml"),
        ("floor.png", "simulate lab.yaml --out floor.png"),
        ("floor.png", "simulate lab.yaml --out map.yaml"),
        ("floor.png", "simulate lab.yaml --policy mine.npz --out mine.npz"),
        ("floor.png", "train lab.yaml --out map.yaml"),
        ("floor.png", "train lab.yaml --from mine.npz --out mine.npz"),
        ("new.loss.png", "train lab.yaml --out new.npz"),
        ("history.png", "report lab.yaml trajectory.csv --out ."),
        ("snapshots.png", "fleet lab.yaml --out ."),
        ("floor.png", "demo lab.yaml --cases trajectory.csv --out ."),
    ],
)
def test_an_output_that_is_an_input_is_refused(cli, image, command):
    two_rooms(image=image)
    Path("link.png").symlink_to(image)
    write(json.dumps(crossing([(0, 0)])), "lab.yaml")
    write("run,vehicle,x,y\n0,r0,1,1\n", "trajectory.csv")
    shutil.copy(ROOT / "config/general.npz", "mine.npz")
    before = contents()
    status, _, error = cli(*command.split())
    assert status == 2 and "would overwrite it" in error and contents() == before


def test_the_picture_of_a_bad_start_does_not_replace_the_map(cli):
    two_rooms(image="floor.png")
    write(json.dumps(crossing([(3, -2)])), "lab.yaml")
    before = contents()
    status, _, error = cli("check", "lab.yaml", "--out", "floor.png")
    assert status == 2 and "would overwrite it" in error and contents() == before
    assert "nearest free spot" in cli("check", "lab.yaml")[2]


def test_the_time_limit_goes_by_the_longest_route_and_not_by_the_farthest_goal(cli):
    wall = {"capsule": {"from": [-11, 0], "to": [11, 0], "radius": 0.1}}
    fleet = crowd([(0, 3), (0, 1)], [(2.1, 3), (0, -1)], obstacles=[wall], step=0.2)
    status, out, _ = cli("simulate", write(json.dumps(fleet)))
    assert status == 0 and "Success" in out
    # By the straight way of the first, it would have had 43 s.
    assert float(out.split("Settling time")[1].split()[0]) > 45


@pytest.mark.parametrize("physics", ["model", pytest.param("mujoco", marks=pytest.mark.mujoco)])
def test_a_heading_column_sets_the_headings(cli, physics):
    fleet = burgers(PAIR, "line", defaults={"position": "odometry"})
    path = write(json.dumps({"format": 1, **fleet}))
    rows = "0,r1,-0.6,0,0.5\n0,r2,0.6,0,2.5\n1,r1,-0.6,0,1\n1,r2,0.6,0,2\n"
    write(f"run,vehicle,x,y,heading\n{rows}", "cases.csv")
    flags = ["--cases", "cases.csv", "--physics", physics, "--steps", 300, "--out", "run.csv"]
    assert "2 of 2 runs succeeded" in cli("simulate", path, *flags)[1]
    headings = [read_run(Path("run.csv"), load_scenario(path), run).heading[0, 0] for run in (0, 1)]
    assert np.allclose(headings, [[0.5, 2.5], [1, 2]])


@pytest.mark.parametrize("command", ["simulate", "demo"])
def test_a_run_that_would_take_for_ever_is_refused_with_the_limit(cli, command):
    fleet = crowd([(0, 0)], [(5, 0)])
    fleet["defaults"]["max_speed"] = 0.000001
    status, _, error = cli(command, write(json.dumps(fleet)))
    assert status == 2 and "1e-06 m/s" in error and "the limit of 33,554,432 steps" in error


@pytest.mark.parametrize(
    ("key", "entry"),
    [
        ("vehicles", "  v{0}: {{start: [{0}, 0], goal: [{0}, 5]}}\n"),
        ("obstacles", "  - circle: {{radius: {0}}}\n"),
    ],
)
def test_too_many_entries_are_refused_before_the_rest_is_parsed(cli, key, entry, monkeypatch):
    monkeypatch.setattr(document, "_Converter", None)
    entries = "".join(map(entry.format, range(15_000)))
    status, _, error = cli("check", write(f"format: 1\n{key}:\n{entries}]not YAML"))
    assert status == 2
    assert f"fleet.yaml:1027: {key}: has too many entries" in error
    assert "limit of 1024" in error


def test_a_report_of_a_file_that_ends_in_half_a_row_says_so(cli):
    cli("simulate", "valley", "--steps", 20, "--out", "run.csv")
    write(Path("run.csv").read_bytes()[:-60], "run.csv")
    status, _, error = cli("report", "valley", "run.csv", "--out", ".")
    note = "The file is cut short. Its whole steps are used, which end at 0.95 s."
    assert status == 0
    assert f"run.csv: {note}" in error
    assert note in Path("report.html").read_text(encoding="utf-8")
