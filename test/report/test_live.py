import http.client
import itertools
import json
import socket
from pathlib import Path

import numpy as np
import pytest
from fleets import crossing, scenario_of, write_map
from hypothesis import example, given
from hypothesis import strategies as st

from distneursls_ros import load_cases, load_scenario
from distneursls_ros.control.laws.choice import base_law
from distneursls_ros.control.status import Status
from distneursls_ros.onboard.messages import RUNNING, STOPPED, WAITING, State
from distneursls_ros.onboard.orders.goal import FormationGoal
from distneursls_ros.report.live.commentary import Headline
from distneursls_ros.report.live.labels import Label, note_label
from distneursls_ros.report.live.lettering import Lettering
from distneursls_ros.report.live.moment import NOTE_SECONDS, FleetHistory
from distneursls_ros.report.live.rviz import write_layout
from distneursls_ros.report.live.server import LiveServer
from distneursls_ros.report.live.trail import Trail
from distneursls_ros.report.live.view import View
from distneursls_ros.scenario.loading import shipped_scenarios
from distneursls_ros.support.arrays import from_segment, length

NOTE = "goal (0.25, -1.5) refused: there r1 is inside or touches a wall or unknown space of the map"
SHIPPED = {name: load_scenario(name) for name in shipped_scenarios()}


def view_of(scenario):
    return View.fitted(scenario, scenario.each("start"), scenario.each("goal"))


def moment_of(history, scenario, now=0.0, at="start"):
    position = scenario.each(at)
    heading = scenario.each("heading")
    return history.moment(Headline(""), position, heading, scenario.formation, None, now)


def layout_of(scenario):
    path = write_layout(scenario, view_of(scenario), Path())
    return json.loads(path.read_text())["Visualization Manager"]


def overlap(first, second):
    return (abs(first.centre - second.centre) < first.half + second.half).all()


@pytest.mark.parametrize("name", SHIPPED)
def test_the_layout_shows_the_whole_mission_legibly(name):
    scenario = SHIPPED[name]
    manager = layout_of(scenario)
    camera = manager["Views"]["Current"]
    places = np.vstack([scenario.each("start"), scenario.each("goal"), scenario.floor.corners()])
    pixels = camera["Scale"] * abs(places - (camera["X"], camera["Y"]))
    assert 300 < pixels.max() < 400 and camera["Scale"] * scenario.each("radius").min() > 9
    assert ("Map" in [display["Name"] for display in manager["Displays"]]) == bool(scenario.map)

    history = FleetHistory(scenario, view_of(scenario), simulated=True)
    for at in ("start", "goal"):
        moment = moment_of(history, scenario, at=at)
        labels = list(Lettering(scenario, view_of(scenario)).names(moment).values())
        assert [label.text for label in labels] == list(scenario.names)
        assert not any(overlap(*pair) for pair in itertools.combinations(labels, 2))


def test_of_a_huge_map_the_layout_shows_the_fleets_part_in_the_scenarios_frame():
    write_map(np.full((400, 400), 254), resolution=0.5, origin=[-20, -150, 0])
    scenario = scenario_of(**crossing(frame="world"))
    manager = layout_of(scenario)
    camera = manager["Views"]["Current"]
    assert manager["Global Options"]["Fixed Frame"] == "world" and camera["Scale"] * 0.2 >= 3
    assert camera["Scale"] * abs(scenario.each("goal") - (camera["X"], camera["Y"])).max() < 100


@pytest.mark.parametrize("name", SHIPPED)
@given(st.floats(0, 1), st.floats(0, 1))
@example(x=0.375, y=0.46875)  # In `crowd`, each of the usual places covers something.
def test_a_note_stands_near_its_click_and_covers_no_name_until_it_goes(name, x, y):
    scenario = SHIPPED[name]
    view = view_of(scenario)
    history = FleetHistory(scenario, view, simulated=True)
    click = view.low + (x, y) * (view.high - view.low)
    history.answer(click, NOTE, 10.0)
    moment = moment_of(history, scenario, 10.1)
    lettering = Lettering(scenario, view)
    names = list(lettering.names(moment).values())
    note = lettering.note(moment, names)
    assert note.text.split() == NOTE.split()
    gap = length(np.maximum(abs(note.centre - click) - note.half, 0))
    assert gap < 10 * view.text_height
    assert not any(overlap(note, name) for name in names)
    assert not moment_of(history, scenario, 10.1 + NOTE_SECONDS).note


@pytest.mark.parametrize("name", ["rooms", "senses", "turtlebots"])
def test_in_rviz_long_captions_make_room_for_each_other(name):
    scenario = SHIPPED[name]
    history = FleetHistory(scenario, view_of(scenario), simulated=False)
    names = Lettering(scenario, view_of(scenario)).names(moment_of(history, scenario)).values()
    assert all(label.text.endswith(": waiting") for label in names)
    assert not any(overlap(*pair) for pair in itertools.combinations(names, 2))


def test_a_note_finds_the_one_gap_in_a_floor_full_of_names_and_stays_there():
    view = View(np.zeros(2), np.full(2, 54.0))  # Its text is 1 m high.
    gap = view.centre + np.array([5.5, 6.5])
    places = np.mgrid[:54, :54].reshape(2, -1).T
    names = [Label("r", at, np.full(2, 0.5)) for at in places if (abs(at - gap) > (10, 3)).any()]
    body = Label("", gap, np.ones(2))
    note = note_label(NOTE, view.centre, names, [body], view, None)
    assert not any(overlap(note, name) for name in names)
    assert (note_label(NOTE, view.centre, names[::2], [], view, note).centre == note.centre).all()


def test_arrows_point_with_the_wind_and_a_push_is_shown_for_a_while_but_never_for_real_robots():
    pushes = [{"vehicle": "r1", "at": 2, "by": [0, 0.4]}]
    weak = [{"vehicle": "r0", "at": 3, "share": 0.5}]
    simulation = {"wind": [-0.1, 0], "pushes": pushes, "weak_motors": weak}
    scenario = scenario_of(**crossing(obstacles=[], simulation=simulation))
    history = FleetHistory(scenario, view_of(scenario), simulated=True)
    place = scenario.each("start")

    def at(seconds):
        return history.moment(Headline(""), place, np.zeros(4), scenario.formation, seconds, 0.0)

    wind = at(1.0).arrows
    assert len(wind) > 20 and (wind[:, 2] < 0).all() and not wind[:, 3].any()
    assert at(2.2).arrows[-1] == pytest.approx([*place[1] - (0, 0.6), 0, 0.4])
    assert len(at(4.0).arrows) == len(wind) and not len(at(None).arrows)
    assert [at(seconds).captions[0] for seconds in (None, 2.0, 3.0)] == [
        "r0",
        "r0",
        "r0: weak motor",
    ]


def test_a_trail_keeps_its_beginning_and_its_corners_in_few_points():
    trail = Trail(detail=0.01)
    turns = np.linspace(0, 1, 8000)
    way = np.column_stack([40 * turns, np.sin(30 * turns)])
    for place in way:
        trail.extend(place)
    assert len(trail.points) <= 150 and (trail.points[0] == way[0]).all()
    to_segments = length(from_segment(way[:-20, None], trail.points[:-1], trail.points[1:]))
    assert to_segments.min(1).max() < 0.03


@pytest.mark.parametrize(
    ("simulated", "states", "word"),
    [
        (True, [(WAITING, Status.PAUSED)], ""),
        (True, [(WAITING, Status.PAUSED), (RUNNING, Status.PAUSED), (RUNNING, 0)], ""),
        (True, [(RUNNING, 0), (RUNNING, Status.PAUSED), (RUNNING, 0)], "paused"),
        (True, [(RUNNING, Status.FILTERED | Status.STUCK)], "stuck"),
        (True, [(RUNNING, 0), (STOPPED, Status.PAUSED)], "stopped"),
        (False, [(WAITING, Status.PAUSED)], "waiting"),
        (False, [(WAITING, Status.PAUSED), (RUNNING, Status.PAUSED)], "waiting"),
    ],
)
def test_a_robot_is_called_paused_only_once_it_has_driven(simulated, states, word):
    scenario = SHIPPED["valley"]
    history = FleetHistory(scenario, view_of(scenario), simulated)
    for mode, status in states:
        history.hear(0, State(mode=mode, status=int(status)), 0.0)
    assert moment_of(history, scenario).captions[0].split(": ") == ["robot1", *word.split()]
    assert ("silent" in moment_of(history, scenario, now=3.0).captions[0]) != simulated


JSON = {"Content-Type": "application/json"}
UNSOUND = (
    "",
    "[1]",
    "[NaN, 2]",
    "[1, 2, NaN]",
    "[1, 2, 3, 4]",
    '["1", 2]',
    "[true, 2]",
    "{",
    "[1," + " " * 300 + "2]",
)


@pytest.mark.parametrize(
    ("body", "headers", "status"),
    [
        ("[1, 2.5]", JSON, 200),
        ("[1, 2.5]", JSON | {"Host": "localhost:9", "Origin": "http://localhost:9"}, 200),
        ("[1, 2.5]", JSON | {"Origin": "http://example.com"}, 403),
        ("[1, 2.5]", JSON | {"Host": "example.com", "Origin": "http://example.com"}, 403),
        ("[1, 2.5]", {"Content-Type": "text/plain"}, 400),
        *((body, JSON, 400) for body in UNSOUND),
    ],
)
def test_only_our_own_page_can_send_a_goal_and_only_a_sound_one(body, headers, status):
    scenario = SHIPPED["valley"]
    view = view_of(scenario)
    goal = FormationGoal(base_law(scenario), load_cases(None, scenario))
    first = moment_of(FleetHistory(scenario, view, simulated=True), scenario)
    with LiveServer(socket.create_server(("127.0.0.1", 0)), goal, view, first) as server:
        connection = http.client.HTTPConnection(*server.server_address)
        connection.request("POST", "/goal", body, headers)
        assert connection.getresponse().status == status
        clicks = [(*place, turn) for place, turn in server.clicks]
        assert clicks == ([(1, 2.5, None)] if status == 200 else [])
        connection.close()
        server.shutdown()
