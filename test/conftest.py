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
collect_ignore = ["training"] * UNDER_COLCON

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


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    for item in items:
        if TESTS / "system" in Path(item.fspath).parents:
            item.add_marker(pytest.mark.ros)
        if "installs" in marks(item):
            item.add_marker(pytest.mark.timeout(1800))
    if UNDER_COLCON:
        config.hook.pytest_deselected(
            items=[item for item in items if marks(item) & {"torch", "installs"}]
        )
        items[:] = [item for item in items if not marks(item) & {"torch", "installs"}]
    if hasattr(config, "workerinput"):
        share_out(items)


def share_out(items):
    """One worker takes all that runs on the wall clock, and the others begin with what `nice` can hold back.

    It does not hold back a demo's nodes, since Linux gives each session its share. So those come
    last.
    """
    items.sort(
        key=lambda item: (
            "system" in item.nodeid,
            "installs" not in marks(item),
            "training" not in item.nodeid,
        )
    )
    for item in items:
        if "real_time" in marks(item):
            item.add_marker(pytest.mark.xdist_group("real_time"))
        elif "workspace" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("workspace"))


def pytest_runtest_setup(item):
    if "mujoco" in marks(item):
        pytest.importorskip("mujoco")
    # The largest group is handed out first, so the worker that has `real_time` gets here only after
    # it.
    if hasattr(item.config, "workerinput") and "real_time" not in marks(item):
        os.nice(19)


@pytest.fixture(autouse=True)
def scratch_directory(tmp_path, monkeypatch):
    """Whatever a test writes, by a relative path or as a node's state, lands in its own directory."""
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
