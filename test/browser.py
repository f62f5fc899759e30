"""A headless Chromium."""

import contextlib
import os
import shutil

import pytest

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
DRIVER = shutil.which("chromedriver")
FLAGS = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update disable-sync"


@contextlib.contextmanager
def chromium(profile):
    webdriver = pytest.importorskip("selenium.webdriver")
    if not (CHROMIUM and DRIVER):
        pytest.skip("chromium and chromedriver are not installed")
    options = webdriver.ChromeOptions()
    options.binary_location = CHROMIUM
    for flag in [*FLAGS.split(), f"user-data-dir={profile}", *["no-sandbox"] * (os.geteuid() == 0)]:
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(DRIVER)) as driver:
        yield driver


def click(driver, x, y):
    """Click on a place of the floor, with the mouse."""
    script = "const p = new DOMPoint(...arguments).matrixTransform(stage.getScreenCTM()); return [p.x, p.y]"
    actions = pytest.importorskip("selenium.webdriver").ActionChains(driver)
    actions.w3c_actions.pointer_action.move_to_location(
        *map(round, driver.execute_script(script, x, -y))
    ).click()
    actions.perform()
