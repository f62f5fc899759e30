"""A headless Chromium."""

import contextlib
import itertools
import os
import shutil

import numpy as np
import pytest

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
DRIVER = shutil.which("chromedriver")
FLAGS = (
    "headless",
    "disable-gpu",
    "disable-quic",
    "no-first-run",
    "disable-background-networking",
    "disable-component-update",
    "disable-sync",
)
LEFT, MIDDLE, RIGHT = range(3)
# WebDriver's codes of these keys.
HOME = "\ue011"
END = "\ue010"
SMALLEST_TEXT = """
const hasText = (e) => [...e.childNodes].some((n) => n.nodeType === 3 && n.data.trim());
const shown = [...document.body.querySelectorAll("*")].filter((e) => e.checkVisibility());
const size = (e) => parseFloat(getComputedStyle(e).fontSize) * (e.getScreenCTM?.().a ?? 1);
return Math.min(...shown.filter(hasText).map(size));
"""
TO_SCREEN = """
const point = new DOMPoint(...arguments).matrixTransform(stage.getScreenCTM());
return [point.x, point.y];
"""


@contextlib.contextmanager
def chromium(profile):
    webdriver = pytest.importorskip("selenium.webdriver")
    if not (CHROMIUM and DRIVER):
        pytest.skip("chromium and chromedriver are not installed")
    options = webdriver.ChromeOptions()
    options.binary_location = CHROMIUM
    for flag in (*FLAGS, f"user-data-dir={profile}"):
        options.add_argument(f"--{flag}")
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(DRIVER)) as driver:
        yield driver


def on_screen(driver, place):
    x, y = place
    return [round(pixels) for pixels in driver.execute_script(TO_SCREEN, x, -y)]


def mouse(driver, *places, button=None):
    """Move through places of the floor, with a button held if one is given."""
    actions = pytest.importorskip("selenium.webdriver").ActionChains(driver, duration=0)
    pointer = actions.w3c_actions.pointer_action
    first, *further = (on_screen(driver, place) for place in places)
    pointer.move_to_location(*first)
    if button is not None:
        pointer.pointer_down(button)
        for pixels in further:
            pointer.move_to_location(*pixels)
        pointer.pointer_up(button)
    actions.perform()


def click(driver, x, y):
    mouse(driver, (x, y), button=LEFT)


def touch(driver, *moments):
    """Put fingers down, move them and lift them. Each moment has the pixels of every finger."""

    def send(kind, fingers):
        points = [{"x": x, "y": y, "id": k} for k, (x, y) in enumerate(fingers)]
        driver.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

    send("touchStart", moments[0])
    for fingers in moments[1:]:
        send("touchMove", fingers)
    send("touchEnd", [])


def set_window(driver, width, height):
    """Give the page this size, which may be smaller than a window can be."""
    size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
    driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)


def read(driver, selector, what="e.textContent"):
    """Return an expression of each element `e` that matches."""
    script = f"return [...document.querySelectorAll(arguments[0])].map(e => {what})"
    return driver.execute_script(script, selector)


def text(driver, selector):
    return " ".join(read(driver, selector))


def places(driver, selector):
    """Return where on the floor these parts are drawn."""
    shift = "e.transform.baseVal.consolidate().matrix"
    return np.array(read(driver, selector, f"[{shift}.e, -{shift}.f]"))


def view_box(driver):
    """Return the left, top, width and height of what is shown, with y pointing down."""
    return np.array(read(driver, ".floor", "e.getAttribute('viewBox').split(' ')")[0], float)


def covering_labels(driver):
    """Return the pairs of labels that print over each other."""
    boxes = read(driver, ".labels text", "[e.textContent, e.getBoundingClientRect()]")
    return [
        (first, second)
        for (first, a), (second, b) in itertools.combinations(boxes, 2)
        if max(a["left"], b["left"]) < min(a["right"], b["right"])
        and max(a["top"], b["top"]) < min(a["bottom"], b["bottom"])
    ]


def smallest_text(driver):
    """Return the size in pixels of the smallest letters that show, however they are scaled."""
    return driver.execute_script(SMALLEST_TEXT)
