import functools

import numpy as np
import pytest
from fleets import TRIANGLE, write

from distneursls_ros import InputError, load_cases, load_scenario

CLEAN = "run,vehicle,x,y,mass\n7,left,-1.25,-4,1.1\n7,right,1,-4.5,1\n7,lead,0.001,-2.5,0.9\n"
SAVED_AS = {
    "clean": CLEAN,
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "mark and CRLF": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": (
        'run,vehicle,x,y,mass\n7,left,"-1,25",-4,11e-1\n'
        "7,right,1,-45e-1,1\n7,lead,1e-3,-25e-1,9E-1\n"
    ),
    "header spelling": CLEAN.replace("run,vehicle,x,y,mass", " Run , VEHICLE,X (m),y,Mass [kg]"),
    "title and empty rows": (
        "Départs, série 2\n\n" + CLEAN.replace("\n7,right", "\n\n,,,,\n7,right")
    ).encode("cp1252"),
    "runs as floats": CLEAN.replace("7,", "7.0,"),
    "other columns": (
        "note,y,x,vehicle,run,mass\n,-2.5,.001,LEAD,7,.9\nok,-4,-1.25,left,7,1.1\n,-4.5,1,right,7,1"
    ),
}


@functools.cache
def triangle():
    return load_scenario(write(TRIANGLE))


def read(text):
    return load_cases(write(text, "cases.csv"), triangle())


@pytest.mark.filterwarnings("ignore:.*columns are not used")
@pytest.mark.parametrize("form", SAVED_AS)
def test_a_file_means_the_same_however_it_was_saved(form):
    cases = read(SAVED_AS[form])
    assert cases.runs.tolist() == [7]
    assert cases.start.tolist() == [[[-1.25, -4], [1, -4.5], [0.001, -2.5]]]
    assert cases.goal.tolist() == [[[-1, 4], [1, 4], [0, 5.5]]]
    assert np.array_equal(cases.mass, [[1.1, 1, 0.9]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("-4.5", "NaN"), ":3: y: 'NaN' is not a finite number"),
        (CLEAN.replace("-4.5", ""), ":3: y: '' is not a finite number"),
        (CLEAN.replace("-4.5", "-4,5"), ":3: more cells than the header"),
        (CLEAN.replace(",", ";").replace("-4.5", "-4,5"), ":3: y: '-4,5' is ambiguous"),
        (
            CLEAN.replace("right", "rihgt"),
            ":3: vehicle: unknown vehicle 'rihgt'. Did you mean 'right'",
        ),
        (CLEAN.replace("right", "left"), ":3: vehicle: duplicate of line 2"),
        (CLEAN.replace("7,lead", "8,lead"), ":2: run: run 7 has no row for lead"),
        (CLEAN.replace("mass", "masse"), ":1: masse: unknown column. Did you mean 'mass'"),
        (CLEAN.replace("mass", "goal_x"), ":1: goal_y: this column is missing"),
        (
            CLEAN.replace("1,-4.5", "1.4,0"),
            r":3: x, y: at this start right is inside or touches obstacles\[0\]",
        ),
        (CLEAN.replace("0.9", "0"), ":4: mass: 0 is out of range"),
        (CLEAN.replace("0.9", "0.001"), ":4: mass: too light"),
        ("run,vehicle,x,y\n", ":2: no cases"),
        ("1,2,3\n", ":1: no header"),
    ],
)
def test_a_fault_is_named_with_its_line_and_column(text, message):
    with pytest.raises(InputError, match=r"cases\.csv" + message):
        read(text)


def read_lags(lags, scenario):
    rows = "".join(
        f"0,{v.name},{v.start[0]},{v.start[1]},{lag}\n" for v, lag in zip(scenario.vehicles, lags)
    )
    path = write("run,vehicle,x,y,Motor Lag (s)\n" + rows, "cases.csv")
    return load_cases(path, scenario).motor_lag.tolist()


def test_a_motor_lag_is_in_seconds_and_by_default_the_scenarios():
    scenario = load_scenario("turtlebots")
    assert read_lags([0, 0.1, 0.35, 2], scenario) == [[0, 0.1, 0.35, 2]]
    assert load_cases(None, scenario).motor_lag.tolist() == [[0.2] * 4]
    for wrong in (-0.1, 200):
        message = rf"cases\.csv:3: motor_lag: {wrong} is out of range. Give seconds"
        with pytest.raises(InputError, match=message):
            read_lags([0, wrong, 0, 0], scenario)


def test_a_lag_for_a_force_drive_is_said_to_be_unused():
    with pytest.warns(UserWarning, match="a force drive has no motor lag"):
        assert read_lags([0.2] * 4, load_scenario("valley")) == [[0] * 4]


def test_a_column_that_is_not_used_is_named():
    with pytest.warns(UserWarning, match="these columns are not used: note"):
        read(SAVED_AS["other columns"])


def test_a_heading_in_degrees_is_refused():
    with pytest.raises(InputError, match=r":4: heading: 90 is out of range. Give radians"):
        read(CLEAN.replace("mass", "Heading (rad)").replace("0.9", "90"))
