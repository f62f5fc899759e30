import json
from pathlib import Path

import pytest
from browser import chromium
from fleets import ROOT, burgers, shipped, write
from processes import wait_for

from distneursls_ros import simulate
from distneursls_ros.simulation.metrics import measure, until_settled

HOSTILE = "</script><img src=x onerror='document.title=1'> $name & <b>bold</b>"
# WebDriver's codes of these keys.
HOME = "\ue011"
END = "\ue010"


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    """One for all these pages, since it takes seconds to start."""
    with chromium(tmp_path_factory.mktemp("profile")) as driver:
        yield driver


def test_the_page_plays_by_itself_and_keeps_text_as_text(cli, browser):
    valley = (ROOT / "config/valley.yaml").read_text()
    text = valley.replace("description: ", f'description: "{HOSTILE}"\n# ')
    arguments = [write(text, "<i>lab&co.yaml"), "--policy", ROOT / "config/valley.npz"]
    assert cli("simulate", *arguments, "--steps", 200, "--out", "run.csv")[0] == 0
    assert cli("report", *arguments, "run.csv", "--out", "page")[0] == 0
    browser.get(Path("page/report.html").rename("alone.html").absolute().as_uri())

    def element(selector):
        return browser.find_element("css selector", selector)

    assert (element("h1").text, element("#description").text) == ("<i>lab&co", HOSTILE)
    assert element(".verdict").text.startswith("Success")
    assert "holds" in element("#certificate").text
    widths = browser.execute_script("return [...document.images].map(image => image.naturalWidth)")
    assert len(widths) == 2 and min(widths) > 500
    wait_for(lambda: element("output").text != "0.0 s")
    element("input").send_keys(END)
    assert (element("output").text, element("button").text) == ("10.0 s", "Play")
    vehicle = element("svg .vehicle circle").rect
    goal = element("svg .goal").rect
    assert (vehicle["x"], vehicle["y"]) == pytest.approx((goal["x"], goal["y"]), abs=3)
    assert "after the fleet has settled. The run took 10.0 s" in element("#ending").text
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
    assert browser.get_log("browser") == []


def test_a_walker_is_played_and_scored_unless_the_run_was_real(cli, browser):
    walker = {
        "circle": {"center": [-2, 0.3], "radius": 0.2},
        "walks_to": [9, 0.3],
        "speed": 1,
        "appears": 0.5,
    }
    fleet = burgers([(0, 0)], [], simulation={"unlisted": [walker]})
    path = write(json.dumps({"format": 1, **fleet}))
    assert "Speed towards one" in cli("simulate", path, "--steps", 40, "--out", "run.csv")[1]
    assert "without contact" in cli("report", path, "run.csv", "--out", "real", "--real")[1]
    assert "with contact" in cli("report", path, "run.csv", "--out", "page")[1]
    browser.get(Path("page/report.html").absolute().as_uri())
    shape = browser.find_element("css selector", "svg .unlisted")
    slider = browser.find_element("css selector", "input")
    slider.send_keys(END)
    assert shape.get_dom_attribute("opacity") == "1"
    assert shape.get_dom_attribute("transform") == "translate(3.5,0)"
    slider.send_keys(HOME)
    assert shape.get_dom_attribute("opacity") == "0"


@pytest.mark.parametrize(("name", "steps"), [("turtlebots", 600), ("paper", None)])
def test_plots_end_soon_after_the_fleet_has_settled_and_not_before(name, steps):
    scenario, policy = shipped(name)
    run = simulate(scenario, policy, steps=steps)
    settled = measure(scenario, run).settling_time[0]
    assert settled < until_settled(scenario, run).time[-1] < 1.3 * settled < run.time[-1]
    assert len(until_settled(scenario, simulate(scenario, policy, steps=20)).time) == 21
