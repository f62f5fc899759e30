import math

import pytest
from fleets import ROOT, TRIANGLE, scenario_of, write

from distneursls_ros import InputError, load_scenario
from distneursls_ros.scenario.files import document, parsers
from distneursls_ros.scenario.loading import shipped_scenarios

SAVED_AS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Windows code page": lambda text: (text + "# café – 5 m²\n").encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "exponents": lambda text: text.replace("0.3", "3e-1"),
    "a format as a float": lambda text: text.replace("format: 1", "format: 1.0"),
    "whole numbers as floats": lambda text: text.replace("-4]", "-4.0]"),
    "typographic minus": lambda text: text.replace("-4]", "\u22124]"),
    "empty sections": lambda text: text + "training:\nsafety:\n  enabled: on\n",
    "aliases": lambda text: text.replace("left: {", "left: &a {").replace(
        "right: {", "right: {<<: *a, "
    ),
}


@pytest.fixture(autouse=True, params=["ruamel.yaml", "yaml"])
def parser(request, monkeypatch):
    pytest.importorskip(request.param)
    make_parser = parsers._pyyaml if request.param == "yaml" else parsers._ruamel
    monkeypatch.setattr(document, "yaml_parser", make_parser)


def test_scalars_are_those_of_yaml_1_2():
    scalars = {
        "1e3": 1e3,
        "-.5": -0.5,
        "2.": 2.0,
        "1_000": 1000,
        "010": 10,
        "0o10": 8,
        "-0x1F": -31,
        "~": None,
        "True": True,
        "no": "no",
        "1:30": "1:30",
        "2026-01-02": "2026-01-02",
        "'1'": "1",
        "1e": "1e",
        "": None,
    }
    found = document.read_document(write("".join(f"- {text}\n" for text in scalars))).data
    assert [*map(repr, found)] == [*map(repr, scalars.values())]


@pytest.mark.parametrize("parser", ["yaml"], indirect=True)
def test_every_file_of_ours_means_the_same_to_either_parser(monkeypatch):
    pytest.importorskip("ruamel.yaml")
    paths = [
        path
        for folder in ("config", "test/released", "examples")
        for path in (ROOT / folder).rglob("*.yaml")
    ]
    documents = [*map(document.read_document, paths)]
    monkeypatch.setattr(document, "yaml_parser", parsers._ruamel)
    assert len(paths) > 12 and documents == [*map(document.read_document, paths)]


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_file_means_the_same_however_it_was_saved(form):
    clean = load_scenario(write(TRIANGLE))
    assert load_scenario(write(SAVED_AS[form](TRIANGLE))) == clean
    assert clean.vehicles[2].goal == (0, 5.5)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "radius: 0.3 ",
            "radios: 0.3 ",
            r":7: defaults.radios: unknown key. Did you mean 'radius'",
        ),
        ("radius: 0.3 ", "radius: 0,3 ", r":7: defaults.radius: .* decimals with a point"),
        ("radius: 0.3 ", "radius: -1 ", r":7: defaults.radius: .* above 0"),
        ("radius: 0.3 ", "radius: .nan ", r":7: defaults.radius: .* not a finite number"),
        ("radius: 0.3 ", "radius: true ", r":7: defaults.radius: .* Give a number"),
        ("  radius: 0.3 ", "\tradius: 0.3 ", r":7: .* Replace the tabs"),
        ("radius: 0.3 ", "goal_gain: 30 ", r"step: the base loop is unstable .* Shorten `step`"),
        ("radius: 0.3 ", "robot: turtlebot ", r":7: defaults.robot: .* Did you mean 'turtlebot4'"),
        (
            "radius: 0.3 ",
            "odom_topic: /odom ",
            r":15: vehicles.right: left uses the topic /odom too",
        ),
        ("radius: 0.3 ", "odom_topic: /a b ", r":7: defaults.odom_topic: ROS refuses"),
        ("radius: 0.3 ", "position: mocap ", r":7: defaults.position: a force drive needs"),
        ("  right: {", "  left: {", r":15: vehicles.left: duplicate of line 14"),
        ("  lead: {", "  2nd-one: {", r":16: vehicles.2nd-one: ROS refuses this name"),
        (
            "[right, lead]]",
            "[right, leed]]",
            r":19: links\[2\]: unknown vehicle 'leed'. Did you mean 'lead'",
        ),
        ("[right, lead]]", "[right, left]]", r":19: links\[2\]: this is a duplicate"),
        (
            "start: [1, -4]",
            "start: [1.4, 0.2]",
            r":15: vehicles.right.start: .* inside or touches obstacles\[0\]",
        ),
        (
            "start: [1, -4]",
            "start: [1, -4, 0]",
            r":15: vehicles.right.start: has 3 entries. Give exactly 2",
        ),
        ("goal: [1, 4]", "goal: [-0.8, 4]", r":15: vehicles.right.goal: .* overlaps left"),
        (", goal: [1, 4]", "", r":15: vehicles.right: 'goal' is missing"),
        ("format: 1", "format: 2", r":3: format: 2 is newer"),
        (
            "format: 1",
            "format: 1\nnetwork: {timeout: 5}",
            r":4: network.timeout: the base loop is unstable on data this old",
        ),
        ("format: 1", "format: 1\nmissions: [[a, b]]", r":4: missions\[0\]: unknown region 'a'"),
    ],
)
def test_a_fault_is_named_with_its_file_line_key_and_remedy(old, new, message):
    assert old in TRIANGLE
    with pytest.raises(InputError, match=r"fleet\.yaml.*" + message):
        load_scenario(write(TRIANGLE.replace(old, new)))


BOMB = "a0: &a0 [x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{k + 1}: &a{k + 1} [{f'*a{k}, ' * 8}]\n" for k in range(12)
)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("#" * (2**20 + 1), "limit of 1 MiB"),
        ("a: " + "[" * 5000, "limit of 20 levels"),
        (BOMB, "aliases expand past the limit"),
        ("a: &a [*a]", "aliases expand past the limit"),
        (
            "format: 1\nvehicles:\n" + "".join(f" v{k}: {{}}\n" for k in range(1025)),
            "limit of 1024",
        ),
        ("", "not a scenario"),
        (b"PK\x03\x04\x00\x00", "not a text file"),
    ],
    ids=["size", "nesting", "aliases", "cycle", "fleet", "empty", "binary"],
)
def test_what_is_past_the_limits_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        load_scenario(write(text))


def test_a_vehicle_overrides_its_preset_and_a_preset_overrides_the_fleet():
    a, b, c = scenario_of(
        defaults={"robot": "turtlebot3_burger", "radius": 0.12},
        vehicles={
            "a": {"start": [0, 0], "goal": [0, 3]},
            "b": {
                "start": [1, 0],
                "goal": [1, 3],
                "robot": "turtlebot4",
                "cmd_vel_topic": "base/cmd",
            },
            "c": {"start": [2, 0], "goal": [2, 3], "drive": "holonomic"},
        },
    ).vehicles
    assert (a.radius, a.look_ahead) == (0.12, 0.08)
    assert (a.position, a.command_topic) == ("odometry", "/a/cmd_vel")
    assert a.speed_limit == pytest.approx(0.22 / math.sqrt(2))
    assert (b.radius, b.command_topic) == (0.175, "/b/base/cmd")
    assert (b.max_force + b.friction * b.max_speed) / b.mass == pytest.approx(0.9)
    assert (c.look_ahead, c.speed_limit) == (0, 0.22)


@pytest.mark.parametrize(("links", "count"), [("ring", 4), ("line", 3), ("complete", 6), ([], 0)])
def test_named_graphs(links, count):
    vehicles = {f"v{i}": {"start": [i, 0], "goal": [i, 4]} for i in range(4)}
    assert len(scenario_of(vehicles=vehicles, links=links).links) == count


def test_only_the_paper_goes_without_the_additions():
    names = [
        "crowd",
        "ellipses",
        "gusts",
        "lidars",
        "paper",
        "patrol",
        "rooms",
        "senses",
        "turtlebots",
        "valley",
    ]
    assert shipped_scenarios() == names
    for scenario in map(load_scenario, shipped_scenarios()):
        additions = (
            scenario.design.network == "budgets",
            scenario.design.gate_units > 0,
            scenario.safety.enabled,
            math.isfinite(scenario.vehicles[0].max_input),
        )
        assert set(additions) == {scenario.name != "paper"}


def test_free_text_in_a_guessed_code_page_gets_a_warning():
    path = write((TRIANGLE + "description: café").encode("cp1252"))
    with pytest.warns(UserWarning, match="read as Windows-1252"):
        assert load_scenario(path).description == "café"
