"""The live page's pointer and keys, in a real browser. test/system/ has it with a real demo."""

import socket

import pytest
from browser import (
    LEFT,
    RIGHT,
    click,
    covering_labels,
    mouse,
    on_screen,
    places,
    read,
    set_window,
    smallest_text,
    text,
    touch,
    view_box,
)
from processes import wait_for

from distneursls_ros import load_cases, load_scenario
from distneursls_ros.control.laws.choice import base_law
from distneursls_ros.onboard.orders.goal import FormationGoal
from distneursls_ros.report.live.commentary import Headline
from distneursls_ros.report.live.moment import FleetHistory
from distneursls_ros.report.live.server import LiveServer
from distneursls_ros.report.live.view import View

HOSTILE = "</script><img src=x onerror='document.title=1'>"


@pytest.fixture
def serve(browser):
    """Show a shipped scenario on its starts. As real robots, each is captioned `waiting`."""
    servers = []

    def start(name, port=0, opened=True):
        scenario = load_scenario(name)
        goal = FormationGoal(base_law(scenario), load_cases(None, scenario))
        view = View.fitted(scenario, goal.starts, goal.shape)
        history = FleetHistory(scenario, view, simulated=False)
        heading = scenario.each("heading")
        first = history.moment(Headline(HOSTILE), goal.starts, heading, goal.formation, None, 0.0)
        servers.append(LiveServer(socket.create_server(("127.0.0.1", port)), goal, view, first))
        if opened:
            set_window(browser, 1100, 750)
            browser.get("http://{}:{}/".format(*servers[-1].server_address))
        return servers[-1]

    yield start
    browser.get("about:blank")
    for server in servers:
        server.shutdown()
        server.server_close()


def test_the_formation_follows_the_pointer_and_a_drag_points_the_robots(browser, serve):
    server = serve("rooms")
    assert text(browser, ".verdict[role=status]:not(.note)") == HOSTILE
    mouse(browser, (-4, -1))
    assert places(browser, ".preview g").mean(0) == pytest.approx([-4, -1], abs=0.03)
    x, y = (float(word) for word in text(browser, ".pointer").split()[1::3])
    assert (x, y) == pytest.approx((-4, -1), abs=0.03)

    click(browser, -4, -1)
    mouse(browser, (0, 3), (-1, 3), (-2, 3), button=LEFT)
    wait_for(lambda: len(server.clicks) == 2)
    (clicked, no_turn), (dragged, turn) = sorted(server.clicks, key=lambda each: each[0][0])
    assert clicked == pytest.approx([-4, -1], abs=0.03) and no_turn is None
    # As written these robots face +y, so facing −x is a quarter turn.
    assert dragged == pytest.approx([0, 3], abs=0.03) and turn == pytest.approx(1.57, abs=0.02)


def test_zooming_and_panning_send_no_goal_and_a_click_still_lands_where_it_points(browser, serve):
    from selenium.webdriver import ActionChains
    from selenium.webdriver.common.actions.wheel_input import ScrollOrigin

    server = serve("rooms")
    fitted = view_box(browser)
    pixels = on_screen(browser, (-4.7, -3))
    ActionChains(browser).scroll_from_origin(ScrollOrigin.from_viewport(*pixels), 0, -480).perform()
    wait_for(lambda: view_box(browser)[2] < fitted[2] / 2)
    assert on_screen(browser, (-4.7, -3)) == pytest.approx(pixels, abs=2)

    zoomed = view_box(browser)
    mouse(browser, (-4.7, -3), (-4.2, -2.5), button=RIGHT)
    assert view_box(browser) - zoomed == pytest.approx([-0.5, 0.5, 0, 0], abs=0.03)
    zoomed = view_box(browser)
    touch(browser, [(500, 400), (600, 400)], [(470, 400), (630, 400)], [(450, 400), (650, 400)])
    wait_for(lambda: view_box(browser)[2] == pytest.approx(zoomed[2] / 2, rel=0.05))

    left, top, width, height = view_box(browser)
    middle = [left + width / 2, -top - height / 2]
    click(browser, *middle)
    wait_for(lambda: server.clicks)
    assert [place for place, _ in server.clicks] == [pytest.approx(middle, abs=0.015)]
    browser.find_element("css selector", ".zoom-fit").click()
    assert (view_box(browser) == fitted).all() and browser.get_log("browser") == []


@pytest.mark.parametrize("name", ["rooms", "crowd", "valley"])
@pytest.mark.parametrize("window", [(1100, 750), (375, 667)])
def test_text_can_be_read_in_any_window_and_no_label_covers_another(browser, serve, name, window):
    serve(name)
    set_window(browser, *window)
    browser.refresh()
    assert len(read(browser, ".name")) >= min(len(read(browser, ".vehicle")), 10)
    assert smallest_text(browser) >= 12 and not covering_labels(browser)
    assert browser.execute_script("return document.documentElement.scrollWidth") <= window[0]


def test_a_page_that_was_left_open_turns_to_the_next_demo_on_its_port(browser, serve):
    first = serve("rooms")
    first.shutdown()
    first.server_close()
    wait_for(lambda: "Trying again" in text(browser, ".verdict"))
    click(browser, 0, 0)
    wait_for(lambda: "did not answer your click" in text(browser, ".note"))
    serve("valley", first.server_address[1], opened=False)
    wait_for(lambda: browser.title == "valley: live")
