from pathlib import Path

import numpy as np
import pytest
from fleets import circle, scenario_of

from distneursls_ros import InputError, load_cases, simulate
from distneursls_ros.simulation import trajectory

SCENARIO, PATH = scenario_of(**circle(3)), Path("run.csv")


@pytest.fixture
def lines(monkeypatch):
    monkeypatch.setattr(trajectory, "_ROWS_AT_ONCE", 7)
    cases = load_cases(None, SCENARIO).select([0, 0])._replace(runs=np.array([2, 5]), motor_lag=np.eye(2, 3))
    with PATH.open("w") as file:
        file.write(trajectory.HEADER)
        trajectory.write_runs(file, simulate(SCENARIO, None, cases, steps=9))
    return PATH.read_text().splitlines(keepends=True)


@pytest.mark.parametrize("run", [None, 5])
def test_a_file_reads_the_same_as_written_and_in_another_order(lines, run):
    quick = trajectory._read_as_written(PATH, SCENARIO, run)
    PATH.write_text("".join([lines[0], *lines[1:31][::-1], *lines[31:][::-1]]))
    slow = trajectory.read_run(PATH, SCENARIO, run)
    assert quick.runs == slow.runs == [run or 2] and (quick.time == slow.time).all()
    assert quick.values.shape == (1, 10, 3, 13) and (quick.values == slow.values).all()


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda lines: lines[:14], "step 4 has no row for r1"),
        (lambda lines: lines[:1], "no rows"),
        (lambda lines: lines[:7] + lines[4:], "a second row for r0 at step 1"),
        (lambda lines: [lines[0], lines[1].replace("2.000000000", "nan"), *lines[2:]], "not a finite number"),
        (lambda lines: [line.replace("r2", "r7") for line in lines], "unknown vehicle 'r7'"),
    ],
)
def test_a_damaged_file_is_refused_with_the_cause(lines, damage, message):
    PATH.write_text("".join(damage(lines)))
    with pytest.raises(InputError, match=message):
        trajectory.read_run(PATH, SCENARIO)
