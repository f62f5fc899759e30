import io
import json
import re
from pathlib import Path

import numpy as np
import pytest
from browser import (
    END,
    HOME,
    LEFT,
    covering_labels,
    mouse,
    read,
    set_window,
    smallest_text,
    text,
    view_box,
)
from fleets import ROOT, burgers, crossing, crowd, shipped, two_rooms, write, write_map
from PIL import Image
from processes import wait_for

from distneursls_ros import load_scenario, simulate
from distneursls_ros.control.status import Status
from distneursls_ros.simulation.metrics import busy, measure, until_settled
from distneursls_ros.support.palette import ALARM, FREE, OBSTACLE

HOSTILE = "</script><img src=x onerror='document.title=1'> $name & <b>bold</b>"


def test_the_page_plays_by_itself_and_keeps_text_as_text(cli, browser):
    valley = (ROOT / "config/valley.yaml").read_text()
    hostile = valley.replace("description: ", f'description: "{HOSTILE}"\n# ')
    arguments = [write(hostile, "<i>lab&co.yaml"), "--policy", ROOT / "config/valley.npz"]
    assert cli("simulate", *arguments, "--steps", 200, "--out", "run.csv")[0] == 0
    assert cli("report", *arguments, "run.csv", "--out", "page")[0] == 0
    browser.get(Path("page/report.html").rename("alone.html").absolute().as_uri())

    def element(selector):
        return browser.find_element("css selector", selector)

    assert (element("h1").text, element("#description").text) == ("<i>lab&co", HOSTILE)
    assert element(".verdict").text.startswith("Success")
    assert "holds" in element("#certificate").text
    widths = browser.execute_script("return [...document.images].map(image => image.naturalWidth)")
    assert len(widths) > 6 and min(widths) > 500
    wait_for(lambda: element("output").text != "0.0 s")
    element("input").send_keys(END)
    assert (element("output").text, element(".play").text) == ("10.0 s", "Play")
    vehicle = element("svg .vehicle circle").rect
    goal = element("svg .goal circle").rect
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
    plotted = until_settled(run, busy(scenario, run))
    assert settled < plotted.time[-1] < 1.3 * settled < run.time[-1]
    start = run.part(0, 21)
    assert len(until_settled(start, busy(scenario, start)).time) == 21


def open_report(cli, browser, path, *flags):
    assert cli("simulate", path, *flags, "--out", "run.csv")[0] == 0
    status, out, error = cli("report", path, "run.csv", "--out", "page")
    assert status == 0, error
    set_window(browser, 1000, 900)
    browser.get(Path("page/report.html").absolute().as_uri())
    return out


@pytest.mark.parametrize("samples", [1, 30])
@pytest.mark.parametrize(
    ("goal", "status", "verdict"), [(0, 0, "Success"), (2, Status.PAUSED.value, "Failure")]
)
def test_a_fleet_that_never_sets_off_has_a_report(cli, browser, samples, goal, status, verdict):
    path = write(json.dumps(crowd([(0, 0)], [(goal, 0)])))
    rows = [f"0,{step},{step / 10},r0,0,0,0,0,0,0,{status}\n" for step in range(samples)]
    write("run,step,time,vehicle,x,y,vx,vy,fx,fy,status\n" + "".join(rows), "run.csv")
    assert cli("report", path, "run.csv", "--out", "page")[1].startswith(verdict)
    browser.get_log("browser")
    browser.get(Path("page/report.html").absolute().as_uri())
    wait_for(lambda: text(browser, ".play") == "Play")
    assert text(browser, "output") == f"{(samples - 1) / 10} s"
    assert browser.get_log("browser") == []


def test_a_contact_is_named_and_marked_on_the_slider(cli, browser):
    out = open_report(cli, browser, "paper", "--base-only")
    assert "At 1.0 s: contact between robot1 and obstacles[0]" in out
    assert "1.0 scontact between robot1 and obstacles[0]" in read(browser, ".moments li")
    mark = browser.find_element("css selector", ".marks .contact")
    mark.click()
    assert text(browser, "output") == "1.0 s" and "robot2" in mark.get_attribute("title")
    assert read(browser, ".vehicle", "e.classList.contains('marked')")[:2] == [True, True]
    slider = browser.find_element("css selector", "input")
    share = int(slider.get_property("value")) / int(slider.get_property("max"))
    thumb = slider.rect["x"] + 8 + share * (slider.rect["width"] - 16)
    assert mark.rect["x"] + mark.rect["width"] / 2 == pytest.approx(thumb, abs=2)


def test_a_report_of_wheeled_robots_explains_itself_in_a_small_window(cli, browser):
    fleet = burgers([(0, 0), (0.5, 0)], "line", defaults={"heading": 0}, policy="general")
    open_report(cli, browser, write(json.dumps({"format": 1, **fleet})), "--steps", 200)
    titles = read(browser, "#plots img", "e.alt")
    assert {"Speed (m/s)", "Turning (rad/s)", "Heading (rad)"} <= set(titles)
    assert "proven to park there" in browser.find_element("css selector", "#certificate").text
    assert "‖" not in browser.find_element("css selector", "#certificate").text

    (moment,) = browser.find_elements("css selector", ".moments li")
    when, gap = re.fullmatch(
        r"(.* s)\s+smallest gap, (.* m) between r1 and r2", moment.text
    ).groups()
    assert f"Smallest gap between vehicles{gap}" in read(browser, ".trip tr")
    moment.find_element("css selector", "button").click()
    assert text(browser, "output") == when

    set_window(browser, 375, 667)
    wait_for(lambda: read(browser, ".name") == ["r1", "r2"])
    assert smallest_text(browser) >= 12 and not covering_labels(browser)
    assert browser.execute_script("return document.documentElement.scrollWidth") <= 375
    # The figures' smallest text has 10 points, and they have 160 pixels to the inch.
    sizes = read(browser, "figure img", "10 / 72 * 160 * e.width / e.naturalWidth")
    assert min(sizes) > 11


# Gives the page's next animation frame after so many seconds, whatever the real time.
ONE_FRAME = """
let advance;
window.requestAnimationFrame = (callback) => (advance = callback, 1);
jump(0);
play();
advance(performance.now() + 1000 * arguments[0]);
pause();
"""


def test_the_report_plays_at_the_chosen_speed_and_can_be_zoomed_and_panned(cli, browser):
    open_report(cli, browser, "turtlebots", "--steps", 150)
    for speed in ("1", "5"):
        browser.find_element("css selector", f"option[value='{speed}']").click()
        browser.execute_script(ONE_FRAME, 2)
        played = float(text(browser, "output").removesuffix(" s"))
        assert played == pytest.approx(2 * int(speed), rel=0.3)

    left, top, width, height = view_box(browser)
    middle = np.array([left + width / 2, -top - height / 2])
    browser.find_element("css selector", ".zoom-in").click()
    zoomed = view_box(browser)
    assert zoomed[2] == pytest.approx(width / 1.5)
    mouse(browser, middle, middle + np.array([0.5, 0]), button=LEFT)
    assert view_box(browser) - zoomed == pytest.approx([-0.5, 0, 0, 0], abs=0.03)


def test_the_report_of_a_simulation_shows_what_the_lidars_made_of_a_box_and_a_walker(cli, browser):
    two_rooms()
    box = {"circle": {"center": [1.6, 2], "radius": 0.2}}
    walker = {"circle": {"center": [3, 0.6], "radius": 0.2}, "walks_to": [3, 2.6], "speed": 0.5}
    fleet = crossing([(0, 0)], simulation={"unlisted": [box, walker]})
    fleet["defaults"] |= {"scan_topic": "/{name}/scan"}
    open_report(cli, browser, write(json.dumps(fleet)), "--steps", 25)
    browser.find_element("css selector", "input").send_keys(END)
    entries = set(read(browser, ".legend li"))
    assert {"Wall", "Route", "Person who walks", "Found by lidar", "Tracked mover"} <= entries
    assert len(set(read(browser, ".unlisted", "e.getAttribute('fill')"))) == 2
    _, walking = read(browser, ".unlisted", "e.getBoundingClientRect()")
    (tracked,) = read(browser, ".movers", "e.getBoundingClientRect()")
    assert tracked["left"] == pytest.approx(walking["left"], abs=walking["width"] / 2)
    assert read(browser, ".seen", "e.getAttribute('d').length")[0] > 0
    assert read(browser, ".route", "e.points.length")[0] > 3

    assert cli("simulate", "paper", "--steps", 2, "--out", "run.csv")[0] == 0
    assert len(Path("run.csv.journal").read_text().splitlines()) == 1


def test_the_report_shows_the_wind_a_push_and_a_weak_motor_and_estimates_no_motor_in_them(
    cli, browser
):
    out = open_report(cli, browser, "gusts", "--steps", 160)
    assert "no estimate: a wind or a push" in out
    assert "Wind or push" in read(browser, ".legend li")
    slider = browser.find_element("css selector", "input")
    arrows = []
    for key, is_weak in ((HOME, False), (END, True)):
        slider.send_keys(key)
        arrows += read(browser, ".arrows", "e.getAttribute('d')")
        assert ("r1: weak motor" in read(browser, ".labels text")) == is_weak
    assert all(arrows) and arrows[0] != arrows[1]
    assert browser.get_log("browser") == []


def test_a_start_on_a_speck_of_a_large_map_is_shown_from_close_by_with_a_free_spot(cli, browser):
    pixels = np.full((1200, 1200), 254)
    pixels[599, 600] = 0
    write_map(pixels)
    robot = {"robot": "turtlebot4", "start": [30.05, 30], "goal": [31, 30]}
    fleet = {"format": 1, "map": "map.yaml", "vehicles": {"r1": robot}, "links": []}
    status, _, error = cli("check", write(json.dumps(fleet)))
    assert status == 2 and "fleet.layout.png shows the place" in error

    set_window(browser, 800, 800)
    browser.get(Path("fleet.layout.png").absolute().as_uri())
    shown = np.asarray(Image.open(io.BytesIO(browser.get_screenshot_as_png())).convert("RGB"))
    for colour in (OBSTACLE, ALARM, FREE):
        assert (shown == list(bytes.fromhex(colour[1:]))).all(-1).sum() > 150

    spot = json.loads(re.search(r"nearest free spot is (\[.*?\])", error)[1])
    assert 0.1 < np.hypot(*np.subtract(spot, robot["start"])) < 0.3
    robot["start"] = spot
    assert load_scenario(write(json.dumps(fleet))).vehicles[0].start == tuple(spot)
