"""A headless Chromium."""

import contextlib
import os
import shutil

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


def click(driver, x, y):
    """Click on a place of the floor, with the mouse."""
    left, top = driver.execute_script(TO_SCREEN, x, -y)
    actions = pytest.importorskip("selenium.webdriver").ActionChains(driver)
    actions.w3c_actions.pointer_action.move_to_location(round(left), round(top)).click()
    actions.perform()
