"""Demos over ROS and their reports, as a user sees them in a real browser."""

import contextlib
import json
import re
import signal
from pathlib import Path

import numpy as np
import pytest
from browser import (
    END,
    LEFT,
    click,
    covering_labels,
    mouse,
    places,
    read,
    set_window,
    smallest_text,
    text,
)
from fleets import crossing, two_rooms, write
from processes import Program, wait_for

from distneursls_ros import load_scenario

pytestmark = pytest.mark.long
# Runs before a page's own script, and keeps where its first picture has the robots.
FIRST_PICTURE = """
addEventListener("DOMContentLoaded", () => {
  window.firstPicture = [...document.querySelectorAll(".vehicle")].map((e) => e.outerHTML);
});
"""


@contextlib.contextmanager
def watched(browser, *arguments):
    """The fleet waits for this browser, and no other is opened."""
    command = ["demo", *arguments, "--view", "open", "--out", "run"]
    set_window(browser, 1100, 750)
    with Program.cli(*command, env={"BROWSER": "true"}) as demo:
        browser.get(wait_for(lambda: re.search(r"http://127\.0\.0\.1:\d+/", demo.output), demo)[0])
        yield demo


def headline(browser):
    return text(browser, "body > .verdict")


def clock(browser):
    return float(text(browser, "output").removesuffix(" s") or 0)


def open_report(browser):
    browser.get(Path("run/report.html").absolute().as_uri())
    browser.find_element("css selector", "input").send_keys(END)


def test_rooms_begins_on_its_starts_takes_rough_clicks_and_outlasts_a_stop_and_a_drop(browser, cli):
    def goals():
        return places(browser, ".goal")

    def set_offline(offline):
        rates = {"latency": 0, "downloadThroughput": -1, "uploadThroughput": -1}
        browser.execute_cdp_cmd("Network.emulateNetworkConditions", {"offline": offline} | rates)

    browser.execute_cdp_cmd("Page.addScriptToEvaluateOnNewDocument", {"source": FIRST_PICTURE})
    with watched(browser, "rooms", "--stay") as demo:
        first = "".join(browser.execute_script("return firstPicture"))
        shifts = np.array(re.findall(r"translate\((.*?),(.*?)\)", first), float)
        assert shifts * (1, -1) == pytest.approx(load_scenario("rooms").each("start"))
        wait_for(lambda: "under way" in headline(browser), demo)

        mouse(browser, (-6.8, -2))
        assert places(browser, ".preview g").mean(0) == pytest.approx([-6.8, -2], abs=0.03)
        click(browser, -6.8, -2)
        wait_for(lambda: "does not fit there" in text(browser, ".note"), demo)
        assert goals().mean(0) == pytest.approx([-5.9, -2], abs=0.2)

        click(browser, 4.6, 1.18)
        wait_for(lambda: goals()[0, 0] > 0, demo)
        assert len(set(np.sign(goals()[:, 1] - 1.18))) == 1
        click(browser, -8.3, -3)
        wait_for(lambda: "refused" in text(browser, ".note"), demo)
        assert browser.get_log("browser") == []

        browser.execute_cdp_cmd("Network.enable", {})
        set_offline(True)
        wait_for(lambda: "Trying again" in headline(browser), demo)
        set_offline(False)
        wait_for(lambda: "under way" in headline(browser), demo)

        assert cli("stop", "rooms")[0] == 0
        hint = "The fleet is stopped. To go on, run distneursls go rooms."
        wait_for(lambda: headline(browser) == hint and "fleet is stopped" in demo.output, demo)
        set_window(browser, 375, 667)
        click(browser, -4.5, -2)
        wait_for(lambda: goals()[0, 0] < 0, demo)
        assert headline(browser) == hint and len(read(browser, ".name")) > 3
        assert smallest_text(browser) >= 12 and not covering_labels(browser)
        assert cli("go", "rooms")[0] == 0
        wait_for(lambda: "stopped" not in headline(browser), demo)


def test_three_goals_and_ctrl_c_are_three_trips_on_the_page_and_in_the_report(browser):
    two_rooms(door=1.4)
    fleet = crossing([(1.5, 0), (1.5, 0.8)], way=(-1, 0), description="<b>two</b>")
    fleet["defaults"] |= {"goal_heading": 0}
    times = []

    def arrive_and_idle(subject):
        said = f"{subject} has arrived after"
        wait_for(lambda: said in headline(browser) and said in demo.output, demo)
        times.append(clock(browser))
        recording = Path("run/trajectory.csv")
        rows = recording.read_text().count("\n")
        wait_for(lambda: recording.read_text().count("\n") > rows + 60, demo)
        assert clock(browser) == times[-1]

    with watched(browser, write(json.dumps(fleet)), "--stay") as demo:
        assert text(browser, "header p") == "<b>two</b>"
        arrive_and_idle("The fleet")
        mouse(browser, (2, 2), (2, 2.5), (2, 3), button=LEFT)
        arrive_and_idle("Trip 2: the fleet")
        assert places(browser, ".vehicle") == pytest.approx(np.array([(2.4, 2), (1.6, 2)]), abs=0.1)
        click(browser, 7, 1)
        wait_for(lambda: min(read(browser, ".route", "e.points.length")) > 5, demo)
        wait_for(lambda: "Trip 3" in headline(browser) and clock(browser) > 1, demo)
        assert demo.end(signal.SIGINT) == 0, demo.output
        tally = "the fleet arrived on 2 of 3 trips, without contact"
        assert f"Ended by you: {tally}" in demo.output
    wait_for(lambda: f"The demo has ended: {tally}" in headline(browser))
    assert "run/report.html" in headline(browser)
    assert browser.get_log("browser") == []
    layout = json.loads(Path("run/layout.rviz").read_text())
    assert layout["Visualization Manager"]["Views"]["Current"]["X"] == 4

    open_report(browser)
    assert read(browser, ".verdict", "e.className") == ["verdict plain"]
    first, second, third = read(browser, "section.trip h3")
    assert f"arrived after {times[0]} s" in first and f"arrived after {times[1]} s" in second
    assert "ended by you" in third and len(read(browser, "section.trip table")) == 3
    assert read(browser, ".marks .trip") == ["2", "3"]
    ticks = read(browser, ".goal-heading", "e.transform.baseVal[0].angle")
    assert ticks == pytest.approx([-90, -90], abs=2)


def test_a_contact_is_told_at_once_and_a_demo_that_ends_by_itself_gives_its_outcome(browser):
    box = {"circle": {"center": [2, 1], "radius": 0.2}}
    fleet = crossing([(0, 0)], way=(2, 0), obstacles=[], simulation={"unlisted": [box]})
    contact = "ontact between r0 and an unlisted obstacle"
    with watched(browser, write(json.dumps(fleet))) as demo:
        assert demo.wait() == 0
        assert demo.output.index(f"C{contact}") < demo.output.index("has arrived")
    wait_for(lambda: "has ended: the fleet arrived, with contact" in headline(browser))
    assert contact in headline(browser) and read(browser, ".bad") and read(browser, ".marked")


def test_senses_and_its_report_have_a_legend_in_which_everything_looks_different(browser):
    def check_legend():
        samples = dict(read(browser, ".legend li", "[e.textContent, e.firstChild.innerHTML]"))
        for word in ("Wall", "Trail", "Route", "Link", "Person", "Box", "lidar", "mover"):
            assert any(word in meaning for meaning in samples)
        assert len(set(samples.values())) == len(samples)
        box, _, person = read(browser, ".unlisted", "e.getAttribute('fill')")
        assert box != person
        assert box in samples["Box, not on the map"] and person in samples["Person who walks"]

    def shows_routes_and_lidar_points():
        has_points = read(browser, ".seen", "e.getAttribute('d')")[0]
        return has_points and min(read(browser, ".route", "e.points.length")) > 5

    with watched(browser, "senses", "--stay") as demo:
        wait_for(lambda: clock(browser) > 5 and shows_routes_and_lidar_points(), demo)
        check_legend()
        assert demo.end(signal.SIGINT) == 0
    open_report(browser)
    check_legend()
    assert shows_routes_and_lidar_points()
