import os
import signal
import sys
from pathlib import Path

import pytest
from hypothesis import settings

TESTS = Path(__file__).parent
# Ubuntu 22.04's pytest has no setting for this.
sys.path[:0] = [str(TESTS), str(TESTS.parent / "benchmarks")]

UNDER_COLCON = bool(os.environ.get("DISTNEURSLS_COLCON_TEST"))
collect_ignore = ["training"] * UNDER_COLCON

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")

# Under nohup or in a shell's background, the programs that tests start would inherit an ignored signal.
# A handler is not inherited, so one that does nothing keeps the ignoring to this process.
for number in (signal.SIGHUP, signal.SIGINT):
    if signal.getsignal(number) == signal.SIG_IGN:
        signal.signal(number, lambda *_: None)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """Leave out what `colcon test` cannot run, and have one worker take all the tests that run in real time."""
    left_out = [
        item for item in items if UNDER_COLCON and {"torch", "installs"} & {m.name for m in item.iter_markers()}
    ]
    config.hook.pytest_deselected(items=left_out)
    items[:] = [item for item in items if item not in left_out]
    if hasattr(config, "workerinput"):
        for item in items:
            if item.get_closest_marker("real_time"):
                item.add_marker(pytest.mark.xdist_group("real_time"))
            elif "workspace" in item.fixturenames:
                item.add_marker(pytest.mark.xdist_group("workspace"))


def pytest_runtest_setup(item):
    if item.get_closest_marker("mujoco"):
        pytest.importorskip("mujoco")
    # The other workers use only the processor time that that one leaves. It gets its tests before any others.
    if hasattr(item.config, "workerinput") and not item.get_closest_marker("real_time"):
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
