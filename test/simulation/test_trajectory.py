from pathlib import Path

import numpy as np
import pytest
from fleets import circle, scenario_of

from distneursls_ros import InputError, load_cases, simulate
from distneursls_ros.simulation import reading, trajectory

SCENARIO = scenario_of(**circle(3))
PATH = Path("run.csv")


@pytest.fixture
def lines(monkeypatch):
    monkeypatch.setattr(reading, "_ROWS_AT_ONCE", 7)
    cases = load_cases(None, SCENARIO).select([0, 0])
    cases = cases._replace(runs=np.array([2, 5]), motor_lag=np.eye(2, 3))
    with PATH.open("w") as file:
        file.write(trajectory.HEADER)
        trajectory.write_runs(file, simulate(SCENARIO, None, cases, steps=9))
    return PATH.read_text().splitlines(keepends=True)


def with_cell(lines, numbers, column, text):
    rows = [line.split(",") for line in lines]
    for number in numbers:
        rows[number][column] = text
    return [",".join(row) for row in rows]


@pytest.mark.parametrize("run", [None, 5])
def test_a_file_reads_the_same_as_written_and_in_another_order(lines, run):
    (quick,) = reading._read_as_written(PATH, SCENARIO, lambda each: each == (run or 2))
    PATH.write_text("".join([lines[0], *lines[1:31][::-1], *lines[31:][::-1]]))
    slow = reading.read_run(PATH, SCENARIO, run)
    assert quick.runs == slow.runs == [run or 2] and (quick.time == slow.time).all()
    assert quick.values.shape == (1, 10, 3, 14) and (quick.values == slow.values).all()


def test_a_file_without_the_scan_fit_is_read_as_quickly_and_whole(lines):
    new = reading.read_run(PATH, SCENARIO)
    PATH.write_text("".join(line.rpartition(",")[0] + "\n" for line in lines))
    old = reading._read_as_written(PATH, SCENARIO, lambda _: True)[0]
    assert (old.values == new.values).all() and (old.scan_fit == -1).all()


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda lines: lines[:14] + lines[15:], "step 4 has no row for r1"),
        (lambda lines: lines[:2], "step 0 has no row for r1"),
        (lambda lines: with_cell(lines, [8], 4, "1e300"), r"csv:9: x: 1e\+300 is past the limit"),
        (
            lambda lines: with_cell(lines, [30], 8, "-1e12"),
            r"csv:31: fx: -1e\+12 is past the limit",
        ),
        (
            lambda lines: with_cell(lines, range(1, 31), 2, "0"),
            "csv:5: time: it goes from 0 s to 0 s",
        ),
        (
            lambda lines: with_cell(lines, [10, 11, 12], 2, "0.1"),
            "csv:11: time: it goes from 0.2 s to 0.1 s",
        ),
        (
            lambda lines: with_cell(lines, [28, 29, 30], 2, "1e6"),
            "csv:29: time: it goes from 0.8 s to 1000000 s",
        ),
        (
            lambda lines: with_cell(lines, [1], 2, "-1e300"),
            r"csv:2: time: -1e\+300 is past the limit",
        ),
        (lambda lines: lines[:1], "no rows"),
        (lambda lines: lines[:7] + lines[4:], "a second row for r0 at step 1"),
        (
            lambda lines: [lines[0], lines[1].replace("2.000000000", "nan"), *lines[2:]],
            "not a finite number",
        ),
        (lambda lines: [line.replace("r2", "r7") for line in lines], "unknown vehicle 'r7'"),
    ],
)
def test_a_damaged_file_is_refused_with_the_cause(lines, damage, message):
    PATH.write_text("".join(damage(lines)))
    with pytest.raises(InputError, match=message):
        reading.read_run(PATH, SCENARIO)


def test_a_file_that_is_cut_at_any_byte_gives_its_whole_steps_and_says_so(lines):
    whole = reading.read_run(PATH, SCENARIO)
    kept = "".join(lines[:13])
    step = "".join(lines[13:16])
    for size in range(1, len(step) - 1):
        PATH.write_text(kept + step[:size])
        with pytest.warns(UserWarning, match="cut short.* end at 0.3 s"):
            assert (reading.read_run(PATH, SCENARIO).values == whole.values[:, :4]).all()
    PATH.write_text(kept + step[:-1])
    assert not reading.read_run(PATH, SCENARIO).is_cut_short


def test_a_hole_is_told_of_and_no_reason_to_refuse(lines):
    PATH.write_text("".join(with_cell(lines, [28, 29, 30], 2, "3600.8")))
    with pytest.warns(UserWarning, match="Nothing is recorded for 3600 s after 0.8 s"):
        assert len(reading.read_run(PATH, SCENARIO).time) == 10


def test_the_file_that_a_killed_writer_left_is_named(lines):
    PATH.rename(".run.csv.0a1b2c3d.partial")
    with pytest.raises(InputError, match=r"left \.run\.csv\.0a1b2c3d\.partial"):
        reading.read_run(PATH, SCENARIO)
