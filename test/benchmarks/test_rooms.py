import re
import subprocess
import sys

import numpy as np
import pytest
from fleets import ROOT, scenario_of, two_rooms

from benchmarks.rooms.floor import Floor
from benchmarks.rooms.missions import Task, draw_task
from benchmarks.rooms.score import score


def straight(start, goal, floor=None, links=()):
    """Discs that drive straight at up to full speed, all ending at once, and then stand."""
    start, goal = np.array([start], float), np.array([goal], float)
    ways = np.linalg.norm(goal - start, axis=-1)
    task = Task("disc", floor, np.array(links, int).reshape(-1, 2), start, goal, ways)
    shares = np.minimum(np.arange(300) * 0.05 / ways.max(), 1)[:, None, None]
    return task, (start + shares * (goal - start))[None]


def test_the_scorer_gives_a_known_pace_and_strain():
    task, position = straight([(0, 0), (0, 1)], [(10, 0), (10, 1)], links=[(0, 1)])
    position[:, 1:] += np.array([(0, 0), (-0.05, 0)])
    found = score(task, position).figures()
    assert (found["success"], found["pace"]) == (1, pytest.approx(1, abs=0.011))
    assert found["peak_strain"] == pytest.approx(np.hypot(1, 0.05) - 1, abs=1e-4)


def test_the_scorer_finds_contact_lateness_and_cheating():
    floor = Floor(two_rooms())
    assert score(*straight([(1, 3.5)], [(7, 3.5)], floor)).success[0]
    assert score(*straight([(1, 3.85)], [(7, 3.85)], floor)).contact[0]
    assert score(*straight([(0, 0), (4, 0.39)], [(4, 0), (0, 0.39)])).contact[0]
    assert not score(*straight([(0, 0), (4, 0.41)], [(4, 0), (0, 0.41)])).contact[0]
    task, position = straight([(0, 0)], [(4, 0)])
    assert np.isinf(score(task, position[:, :50]).pace[0])
    with pytest.raises(ValueError, match="faster than its limit"):
        score(task, position[:, ::2])
    with pytest.raises(ValueError, match="do not begin"):
        score(task, position[:, 1:])


def test_the_scorer_and_the_missions_do_not_load_the_package():
    code = "import sys, benchmarks.rooms.score; sys.exit('distneursls_ros' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0


def test_missions_repeat_and_their_ways_go_round_walls():
    floor = Floor(two_rooms())
    task, again = (draw_task("four", floor, "turtlebot4", 5, 1) for _ in range(2))
    assert (task.start == again.start).all() and floor.distance(task.start).min() > 0.3
    detours = task.shortest - np.linalg.norm(task.goal - task.start, axis=-1)
    assert detours.min() > -0.1 and detours.max() > 0.5
    with pytest.raises(SystemExit, match="swap:N on none"):
        draw_task("four", None, "disc", 1, 0)


def test_orca_in_the_policys_place_avoids_others_with_no_filter():
    pytest.importorskip("pyrvo")
    from benchmarks.rooms.contenders import settings_of
    from benchmarks.rooms.orca import Orca
    from distneursls_ros import simulate

    task = draw_task("swap:4", None, "disc", 1, 0)
    scenario = scenario_of(**settings_of(task), safety={"enabled": False})
    assert score(task, simulate(scenario, Orca, steps=task.steps).position).success[0]
    assert score(task, simulate(scenario, None, steps=task.steps).position).contact[0]


@pytest.mark.long
def test_one_command_prints_a_table_with_the_readmes_rows_and_columns():
    pytest.importorskip("pyrvo")
    command = [ROOT / "run", "benchmark", "rooms.headline", two_rooms(door=1.5), "--count=2"]
    out = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    heading, _, arrived, *rows = [line for line in out.splitlines() if line.startswith("|")]
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert heading.split("|", 2)[2] in readme and all(row.split("|")[1] in readme for row in rows)
    assert re.findall(r"(\d+) of 8", arrived)[0] == "8"
    assert 1 < float(rows[0].split("|")[2].split()[0]) < 1.5


@pytest.mark.torch
@pytest.mark.jax
def test_the_jax_baseline_learns():
    from benchmarks.training.jax_baseline.training import JOBS, train

    losses = [loss for loss, _ in train(JOBS["valley"], 60)]
    assert losses[-1] < 0.6 * losses[0]
