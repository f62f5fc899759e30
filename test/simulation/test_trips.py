"""Trips, encounters and the journal, on runs whose answers are known by construction."""

import json
from pathlib import Path

import numpy as np
import pytest
from fleets import scenario_of, write

from distneursls_ros import Trajectory
from distneursls_ros.control.status import Status
from distneursls_ros.report.live.commentary import Commentary
from distneursls_ros.simulation.journal import (
    JournalKeeper,
    journal_header,
    note_interruption,
    read_journal,
)
from distneursls_ros.simulation.metrics import time_under_way
from distneursls_ros.simulation.trajectory import pack
from distneursls_ros.simulation.trips import split_into_trips

STEP = 0.1


def pair(**settings):
    vehicles = {"a": {"start": [0, 0], "goal": [2, 0]}, "b": {"start": [0, 1], "goal": [2, 1]}}
    defaults = {"radius": 0.2}
    return scenario_of(vehicles=vehicles, links=[], defaults=defaults, tolerance=0.05, **settings)


def driven(*stretches):
    """The pair goes along x at 1 m/s. A stretch is seconds, the goal's x, and if it is stopped."""
    rows = []
    x = 0.0
    for seconds, goal, is_stopped in stretches:
        for _ in range(round(seconds / STEP)):
            speed = 0.0 if is_stopped else np.clip((goal - x) / STEP, -1, 1)
            velocity = np.array([(speed, 0)] * 2)
            rows.append(
                pack(
                    position=np.array([(x, 0), (x, 1)]),
                    velocity=velocity,
                    force=velocity,
                    heading=np.zeros(2),
                    goal=np.array([(goal, 0), (goal, 1)]),
                    status=np.full(2, Status.PAUSED * is_stopped),
                    command=np.zeros((2, 3)),
                )
            )
            x += STEP * speed
    return Trajectory(("a", "b"), np.zeros(1, int), STEP * np.arange(len(rows)), np.array([rows]))


def trips_of(scenario, run, was_interrupted=False):
    return split_into_trips(scenario, run, np.full(run.heading.shape[1:], np.nan), was_interrupted)


def commented(scenario, run):
    news = []
    commentary = Commentary(scenario, simulated=True, tell=news.append)
    for time, rows, seconds in zip(run.time, run.values[0], time_under_way(scenario, run)[0]):
        commentary.stopped[:] = Status.PAUSED.among(rows[:, 9].astype(int))
        commentary.add(time, rows, np.full(2, np.nan), seconds)
    return commentary, news


def test_each_goal_is_a_trip_whose_time_leaves_out_the_waiting_before_and_after_it():
    run = driven((30, 2, False), (20, 5, True), (40, 5, False), (1.5, 0, False))
    trips = trips_of(pair(), run, was_interrupted=True)
    assert [trip.headline for trip in trips.each] == [
        "Trip 1, to (2.00, 0.50): arrived after 2.0 s, without contact",
        "Trip 2, to (5.00, 0.50): arrived after 3.0 s, without contact",
        "Trip 3, to (0.00, 0.50): ended by you after 1.4 s, without contact",
    ]
    assert trips.each[1].figures()["Settling time"] == "3.00 s"
    assert trips.verdict() == "Ended by you: the fleet arrived on 2 of 3 trips, without contact"
    assert trips_of(pair(), run).verdict().startswith("Failure")

    commentary, news = commented(pair(), run)
    assert news == [
        "The fleet has arrived after 2.0 s, and touched nothing.",
        news[1],
        "Trip 2: the fleet has arrived after 3.0 s, and touched nothing.",
    ]
    assert news[1].startswith("The fleet is stopped. To go on, run `distneursls go ")
    ending = commentary.ending(is_done=False)
    assert "arrived on 2 of 3 trips" in ending.text and ending.tone == "plain"
    assert ending.clock == pytest.approx(1.4) and commentary.ending(is_done=True).tone == "bad"


def test_a_replaced_goal_is_no_failure_a_stream_of_goals_is_one_trip_and_a_stop_is_told_of():
    stream = [(0.2, 3 + 0.1 * k, False) for k in range(10)]
    run = driven((1.5, 2, False), *stream, (4, 3.9, True), (5, 3.9, False))
    first, second = (trips := trips_of(pair(), run)).each
    assert "given another goal" in first.headline and trips.tone == "good"
    assert second.figures()["Stopped or paused on the way"] == "4.0 s"
    assert "arrived on 1 of 2 trips" in commented(pair(), run)[0].ending(is_done=False).text


def test_a_walker_that_meets_a_waiting_fleet_counts_for_that_trip_and_by_the_whole_runs_time():
    walker = {"circle": {"center": [5, 5.05], "radius": 0.2}, "walks_to": [5, 1], "speed": 1}
    scenario = pair(simulation={"unlisted": [walker | {"appears": 20}]})
    run = driven((10, 2, False), (15, 5, False))
    first, second = (trips := trips_of(scenario, run, was_interrupted=True)).each
    assert not first.outcome.contact[0] and trips.verdict().startswith("Failure")
    (contact,) = [each for each in second.encounters if each.is_contact]
    assert (str(contact), contact.time) == ("contact between b and a walker", pytest.approx(23.7))
    commentary, news = commented(scenario, run)
    assert news[-1] == "Contact between b and a walker, at 23.7 s." and len(news) == 3
    assert commentary.headline()[1:] == ("bad", pytest.approx(3), (1,))


def test_two_that_pass_through_each_other_between_two_samples_have_one_contact():
    run = driven((0.3, 2, False))
    run.position[0, :, 1] = (2, 0), (1, 0), (-1, 0)
    (trip,) = trips_of(pair(), run).each
    assert [(each.time, each.vehicles) for each in trip.encounters] == [(0.2, (0, 1))]
    assert trip.encounters[0].is_contact and trip.outcome.contact[0]


def journal_lines():
    keeper = JournalKeeper()
    route = np.array([(0, 0), (1.234, 1)])
    lines = [journal_header(0, {})]
    for step in range(30):
        movers = np.array([(1, 2, 0.5, 0, 0.2)] * (step == 5)).reshape(-1, 5)
        headings = np.array([np.nan, step >= 10])
        lines.append(keeper.line(step * STEP, headings, movers, lambda: ([route, route], route)))
    return list(filter(None, lines))


def test_a_journal_holds_only_changes_and_gives_back_every_step():
    lines = journal_lines()
    write("".join(lines), "run.csv.journal")
    note_interruption(Path("run.csv"))
    journal = read_journal(Path("run.csv"), 0, 2)
    run = driven((3, 2, False))
    assert len(lines) == 5 and journal.was_interrupted
    assert journal.goal_headings(pair(), run)[:, 1].tolist() == [0] * 10 + [1] * 20
    assert [len(rows) for rows in journal.at("movers", run.time[4:7], None)] == [0, 1, 0]
    assert not read_journal(Path("run.csv"), 1, 2).changes


@pytest.mark.parametrize(
    "damage",
    [
        '{"time": 1, "mov',
        "[]",
        "é",
        *map(json.dumps, [{"time": "x"}, {"time": 1, "seen": [1]}, {"time": 1, "routes": [[]]}]),
        *map(json.dumps, [{"time": 1, "other": []}, {"time": 1, "movers": [[None] * 5]}]),
    ],
)
def test_a_damaged_journal_is_used_as_far_as_it_is_sound_with_a_warning(damage):
    write("".join([*journal_lines()[:2], damage]), "run.csv.journal")
    with pytest.warns(UserWarning, match="cannot be read from line 3 on"):
        assert read_journal(Path("run.csv"), 0, 2).of("routes")
