import os
import signal
import sys
from pathlib import Path

import pytest
from hypothesis import settings

TESTS = Path(__file__).parent
# Ubuntu 22.04's pytest has no setting for this.
sys.path.insert(0, str(TESTS))
# For benchmarks/. It comes last, so that an installed package is the one that is tested.
sys.path.append(str(TESTS.parent))

UNDER_COLCON = bool(os.environ.get("DISTNEURSLS_COLCON_TEST"))
collect_ignore = ["training"] if UNDER_COLCON else []

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")

# Under nohup or in a shell's background, the programs that tests start would inherit an ignored
# signal. A handler is not inherited, so one that does nothing keeps the ignoring to this process.
for number in (signal.SIGHUP, signal.SIGINT):
    if signal.getsignal(number) == signal.SIG_IGN:
        signal.signal(number, lambda *_: None)


def pytest_addoption(pluginmanager):
    pluginmanager.import_plugin("tiers")


def pytest_configure(config):
    config.pluginmanager.import_plugin("isolation")


def marks(item):
    return {mark.name for mark in item.iter_markers()}


def is_system_test(item):
    return TESTS / "system" in Path(item.fspath).parents


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    for item in items:
        if is_system_test(item):
            item.add_marker(pytest.mark.ros)
        if "installs" in marks(item):
            item.add_marker(pytest.mark.timeout(1800))
    if UNDER_COLCON:
        left_out = [item for item in items if marks(item) & {"torch", "installs"}]
        config.hook.pytest_deselected(items=left_out)
        items[:] = [item for item in items if item not in left_out]
    if hasattr(config, "workerinput"):
        share_out(items, has_other_work=config.option.tier != "long")


def share_out(items, has_other_work):
    """Order and group the tests so that those on the wall clock do not wait for a core.

    One worker takes them all, and the others begin with what `nice` can hold back. It does not hold
    back a demo's nodes, since Linux gives each session its share. So demos come last. In the second
    tier the others have too little to begin with, and there the demos queue on that one worker.
    """
    items.sort(key=turn)
    for item in items:
        is_demo = is_system_test(item) and "installs" not in marks(item)
        if "real_time" in marks(item) or (is_demo and not has_other_work):
            item.add_marker(pytest.mark.xdist_group("real_time"))
        elif "workspace" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("workspace"))


def turn(item):
    """Return a test's place in the order. Slow kinds come early, lest one worker end alone."""
    if "real_time" in marks(item):
        return 0
    if is_system_test(item):
        return 4 if "installs" in marks(item) else 5
    if "installs" in marks(item):
        return 1
    return 2 if "training" in item.nodeid else 3


def pytest_runtest_setup(item):
    if "mujoco" in marks(item):
        pytest.importorskip("mujoco")
    if "gazebo" in marks(item):
        from distneursls_ros.simulation.physics.gazebo.installation import find_gazebo

        if not find_gazebo():
            pytest.skip("Gazebo is not installed: ./run setup gazebo")
    # A worker cannot take `nice` back. Groups are handed out before single tests, so the one that
    # has `real_time` has done those tests when it gets here.
    if hasattr(item.config, "workerinput") and "real_time" not in marks(item):
        os.nice(19)


@pytest.fixture(autouse=True)
def scratch_directory(tmp_path, monkeypatch):
    """Keep what a test writes, by a relative path or as a node's state, in its own directory."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))


@pytest.fixture
def browser(tmp_path):
    from browser import chromium

    with chromium(tmp_path / "profile") as driver:
        yield driver


@pytest.fixture
def cli(capsys):
    """Run a command in this process, and return its status, output and error output."""
    from distneursls_ros.cli.main import main

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as exit_:
            status = exit_.code
        return status, *capsys.readouterr()

    return run
