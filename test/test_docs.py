import re
import runpy
import shlex

import pytest
from fleets import ROOT

from distneursls_ros.cli.main import make_parser
from distneursls_ros.control.laws.own.seen import Seen, SeenPeers
from distneursls_ros.simulation.scores import MEASURES

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def read(name):
    return (ROOT / name).read_text(encoding="utf-8")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_the_readme_lists_every_page():
    listed = re.findall(r"\(docs/(\w+\.md)\)", read("README.md").partition("## Manual")[2])
    assert sorted(listed) == [page.name for page in PAGES[1:]]


def test_the_code_that_is_named_for_the_papers_equations_is_there():
    named = re.findall(r"((?:`\w+`(?:, )?)+) in \[.*?\]\((.*?)\)", read("docs/method.md"))
    assert len(named) > 15
    for names, path in named:
        for name in re.findall(r"\w+", names):
            assert re.search(rf"(def|class) {name}\b", read(f"docs/{path}")), name


@pytest.mark.parametrize("name", ["docs/scenarios.md", "config/scenario.schema.json"])
def test_what_is_written_from_the_settings_is_current(name):
    current = runpy.run_path(str(ROOT / "docs/make_scenarios_page.py"))["files"]()[name]
    assert read(name) == current, "run docs/make_scenarios_page.py"


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere_and_commands_parse(page):
    text = page.read_text(encoding="utf-8")
    for target, anchor in re.findall(r'(?:\]\(|src=")(?!https?:)([^)#"]*)#?([^)"]*)', text):
        path = page.parent / target if target else page
        assert path.exists() and (not anchor or anchor in anchors(path)), (target, anchor)
    commands = re.findall(
        r"^(?:distneursls|\./run) (?!exec|test|setup|benchmark)(.*)", text, re.MULTILINE
    )
    for command in commands:
        assert make_parser().parse_args(shlex.split(command, comments=True)).command


def flags(text):
    return set(re.findall(r"(?<![\w-])--[a-z][\w-]*", text))


def test_every_flag_is_in_the_manual():
    manual = read("docs/commands.md")
    commands = make_parser()._subparsers._group_actions[0].choices
    assert set(commands) == set(re.findall(r"^\| `(\w+) [\[A-Z]", manual, re.MULTILINE))
    usages = " ".join(command.format_usage() for command in commands.values())
    assert flags(manual) == flags(usages + make_parser().format_usage())
    other_lines = [line for line in manual.splitlines() if not re.match(r"\| `\w+ [\[A-Z]", line)]
    shared = flags(" ".join(other_lines))
    for name, command in commands.items():
        (row,) = re.findall(rf"^\| `{name} .*", manual, re.MULTILINE)
        assert flags(command.format_usage()) <= flags(row) | shared, name


def test_the_bag_takes_every_public_topic_of_a_fleet_and_of_the_others_only_the_clock():
    (pattern,) = re.findall(r"ros2 bag record .* -e '(.*)'", read("docs/launch.md"))
    section = read("docs/commands.md").split("## Topics and services")[1].split("\n## ")[0]
    rows = [row.split("|") for row in section.splitlines() if "_msgs/" in row or "msg)" in row]
    public = {name for row in rows for name in re.findall(r"`(/.*?)`", row[1])}
    others = set(re.findall(r"`(/.*?)`", section)) - public
    recorded = {name for name in public | others if re.search(pattern, f"/lab{name}")}
    assert recorded - {"/formation/clock"} == public - {"/training/progress"}
    assert len(recorded) > 15


def test_a_part_of_a_word_is_no_flag():
    assert flags("[--stay], --timeout and so--on") == {"--stay", "--timeout"}


@pytest.mark.torch
def test_the_examples_of_the_api_page_run(capsys):
    for code in re.findall(r"```python\n(.*?)```", read("docs/api.md"), re.DOTALL):
        exec(code, {})
    assert "the certificate holds" in capsys.readouterr().out


def test_the_experiments_page_runs_and_names_all_that_is_seen_and_scored(capsys):
    page = read("docs/experiments.md")
    exec(re.findall(r"```python\n(.*?)```", page, re.DOTALL)[0], {})
    assert "'worst'" in capsys.readouterr().out
    names = *Seen._fields, *SeenPeers._fields, *(measure.name for measure in MEASURES)
    assert [name for name in names if f"`{name}`" not in page] == []
